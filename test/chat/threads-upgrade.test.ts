import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { packageRoot } from '../../src/base/package-root.js';
import { createClient } from '../../src/client/index.js';
import { migrateAside } from '../support/databases.js';
import { query, useStack } from '../support/stack.js';
import { insertRuns, said } from './threads.js';

const read = (name) =>
  readFileSync(join(packageRoot, 'test/fixtures/releases/0.1.0', name), 'utf8');
const manifest = JSON.parse(read('manifest.json'));

// A thread of each, with its parent and its subject, in the order in which they began.
const FAMILY = [
  ['talk', null, 'ada'],
  ['talk', 'talk', 'ada'],
  ['talk', null, 'bob'],
  ['child', 'talk', 'bob'],
  ['orphan', 'gone', null],
  ['hen', 'egg', null],
  ['egg', 'hen', null],
];
const column = (at) =>
  `(array[${FAMILY.map((run) => (run[at] ? `'${run[at]}'` : 'null')).join()}])[n]`;

async function prepare(url) {
  const sql = (text, values) => query(url, text, values);
  await sql('drop schema public cascade; create schema public');
  await sql(read('database.sql'));
  const [publisher] = await sql('select publisher_id as id from runs limit 1');
  await insertRuns({ sql }, publisher, FAMILY.length, {
    ...{ thread_id: column(0), parent_thread_id: column(1), subject_id: column(2) },
    input: `format('{"messages":[{"role":"user","content":"%s?"}]}', n)`,
    output: `format('{"content":"%s!"}', n)`,
  });
  // More than a batch, and all of one instant.
  await insertRuns({ sql }, publisher, 1100, {
    thread_id: `'t_' || n`,
    created_at: `'2020-01-01'`,
  });
  await migrateAside(url);
}

// With no worker, so that nothing of the recording goes on.
const stack = useStack({ MURMUR_SECRET_KEY: manifest.secretKey }, { prepare, worker: false });

test('the runs that 0.1.0 stored have their threads and messages', async () => {
  const { threads, runs } = createClient({ url: stack.url, token: manifest.token });
  for (const runId of Object.values(manifest.runs)) {
    const { thread_id, output } = await runs.get(runId);
    expect(await said(threads, thread_id)).toEqual(output ? [JSON.stringify(output)] : []);
  }
  expect(await said(threads, 'talk', { subject_id: 'ada' })).toEqual(['1?', '1!', '2?', '2!']);
  const { items } = await threads.list();
  expect(await stack.sql(`select from threads where id ~ '^t_\\d{1,4}$'`)).toHaveLength(1100);
  const family = items.filter(({ id }) => !id.startsWith('t_'));
  expect(family.map((it) => [it.id, it.parent_thread_id, it.subject_id]).sort()).toEqual([
    ['child', 'talk', 'bob'],
    ['egg', null, null],
    ['gone', null, null],
    ['hen', 'egg', null],
    ['orphan', 'gone', null],
    ['talk', null, 'ada'],
    ['talk', null, 'bob'],
  ]);
  expect((await threads.list({ parent_thread_id: 'talk', subject_id: 'ada' })).total).toBe(0);
});

test('they get them while others start and end, and a backfill that was cut short goes on', async () => {
  const [publisher] = await stack.sql('select publisher_id as id from runs limit 1');
  const all = 'select id, subject_id, created_at, updated_at from threads order by 1, 2';
  const before = await stack.sql(all);
  await stack.sql(`delete from threads where id ~ '^t_\\d{1,4}$';
                   insert into threads_backfill values ('', '-infinity', '')`);
  const client = new pg.Client(stack.env.DATABASE_URL);
  await client.connect();
  try {
    await client.query('begin; select backfill_threads()');
    await stack.sql(`update runs set status = 'failed' where thread_id ~ '^t_\\d{1,4}$'`);
    await insertRuns(stack, publisher, 1, { thread_id: `'new'` });
    await client.query('commit');
  } finally {
    await client.end();
  }
  await migrateAside(stack.env.DATABASE_URL);
  expect((await stack.sql(all)).filter(({ id }) => id !== 'new')).toEqual(before);
});
