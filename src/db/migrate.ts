import { join } from 'node:path';
import { type Client, escapeIdentifier, type QueryResult } from 'pg';
import type { Log } from '../base/log.js';
import { despiteDeadlocks } from './deadlocks.js';
import { fault } from './faults.js';
import { createSessions } from './sessions.js';

const LEDGER = 'migrations';
const FIRST_MIGRATION = '0001_tenants';

/** Applies the migrations that are missing. Processes that start together take turns. */
export async function migrate(databaseUrl: string, log: Log): Promise<void> {
  const { runner, PG_MIGRATE_LOCK_ID } = await import('node-pg-migrate');
  const quiet = (message: string): void => log.debug(message);
  // What goes wrong is thrown, and need not be logged as well.
  const sessions = createSessions(databaseUrl, log.child({}, { level: 'silent' }));
  try {
    const { client } = await sessions.connect('migration');
    // Taken here, since the process before us may be about to create what we look for.
    await client.query(`select pg_advisory_lock(${PG_MIGRATE_LOCK_ID})`);
    const { schema, installed } = await findSchema(client);
    await client.query(`set search_path = ${escapeIdentifier(schema)}`);
    // Version 0.1.0 kept its list of migrations in `public`, wherever its tables went.
    const ledgerSchema = installed && !(await hasLedger(client, schema)) ? 'public' : schema;
    // Older processes go on working during an upgrade, and take their locks in another order.
    const applied = await despiteDeadlocks(() =>
      runner({
        dbClient: client,
        dir: join(__dirname, 'migrations'),
        direction: 'up',
        migrationsSchema: ledgerSchema,
        migrationsTable: LEDGER,
        noLock: true,
        singleTransaction: true,
        logger: { debug: quiet, info: quiet, warn: quiet, error: quiet },
      }),
    );
    await backfill(client);
    await client.query(`select pg_advisory_unlock(${PG_MIGRATE_LOCK_ID})`);
    if (applied.length > 0) log.info({ migrations: applied.map(({ name }) => name) }, 'Migrated');
  } finally {
    await sessions.close();
  }
}

/**
 * In short transactions, so that older processes go on working. Newer ones wait for all of it, and
 * the next goes on from where one that died had come to.
 */
async function backfill(client: Client): Promise<void> {
  const batch = (): Promise<QueryResult> => client.query('select where backfill_threads()');
  while ((await despiteDeadlocks(batch)).rowCount);
}

/** The schema on the search path that has our tables, or else the one where new tables go. */
async function findSchema(client: Client): Promise<{ schema: string; installed: boolean }> {
  const { rows } = await client.query<{ existing: string | null; first: string | null }>(
    `select current_schema() as first,
            (select nspname from pg_class join pg_namespace on pg_namespace.oid = relnamespace
             where pg_class.oid = to_regclass('run_heads')
               and has_table_privilege(pg_class.oid, 'insert')) as existing`,
  );
  const { existing, first } = rows[0]!;
  const schema = existing ?? first;
  if (schema !== null) return { schema, installed: existing !== null };
  throw fault(
    'The user in DATABASE_URL may use no schema on its search_path: give it one, with ' +
      'CREATE SCHEMA AUTHORIZATION and its name.',
  );
}

/** Another program's table may have the same name. */
async function hasLedger(client: Client, schema: string): Promise<boolean> {
  const table = `${escapeIdentifier(schema)}.${LEDGER}`;
  const readable = await client.query(
    `select where has_table_privilege(to_regclass($1), 'select')`,
    [table],
  );
  if (readable.rowCount === 0) return false;
  const first = await client.query(`select from ${table} it where to_jsonb(it) ->> 'name' = $1`, [
    FIRST_MIGRATION,
  ]);
  return first.rowCount !== 0;
}
