import { checkDatabase } from '../../src/cli/service/database.js';
import { admin, connections, emptyDatabase } from '../support/databases.js';
import { eventually } from '../support/eventually.js';
import { startPooler } from '../support/pooler.js';

const POOLER = /^Postgres at 127\S+ is a pooler in transaction or statement mode.*session mode\.$/;
const READ_ONLY = /^Postgres at 127\S+ is read-only: turn default_transaction_read_only off/;
const UNAVAILABLE = { kind: 'unavailable', code: 'unavailable' };

let database;
beforeAll(async () => void (database = await emptyDatabase()));

test.each(['last used', 'in turn'])('a pooler that shares sessions (%s) is named', async (mode) => {
  const pooler = await startPooler(database.url, mode);
  await expect(checkDatabase(pooler.url).finally(pooler.close)).rejects.toThrow(POOLER);
});

test('a pooler in session mode works, and is named once it changes its mode', async () => {
  const pooler = await startPooler(database.url, 'session');
  const { db, logs, close } = await connections(pooler.url);
  try {
    expect(await db.query('select 1 as one')).toEqual([{ one: 1 }]);
    expect(logs).toEqual([]);
    pooler.restart('last used');
    await eventually(() => expect(logs).toContainEqual(expect.stringMatching(POOLER)));
    await expect(db.query('select 1 as one')).rejects.toMatchObject(UNAVAILABLE);
  } finally {
    await close();
    await pooler.close();
  }
});

test('a prepared statement that has gone is taken for the work of a pooler', async () => {
  const { db, logs, close } = await connections(database.url);
  try {
    await db.query('select 1 as one');
    await db.queryOnce('deallocate all');
    await expect(db.query('select 1 as one')).rejects.toMatchObject(UNAVAILABLE);
    expect(logs[0]).toMatch(POOLER);
    expect(await db.query('select 1 as one')).toEqual([{ one: 1 }]);
  } finally {
    await close();
  }
});

test('a read-only database is named, at the start and later, until it is mended', async () => {
  const { db, logs, close } = await connections(database.url);
  try {
    await db.queryOnce('set default_transaction_read_only = on');
    await admin(`alter database ${database.name} set default_transaction_read_only = on`);
    await expect(checkDatabase(database.url)).rejects.toThrow(READ_ONLY);
    await expect(db.queryOnce('create table notes ()')).rejects.toMatchObject(UNAVAILABLE);
    // This is what readiness asks.
    await expect(db.query('select')).rejects.toMatchObject(UNAVAILABLE);

    await admin(`alter database ${database.name} reset all`);
    await db.queryOnce('create table notes ()');
    expect(logs).toEqual([expect.stringMatching(READ_ONLY), expect.stringMatching(/^Connected/)]);
  } finally {
    await close();
  }
});

test('a server that is full is named', async () => {
  await admin(`alter user ${database.name} connection limit 0`);
  await expect(checkDatabase(database.roleUrl)).rejects.toThrow(/too many.*connection limit/);
});

test('callers beyond the size of the pool take turns', async () => {
  const { db, close } = await connections(database.url, 2);
  const calls = [1, 2, 3, 4, 5, 6].map(() =>
    db.query('select pg_backend_pid() from pg_sleep(0.05)'),
  );
  const rows = (await Promise.all(calls).finally(close)).flat();
  expect(new Set(rows.map((row) => row.pg_backend_pid)).size).toBeLessThanOrEqual(2);
  await expect(db.query('select')).rejects.toMatchObject(UNAVAILABLE);
});
