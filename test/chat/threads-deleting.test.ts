import pg from 'pg';
import { createClient } from '../../src/client/index.js';
import { configureAgent } from '../support/configure.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { refusal } from '../v1/requests.js';
import { idsOf, insertRuns, publisherOn, said } from './threads.js';

const stack = useStack();
const scripted = useScriptedModel();

const leftOf = async ({ id }) =>
  (
    await stack.sql(
      `select (select count(*)::int from runs where publisher_id = $1) as runs,
              (select count(*)::int from turns where publisher_id = $1) as turns,
              (select count(*)::int from threads where publisher_id = $1) as threads`,
      [id],
    )
  )[0];
const NOTHING = { runs: 0, turns: 0, threads: 0 };

const untilItBlocks = (client) =>
  eventually(async () => {
    const waits = 'select from pg_stat_activity where $1 = any(pg_blocking_pids(pid))';
    expect(await stack.sql(waits, [client.processID])).toHaveLength(1);
  });

test.concurrent(
  'a thread goes with its runs, ongoing ones too, and only for an admin',
  async () => {
    const { api, threads, ask, answer } = await publisherOn(stack);
    await answer(await ask('One', { thread_id: 't' }), 'Two');
    const task = await api.pull(await ask('Three', { thread_id: 't' }), 10);
    await insertRuns(stack, api, 120, { thread_id: `'t'` });
    expect((await threads.messages('t')).total).toBe(123);
    const { token } = await api.data(api.post('/publishers/me/tokens/runner'));
    expect((await stack.api(token).send('DELETE', '/v1/threads/t')).status).toBe(403);
    expect(await api.send('DELETE', '/v1/threads/t')).toMatchObject({ status: 204, text: '' });
    expect(await leftOf(api)).toEqual(NOTHING);
    expect((await api.submit(task, {})).body.errors).toEqual(['claim_lost']);
    const audited = await stack.sql(
      `select from audit_events where publisher_id = $1 and metadata like '%"chosen_by":"thread"%'`,
      [api.id],
    );
    expect(audited).toHaveLength(122);
  },
);

test.concurrent(
  'its children are detached, are a reason to refuse, or go too, however deep',
  async () => {
    const { api, threads } = await publisherOn(stack);
    await insertRuns(stack, api, 120, {
      thread_id: `'t' || n`,
      parent_thread_id: `'t' || nullif(n - 1, 0)`,
    });
    expect(await api.send('DELETE', '/v1/threads/t1?child_strategy=reject')).toMatchObject(
      refusal(400, 'THREAD_HAS_CHILDREN'),
    );
    expect((await api.send('DELETE', '/v1/threads/t1?child_strategy=all')).status).toBe(400);
    expect(await leftOf(api)).toMatchObject({ runs: 120, threads: 120 });
    await threads.delete('t120', { child_strategy: 'reject' });
    await threads.delete('t2');
    expect(await idsOf(api, 'root=true')).toEqual(['t3', 't1']);
    await threads.delete('t3', { child_strategy: 'cascade' });
    expect(await leftOf(api)).toMatchObject({ runs: 1, threads: 1 });
  },
);

test.concurrent(
  'a delegate’s thread is a child, and goes with the run that it worked for',
  async () => {
    const { api, threads, ask, pipelineId } = await publisherOn(stack);
    const model = scripted.endpoint(() => ({ calls: [{ name: pipelineId, args: {} }] }));
    await configureAgent(api, model.url, { id: 'boss', agent: { delegates: [pipelineId] } });
    await ask('Delegate', { pipeline_id: 'boss', thread_id: 't', subject_id: 'ada' });
    await api.pull('', 25);
    expect((await threads.list({ parent_thread_id: 't' })).items).toMatchObject([
      { agent_id: pipelineId, subject_id: 'ada', parent_thread_id: 't' },
    ]);
    await threads.delete('t');
    expect(await leftOf(api)).toEqual(NOTHING);
  },
);

test.concurrent(
  'a run takes its messages with it, and the threads that it leaves with nothing',
  async () => {
    const { api, threads, runs, ask } = await publisherOn(stack);
    const made = await threads.create();
    const [one, two, below, inMade] = [
      await ask('One', { thread_id: 't', parent_thread_id: 'top' }),
      await ask('Two', { thread_id: 't' }),
      await ask('Below', { thread_id: 'child', parent_thread_id: 't' }),
      await ask('Hello', { thread_id: made.id }),
    ];
    expect(await said(threads, 't')).toEqual(['One', 'Two']);
    await runs.delete(one);
    expect(await said(threads, 't')).toEqual(['Two']);
    await runs.delete(two);
    await runs.delete(inMade);
    expect((await idsOf(api)).sort()).toEqual(['child', 't', made.id, 'top']);
    await runs.delete(below);
    expect(await idsOf(api)).toEqual([made.id]);
    expect(await leftOf(api)).toEqual({ ...NOTHING, threads: 1 });
  },
);

