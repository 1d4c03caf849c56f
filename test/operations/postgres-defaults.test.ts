import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'pg';
import { packageRoot } from '../../src/base/package-root.js';
import { admin, connections, emptyDatabase, migrateAside } from '../support/databases.js';
import { fanOut, numbers } from '../support/definitions.js';
import { query, startStack } from '../support/stack.js';

const FOLDER = join(packageRoot, 'src/db/migrations');
const MIGRATIONS = readdirSync(FOLDER).map((file) => file.replace('.sql', ''));

const ODD_DEFAULTS = {
  default_transaction_isolation: 'serializable',
  datestyle: 'German',
  intervalstyle: 'iso_8601',
  timezone: 'Asia/Kathmandu',
  bytea_output: 'escape',
  extra_float_digits: '-12',
  standard_conforming_strings: 'off',
  client_encoding: 'LATIN1',
  array_nulls: 'off',
  statement_timeout: '200ms',
  lock_timeout: '1ms',
  transaction_timeout: '200ms',
  idle_in_transaction_session_timeout: '1ms',
};

/** A role that owns a schema, and may not even look into `public`. */
async function ownSchemaOnly() {
  const database = await emptyDatabase();
  await database.sql(
    `revoke all on schema public from public; create schema authorization ${database.name}`,
  );
  return database;
}

const ledgers = async ({ sql }) =>
  (await sql(`select schemaname from pg_tables where tablename = 'migrations'`)).map(
    ({ schemaname }) => schemaname,
  );

describe('a role with odd defaults, and only its own schema', () => {
  let database;
  beforeAll(async () => {
    database = await ownSchemaOnly();
    const settings = Object.entries(ODD_DEFAULTS).map(
      ([name, value]) => `alter role ${database.name} set ${name} = '${value}'`,
    );
    await admin(settings.join(';'));
    await Promise.all([1, 2].map(() => migrateAside(database.roleUrl)));
  });

  test('does a run whose results come all at once', async () => {
    expect(await ledgers(database)).toEqual([database.name]);
    const stack = await startStack({ DATABASE_URL: database.roleUrl });
    try {
      const acme = await stack.publisher();
      const runId = await acme.start(fanOut());
      await acme.submit(await acme.pull(runId), { items: numbers(12) });
      const tasks = await Promise.all(numbers(12).map(() => acme.pull(runId, 20)));
      const other = stack.api(acme.token, (await stack.addProcess()).url);
      await Promise.all(
        tasks.map((task, at) => acme.data((at % 2 ? acme : other).submit(task, { text: 'ж\\n' }))),
      );
      const run = await acme.until(runId, { status: 'completed' });
      expect(run.final_output).toEqual({ results: numbers(12).map(() => ({ text: 'ж\\n' })) });
      const { body } = await acme.get(`/v1/runs/${runId}`);
      expect(Math.abs(body.created_at - Date.now())).toBeLessThan(600_000);
    } finally {
      await stack.stop();
    }
  });

  test('reads values as they are, and takes its time', async () => {
    const { db, close } = await connections(database.roleUrl);
    const [row] = await db
      .query(
        `select timestamptz '2030-02-03 04:05:06Z' as time, interval '90 minutes' as span,
                $1::bytea as bytes, 1 / 3::float as third, 'a\\nж' as text, $2::text[] as list,
                current_setting('transaction_isolation') as isolation
         from pg_sleep(0.3)`,
        [Buffer.from([0, 92, 255]), [null]],
      )
      .finally(close);
    expect(JSON.parse(JSON.stringify(row))).toEqual({
      time: '2030-02-03T04:05:06.000Z',
      span: { hours: 1, minutes: 30 },
      bytes: { type: 'Buffer', data: [0, 92, 255] },
      third: 1 / 3,
      text: 'a\\nж',
      list: [null],
      isolation: 'read committed',
    });
  });

  test("keeps a time limit that Murmur's own URL sets", async () => {
    const { db, close } = await connections(`${database.roleUrl}?statement_timeout=7000`);
    expect(await db.query('show statement_timeout').finally(close)).toEqual([
      { statement_timeout: '7s' },
    ]);
  });

  test('sends nothing but the statement on a connection that is set up', async () => {
    const { db, notifications } = await connections(database.roleUrl);
    await notifications.close();
    await db.query('select');
    const sent = jest.spyOn(Client.prototype, 'query');
    await db.query('select 1');
    expect(sent.mock.calls).toEqual([[expect.objectContaining({ text: 'select 1' })]]);
    sent.mockRestore();
    await db.close();
  });
});

test('an install with its list of migrations in public goes on from that list', async () => {
  const database = await emptyDatabase();
  const { name, roleUrl, sql } = database;
  await sql(`grant all on schema public to ${name}; create schema authorization ${name};
             alter database ${name} set timezone = 'Asia/Tokyo'`);
  const done = MIGRATIONS.slice(0, 2);
  await query(
    roleUrl,
    `${done.map((it) => readFileSync(join(FOLDER, `${it}.sql`), 'utf8')).join(';')};
     create table public.migrations (id serial primary key, name text, run_on timestamp);
     insert into public.migrations (name, run_on) select unnest('{${done}}'::text[]), now()`,
  );
  await migrateAside(roleUrl);
  expect(await ledgers(database)).toEqual(['public']);
  // In the order that every later start checks.
  expect(await sql('select name from public.migrations order by run_on, id')).toEqual(
    MIGRATIONS.map((name) => ({ name })),
  );
});

test("another program's table of migrations in public is left alone", async () => {
  const { name, roleUrl, sql } = await emptyDatabase();
  await sql(`create table migrations (version text); grant all on migrations to public;
             create schema authorization ${name}`);
  await migrateAside(roleUrl);
  expect(await sql('select from public.migrations')).toEqual([]);
  expect(await sql(`select from ${name}.migrations`)).toHaveLength(MIGRATIONS.length);
});

test('a role with no schema at all is told to get one', async () => {
  const { roleUrl, sql } = await emptyDatabase();
  await sql('revoke all on schema public from public');
  await expect(migrateAside(roleUrl)).rejects.toThrow(/no schema.*CREATE SCHEMA AUTHORIZATION/);
});
