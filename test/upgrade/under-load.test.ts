import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { packageRoot } from '../../src/base/package-root.js';
import { emptyDatabase, migrateAside } from '../support/databases.js';
import { eventually } from '../support/eventually.js';

test('a migration that loses a deadlock to an older process is tried again', async () => {
  const { url, sql } = await emptyDatabase();
  await sql(readFileSync(join(packageRoot, 'test/fixtures/releases/0.1.0/database.sql'), 'utf8'));
  const older = new pg.Client(url);
  await older.connect();
  try {
    // Whoever looks for a deadlock first is ended, and that is to be the migration.
    await older.query(`set deadlock_timeout = '50s'; begin; select from pipelines`);
    await sql(`alter database ${new URL(url).pathname.slice(1)} set deadlock_timeout = '2s'`);
    const migrated = migrateAside(url);
    const waiting = `select from pg_locks where not granted and relation = 'pipelines'::regclass`;
    await eventually(async () => expect(await sql(waiting)).toHaveLength(1));
    await older.query('select from run_heads; commit');
    await migrated;
  } finally {
    await older.end();
  }
  expect(await sql('select from task_queues')).toEqual([]);
});