test('so does retention, and that of 0.1.0, which knows of neither', async () => {
  const { api, threads } = await publisherOn(stack);
  const [{ run_id }] = await insertRuns(stack, api, 2, {
    thread_id: `'t' || n`,
    ended_at: `now() - interval '2 days'`,
  });
  expect([await said(threads, 't1'), await said(threads, 't2')]).toEqual([['{}'], ['{}']]);
  await stack.sql('delete from runs where id = $1', [run_id]);
  expect(await leftOf(api)).toEqual({ runs: 1, turns: 1, threads: 1 });
  await stack.addProcess({ settings: { MURMUR_RETENTION: '1d' } });
  await eventually(async () => expect(await leftOf(api)).toEqual(NOTHING));
});

test.concurrent(
  'a subject takes its empty threads too, and leaves others’ children as roots',
  async () => {
    const { api, threads, runs, ask } = await publisherOn(stack);
    await threads.create({ subject_id: 'ada', title: 'Private' });
    const parent_run_id = await ask('Hello', { thread_id: 't', subject_id: 'ada' });
    await ask('Aside', { thread_id: 'other', parent_run_id });
    await runs.deleteBySubject('ada');
    expect((await threads.list()).items).toMatchObject([{ id: 'other', parent_thread_id: null }]);
    expect(await leftOf(api)).toMatchObject({ threads: 1 });
  },
);

test('batches lock their threads in one order, whatever the order of their runs', async () => {
  const { api } = await publisherOn(stack);
  await insertRuns(stack, api, 3, { thread_id: `'t' || n` });
  const lock = (ids) =>
    `select from threads where publisher_id = '${api.id}' and id in (${ids}) for update nowait`;
  const client = new pg.Client(stack.env.DATABASE_URL);
  await client.connect();
  try {
    await client.query(`begin; ${lock(`'t3'`)}`);
    const deleting = stack.sql('delete from runs where publisher_id = $1', [api.id]);
    await untilItBlocks(client);
    await client.query(`${lock(`'t1', 't2'`)}; commit`);
    await deleting;
  } finally {
    await client.end();
  }
  expect(await leftOf(api)).toEqual(NOTHING);
});

describe('a run that is being stored', () => {
  /** Stores a run of the thread `t`, and commits only once `deletion` waits for it. */
  async function storedDuring(api, deletion, meanwhile?) {
    const client = new pg.Client(stack.env.DATABASE_URL);
    await client.connect();
    try {
      await client.query('begin');
      const sql = (text, values) => client.query(text, values);
      await insertRuns({ sql }, api, 1, { thread_id: `'t'` });
      const deleting = deletion();
      await untilItBlocks(client);
      meanwhile?.();
      await client.query('commit');
      await deleting;
    } finally {
      await client.end();
    }
  }

  test('keeps its thread while the only other run is deleted', async () => {
    const { api, runs } = await publisherOn(stack);
    const [{ run_id }] = await insertRuns(stack, api, 1, { thread_id: `'t'` });
    await storedDuring(api, () => runs.delete(run_id));
    expect(await leftOf(api)).toMatchObject({ runs: 1, threads: 1 });
  });

  test('goes with its thread while that is deleted', async () => {
    const { api, threads } = await publisherOn(stack);
    await insertRuns(stack, api, 1, { thread_id: `'t'` });
    await storedDuring(api, () => threads.delete('t'));
    expect(await leftOf(api)).toEqual(NOTHING);
  });

  test('is left to a second request if the first runs out of time', async () => {
    const { api } = await publisherOn(stack);
    await insertRuns(stack, api, 1, { thread_id: `'t'` });
    const statuses = [];
    const { threads } = createClient({
      url: stack.url,
      token: api.token,
      async fetch(...request) {
        const reply = await fetch(...request);
        statuses.push(reply.status);
        return reply;
      },
    });
    const now = performance.now.bind(performance);
    const skipTime = () => jest.spyOn(performance, 'now').mockImplementation(() => now() + 21_000);
    await storedDuring(api, () => threads.delete('t'), skipTime).finally(jest.restoreAllMocks);
    expect(statuses).toEqual([409, 204]);
    expect(await leftOf(api)).toEqual(NOTHING);
  });
});
