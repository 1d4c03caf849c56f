import { join } from 'node:path';
import type { Log } from '../base/log.js';

/** Applies the migrations that are missing. Processes that start together take turns. */
export async function migrate(databaseUrl: string, log: Log): Promise<void> {
  const { runner } = await import('node-pg-migrate');
  const quiet = (message: string): void => log.debug(message);
  const applied = await runner({
    databaseUrl: { connectionString: databaseUrl, connectionTimeoutMillis: 10_000 },
    dir: join(__dirname, 'migrations'),
    direction: 'up',
    migrationsTable: 'migrations',
    advisoryLockMode: 'wait',
    singleTransaction: true,
    logger: { debug: quiet, info: quiet, warn: quiet, error: quiet },
  });
  if (applied.length > 0) log.info({ migrations: applied.map(({ name }) => name) }, 'Migrated');
}
