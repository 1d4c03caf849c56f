import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { eachItem, hire, items, offer, onlyAgents, rowsOf } from '../support/agents.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';

const stack = useStack();
let urls;
beforeAll(async () => void (urls = [stack.url, (await stack.addProcess()).url]));

/** Unnamed agents, on the two gateways by turns. */
const crew = (admin, count) =>
  Promise.all(numbers(count).map((n) => hire(stack, admin, undefined, urls[n % 2])));

/** Has all agents pull at once until `count` tasks are done. Answers with who did which. */
async function race(agents, count, holdMs = 0) {
  const done = [];
  const quit = new AbortController();
  const work = async (agent) => {
    while (!quit.signal.aborted) {
      const reply = agent.send('GET', '/work/next?wait_seconds=25', undefined, {}, quit.signal);
      const task = await agent.data(reply).catch((error) => {
        if (!quit.signal.aborted) throw error;
      });
      if (!task) continue;
      await sleep(holdMs);
      await agent.data(agent.submit(task, {}));
      if (done.push({ ...task, agent: agent.id }) === count) quit.abort();
    }
  };
  await Promise.all(agents.map(work));
  return done;
}

/** The task of a long-poll that `cause` must wake: its own last look would come too late. */
async function woken(agent, runId, cause) {
  const { reply } = await waiting(() => agent.pull(runId, 12));
  await cause();
  return Promise.race([reply, sleep(9000, 'not woken', { ref: false })]);
}

const REVIEWS = ['a', 'b', 'c'];
const reviews = () => pipeline(REVIEWS.map((id) => ({ id, distinct_from: REVIEWS })));

describe('max_concurrency', () => {
  test('is exact over runs, versions and gateways', async () => {
    const acme = await stack.publisher();
    const definition = eachItem({ max_concurrency: 3 });
    for (const n of numbers(4)) {
      await offer(acme, { ...definition, description: `Version ${n >> 1}.` }, items(15));
    }
    await race(await crew(acme, 12), 60, 15);
    const [{ most }] = await stack.sql(
      `select max((select count(*) from attempts b where b.publisher_id = $1
                   and b.claimed_at <= a.claimed_at and b.ended_at > a.claimed_at))::integer as most
       from attempts a where publisher_id = $1`,
      [acme.id],
    );
    expect(most).toBe(3);
  });

  test('a null says when to come back, and the cap hides no other task', async () => {
    const acme = await stack.publisher();
    const runId = await offer(
      acme,
      rowsOf([{ id: 'a' }, { id: 'b' }], { max_concurrency: 1 }),
      items(3),
    );
    await acme.submit(await acme.pull(), {});
    await onlyAgents(acme, runId);
    expect(await acme.pull()).toMatchObject({ subtask_id: 'b' });
    // The pull waits for this run's first step, rather than answer that it is capped.
    const other = await acme.start(oneStep());
    expect(await acme.pull()).toMatchObject({ run_id: other });

    const capped = { ok: true, data: null, retry_after: 2 };
    expect((await acme.get('/work/next')).body).toEqual(capped);
    const mcp = await connectMcp(stack.url, acme.token);
    expect(await mcp.call('pull_task', { run_id: runId })).toEqual({
      ...capped,
      run_status: 'running',
    });
    await mcp.close();
    expect((await acme.get(`/work/next?run_id=${other}`)).body.retry_after).toBeUndefined();
    expect((await acme.run(runId)).waiting_for).toContainEqual({
      kind: 'agent',
      subtask_id: 'a',
      tasks: 2,
      rule: 'max_concurrency',
      max_concurrency: 1,
    });
  });

  test.each([
    ['a result', {}, (api, task) => api.submit(task, {})],
    ['a release', {}, (api, task) => api.tool(task, 'release')],
    ['a failure', {}, (api, task) => api.tool(task, 'blocked', { reason: 'No.' })],
    ['a cancellation', {}, (api, task) => api.steer(task.run_id, 'cancel')],
    ['an expiry', { claim_ttl: '1s' }, () => undefined],
  ])('%s wakes a pull that waits for another run, on another gateway', async (_, more, end) => {
    const acme = await stack.publisher();
    const { id } = await acme.register(oneStep({ max_concurrency: 1, max_attempts: 1, ...more }));
    const [first, second] = [await offer(acme, id), await offer(acme, id)];
    const task = await acme.pull(first);
    const far = stack.api(acme.token, urls[1]);
    expect(await woken(far, second, () => end(acme, task))).toMatchObject({ run_id: second });
  });
});

describe('distinct_from', () => {
  test('three reviews of each run go to three agents, however they race', async () => {
    const acme = await stack.publisher();
    const { id } = await acme.register(reviews());
    const agents = await crew(acme, 4);
    await Promise.all(numbers(12).map(() => offer(acme, id)));
    // Each agent pulls on both gateways at once.
    const twice = agents.flatMap(({ id, token }) =>
      urls.map((url) => ({ ...stack.api(token, url), id })),
    );
    const done = await race(twice, 36);
    expect(new Set(done.map(({ run_id, agent }) => run_id + agent)).size).toBe(36);
  });

  test('within steps it holds for each element alone', async () => {
    const acme = await stack.publisher();
    await offer(
      acme,
      rowsOf(
        REVIEWS.map((id) => ({ id })),
        { distinct_from: ['rows'] },
      ),
      items(20),
    );
    const done = await race(await crew(acme, 3), 60);
    expect(new Set(done.map(({ input, agent }) => `${input.item} ${agent}`)).size).toBe(60);
  });

  test('a name is one agent; giving a task back lifts the bar, and finishing it does not', async () => {
    const acme = await stack.publisher();
    const [ada, twin, bob] = await Promise.all(
      ['ada', 'ada', 'bob'].map((name) => hire(stack, acme, name)),
    );
    const definition = eachItem({ distinct_from: ['each'], max_attempts: 1, on_failure: 'skip' });
    const runId = await offer(acme, definition, items(4));
    const first = await ada.pull();
    expect((await twin.get('/work/next')).body).toEqual({ ok: true, data: null });
    expect((await acme.run(runId)).waiting_for[0]).toMatchObject({
      rule: 'distinct_from',
      distinct_from: ['each'],
    });
    expect((await bob.submit(first, {})).body.errors).toEqual(['claim_lost']);

    const second = await woken(twin, '', () => ada.tool(first, 'blocked', { reason: 'No.' }));
    expect(second.input).toEqual({ item: 1 });
    await twin.tool(second, 'release');
    expect((await ada.work()).map(({ input }) => input.item)).toEqual([2]);
    expect((await bob.work()).map(({ input }) => input.item)).toEqual([3]);
  });

  test('news passes from the agents that it bars to one that it does not', async () => {
    const acme = await stack.publisher();
    const [author, other] = [await hire(stack, acme), await hire(stack, acme)];
    await offer(acme, pipeline([{ id: 'a' }, { id: 'b', requires: ['a'], distinct_from: ['a'] }]));
    const task = await author.pull();
    const quit = new AbortController();
    for (let polls = 0; polls < 2; polls++) {
      await waiting(() =>
        author.send('GET', '/work/next?wait_seconds=25', undefined, {}, quit.signal),
      );
    }
    expect(await woken(other, '', () => author.submit(task, {}))).toMatchObject({
      subtask_id: 'b',
    });
    quit.abort();
  });

  test('whoever wrote a draft that was sent back may not judge the next, nor write it', async () => {
    const acme = await stack.publisher();
    const [first, second, judge] = await crew(acme, 3);
    const redo = { from: 'draft', if: { var: 'judge.again' } };
    const steps = [
      { id: 'draft', distinct_from: ['draft'] },
      { id: 'judge', distinct_from: ['draft'], redo },
    ];
    await offer(acme, rowsOf(steps), items(1));
    expect(await first.work('', () => ({ text: 'One.' }))).toHaveLength(1);
    await judge.submit(await judge.pull(), { again: true });
    expect(await first.pull()).toBeNull();
    const again = await second.pull();
    const revision = { number: 1, previous: { text: 'One.' }, feedback: { again: true } };
    expect(again.revision).toEqual(revision);
    expect((await second.tool(again, 'status')).body.data.revision).toEqual(revision);
    await second.submit(again, {});
    for (const writer of [first, second]) expect(await writer.pull()).toBeNull();
    expect(await judge.pull()).toMatchObject({ subtask_id: 'judge' });
  });
});

test.each([
  ['capped', { max_concurrency: 1 }, 2],
  ['barred', { distinct_from: ['each'] }, undefined],
])(
  "a %s agent gets its null while others' results keep the run between steps",
  async (_, rule, retry_after) => {
    const acme = await stack.publisher();
    const runId = await offer(acme, eachItem(rule), items(2));
    await acme.pull(runId);
    // Whenever the pull looks, the step has begun after the pull did.
    const mark = `update run_heads set stepping_since = now() + '1 minute' where run_id = $1`;
    await stack.sql(mark, [runId]);
    const { body } = await acme.get(`/work/next?run_id=${runId}`);
    expect(body).toEqual({ ok: true, data: null, run_status: 'running', retry_after });
    expect((await acme.run(runId)).waiting_for[0]).toMatchObject({ rule: Object.keys(rule)[0] });
    const marked = 'select from run_heads where run_id = $1 and stepping_since is not null';
    expect(await stack.sql(marked, [runId])).toHaveLength(1);
  },
);

test('a pull reads a few rows of the queue, however many it may not have', async () => {
  const acme = await stack.publisher();
  const [agent] = await crew(acme, 1);
  await offer(acme, rowsOf([{ id: 'a' }, { id: 'b', distinct_from: ['a'] }]), items(100));
  const { id } = await acme.register(eachItem({ distinct_from: ['each'] }));
  await Promise.all(numbers(20).map(() => offer(acme, id, items(50))));
  await offer(acme, eachItem({ assign_to: 'ada' }), items(1000));
  await Promise.all(numbers(8).map(() => agent.work()));
  await offer(acme, eachItem({ max_concurrency: 1 }), items(1000));
  await agent.pull();
  const last = await offer(acme, oneStep(), {}, { priority: 'low' });

  const client = new pg.Client(stack.env.DATABASE_URL);
  await client.connect();
  try {
    await client.query('begin');
    for (const expected of [[{ run_id: last }], []]) {
      const { rows } = await client.query(
        `select claim_tasks($1, null, null, array[$2], '{null}', '{null}', array[sha256('a')], '{r}',
                            0, false) as answer`,
        [acme.id, agent.id],
      );
      expect(rows[0].answer.tasks).toMatchObject(expected);
    }
    const { rows } = await client.query(
      `select (seq_tup_read + idx_tup_fetch)::integer as read from pg_stat_xact_user_tables
       where relname = 'ruled_tasks'`,
    );
    expect(rows[0].read).toBeGreaterThan(0);
    expect(rows[0].read).toBeLessThan(20);
  } finally {
    await client.end();
  }
});
