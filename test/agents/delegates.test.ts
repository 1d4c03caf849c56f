import { eachItem, hire, items } from '../support/agents.js';
import { configureAgent } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { startStack, useStack } from '../support/stack.js';
import { attemptsOf, heard, NEVER } from './hosted.js';

const stack = useStack();
const scripted = useScriptedModel();
const processes = useMurmurProcesses();

const calls = (name, ...args) => ({ calls: args.map((each) => ({ name, args: each })) });
const answersIn = ({ messages }) =>
  messages.filter(({ role }) => role === 'tool').map(({ text }) => JSON.parse(text));

/** A scripted model that makes these calls, and then submits what they answered. */
const relays = (reply) => (request) =>
  request.last.role === 'tool' ? submits({ content: JSON.stringify(answersIn(request)) }) : reply;

/** `boss` delegates once for each of `inputs`, to a pipeline whose task the test does itself. */
async function withBoss({ inputs = [{}], definition = oneStep() } = {}) {
  const acme = await stack.publisher();
  const { id: delegate } = await acme.register(definition);
  const model = scripted.endpoint(relays(calls(delegate, ...inputs)));
  await configureAgent(acme, model.url, { id: 'boss', agent: { delegates: [delegate] } });
  return { acme, model, delegate, childTask: () => acme.pull('', 25) };
}

/** `outer` asks `inner`, whose model answers by `script`. */
async function withTwoAgents(on, script) {
  const acme = await on.publisher();
  const inner = scripted.endpoint(script);
  await configureAgent(acme, inner.url, { id: 'inner' });
  const outer = scripted.endpoint(relays(calls('inner', { request: 'Greet.' })));
  await configureAgent(acme, outer.url, { id: 'outer', agent: { delegates: ['inner'] } });
  return { acme, outer, inner };
}

async function answersOf(api, runId) {
  const { final_output } = await api.until(runId, { status: 'completed' });
  return JSON.parse(final_output.content);
}

const v1Run = async (api, id) => (await api.get(`/v1/runs/${id}`)).body;
const childrenOf = async (api, id) => (await api.get(`/v1/runs?parent_run_id=${id}`)).body.items;
const eventsOf = async (api, id, wanted) =>
  (await api.events(id)).filter(({ type }) => type === wanted).map(({ payload }) => payload.value);

test('a child has its parent’s labels and masks, a thread of its own, and gives its output', async () => {
  const secret = 'ann@example.com';
  const { acme, childTask } = await withBoss({ inputs: [{ note: `Write to ${secret}.` }] });
  const labels = { workspace_id: 'w', subject_id: 's', resource_id: 'r', run_class: 'long' };
  const start = {
    ...labels,
    pipeline_id: 'boss',
    priority: 7,
    input: { email: secret },
    metadata: { order: 1 },
    sensitivity_tags: [{ path: '$.input.email', classification: 'pii' }],
  };
  const { body: parent } = await acme.post('/v1/runs', start, { 'idempotency-key': 'k' });
  const task = await childTask();
  expect(task.input).toEqual({ note: `Write to ${secret}.` });

  const child = await v1Run(acme, task.run_id);
  expect(child).toMatchObject({
    ...labels,
    origin: 'subagent',
    priority: 7,
    parent_run_id: parent.id,
    parent_thread_id: parent.thread_id,
    client_metadata: { order: 1 },
  });
  expect(await acme.tasks(parent.id)).toMatchObject([{ child_run_ids: [child.id] }]);
  expect(child.thread_id).not.toBe(parent.thread_id);
  await acme.tool(task, 'progress', { text: secret });
  expect(JSON.stringify([await acme.tasks(child.id), await acme.events(child.id)])).not.toContain(
    secret,
  );

  await acme.submit(task, { sent: true });
  expect(await answersOf(acme, parent.id)).toEqual([{ ok: true, data: { sent: true } }]);
  expect(await eventsOf(acme, parent.id, 'step.set_aside')).toMatchObject([
    { child_run_id: child.id },
  ]);
});

test('an agent with one slot delegates to itself, five deep and no deeper', async () => {
  const acme = await stack.publisher();
  const model = scripted.endpoint((request) => {
    const [answer] = answersIn(request);
    if (!answer) return calls('self', { request: 'Go deeper.' });
    return answer.ok ? `> ${answer.data.content}` : answer.errors[0];
  });
  const agent = { delegates: ['self'], max_concurrency: 1 };
  const runId = await acme.start(await configureAgent(acme, model.url, { id: 'self', agent }));
  const run = await acme.until(runId, { status: 'completed' });
  expect(run.final_output.content).toBe('> > > > > delegate_too_deep');
  expect((await v1Run(acme, runId)).usage).toMatchObject({
    input_tokens: 12 * 10,
    output_tokens: 12 * 5,
  });
});

test('the calls of one reply run side by side, and each is told how its child ended', async () => {
  const definition = {
    ...oneStep({ max_attempts: 1 }),
    initial_input: { type: 'object', required: ['n'] },
  };
  const inputs = [{ n: 0 }, { n: 1 }, { n: 2 }, { n: 3 }, { wrong: 4 }];
  const { acme, childTask } = await withBoss({ definition, inputs });
  const runId = await acme.start('boss');
  const tasks = [];
  while (tasks.length < 4) tasks.push(await childTask());
  const [done, failed, cancelled, deleted] = tasks.sort((a, b) => a.input.n - b.input.n);
  await acme.send('DELETE', `/v1/runs/${deleted.run_id}`);
  await acme.steer(cancelled.run_id, 'cancel');
  await acme.tool(failed, 'blocked', { reason: 'The site is down.' });
  await acme.submit(done, { n: 0 });

  expect(await answersOf(acme, runId)).toMatchObject([
    { ok: true, data: { n: 0 } },
    {
      errors: ['delegate_failed'],
      data: { reason_code: 'AGENT_BLOCKED', last_attempt: { detail: 'The site is down.' } },
    },
    { errors: ['delegate_cancelled'] },
    { errors: ['delegate_deleted'] },
    { errors: [expect.stringMatching(/^validation:.*n/)] },
  ]);
  expect(await childrenOf(acme, runId)).toHaveLength(3);
  expect(await eventsOf(acme, runId, 'step.taken_up')).toHaveLength(1);
});

test('a long output is read in pages', async () => {
  const { acme, model, delegate, childTask } = await withBoss();
  model.script = (request) => {
    const [first, second] = answersIn(request);
    if (!first) return calls(delegate, {});
    if (!second) return calls('read', { pointer: first.left_out[0].pointer, find: 'needle' });
    return second.data.matches[0].text;
  };
  const runId = await acme.start('boss');
  await acme.submit(await childTask(), { text: `${'hay '.repeat(200_000)}needle 42` });
  const run = await acme.until(runId, { status: 'completed' });
  expect(run.final_output.content).toContain('needle 42');
});

test('a waiting parent holds no place under its cap, loses no time, and waits for room', async () => {
  const { acme, model, delegate, childTask } = await withBoss();
  let finishSecond;
  const held = new Promise((resolve) => (finishSecond = resolve));
  model.script = (request) =>
    request.n === 0 ? calls(delegate, {}) : request.n === 1 ? held : submits({});
  const capped = eachItem({ assign_to: 'boss', max_concurrency: 1, max_claim_time: '70s' });
  const runId = await acme.start(capped, items(2));
  const task = await childTask();
  await heard(model, 2);

  await acme.submit(task, {});
  await eventually(async () => {
    const waits = await stack.sql(`select from hosted_claims where waits_for like '% each'`);
    expect(waits).toHaveLength(1);
  });
  expect(model.requests).toHaveLength(2);

  finishSecond(submits({}));
  await acme.until(runId, { status: 'completed' });
  expect(await attemptsOf(stack, runId)).toEqual(['accepted', 'accepted']);
  const [{ added, lasted }] = await stack.sql(
    `select extract(epoch from max_until - claimed_at - '70 s')::float as added,
            extract(epoch from ended_at - claimed_at)::float as lasted
     from attempts where run_id = $1 order by claimed_at limit 1`,
    [runId],
  );
  // Its time has grown by the wait, and by no more.
  expect(added).toBeGreaterThan(0);
  expect(added).toBeLessThan(lasted);
});

describe('children and their children end with', () => {
  /** `top` asks `boss`, whose child waits for the test. `other` is a task of the top run. */
  async function threeDeep() {
    const { acme, childTask } = await withBoss();
    const model = scripted.endpoint([calls('boss', { request: 'Do it.' }), submits({})]);
    await configureAgent(acme, model.url, { id: 'top', agent: { delegates: ['boss'] } });
    const definition = oneStep({ assign_to: 'top' });
    definition.subtasks.push(
      ...oneStep({ id: 'other', assign_to: 'ada', max_attempts: 1 }).subtasks,
    );
    const runId = await acme.start(definition);
    const task = await childTask();
    const [child] = await childrenOf(acme, runId);
    return { acme, runId, task, below: [child.id, task.run_id] };
  }

  test.concurrent.each([
    ['a cancellation', (acme, runId) => acme.steer(runId, 'cancel')],
    [
      'a failure',
      async (acme) => {
        const ada = await hire(stack, acme, 'ada');
        await ada.tool(await ada.pull(), 'blocked', { reason: 'No.' });
      },
    ],
    [
      'the end of the attempt',
      async (acme, runId) => {
        const held = (await acme.tasks(runId)).find(({ status }) => status === 'claimed');
        await acme.data(acme.post(`/runs/${runId}/tasks/${held.id}/release`));
      },
    ],
  ])('%s', async (_, end) => {
    const { acme, runId, task, below } = await threeDeep();
    await end(acme, runId);
    for (const id of below) await acme.until(id, { status: 'cancelled' });
    expect((await acme.submit(task, {})).body.errors).toEqual(['claim_lost']);
  });

  test('a deletion, which leaves nothing of them', async () => {
    const { acme, runId, below } = await threeDeep();
    expect((await acme.send('DELETE', `/v1/runs/${runId}`)).status).toBe(200);
    for (const id of below) expect((await acme.get(`/v1/runs/${id}`)).status).toBe(404);
    const ids = [runId, ...below];
    expect(await stack.sql('select from delegations where run_id = any($1)', [ids])).toEqual([]);
  });
});

test('a child spends its parent’s budget, and goes on when the parent is resumed', async () => {
  const costly = { ...calls('read', {}), usage: { input: 500, output: 0 } };
  const { acme, outer, inner } = await withTwoAgents(stack, [costly, 'Hi.']);
  const start = { pipeline_id: 'outer', input: {}, metadata: {}, budget: { tokens: 100 } };
  const runId = (await acme.post('/v1/runs', start, { 'idempotency-key': 'k' })).body.id;
  await acme.until(runId, { status: 'stalled', reason_code: 'BUDGET_EXCEEDED' });
  expect(inner.requests).toHaveLength(1);

  await acme.steer(runId, 'resume', { budget: { tokens: 10_000 } });
  expect(await answersOf(acme, runId)).toEqual([{ ok: true, data: { content: 'Hi.' } }]);
  expect([outer.requests.length, inner.requests.length]).toEqual([2, 2]);
});

test('a child is awaited even if its pipeline is no longer a delegate', async () => {
  const { acme, model, childTask } = await withBoss();
  const runId = await acme.start('boss');
  const task = await childTask();
  await configureAgent(acme, model.url, { id: 'boss' });
  await acme.submit(task, { done: true });
  expect(await answersOf(acme, runId)).toEqual([{ ok: true, data: { done: true } }]);
});

test('after its worker is killed, a parent rejoins the same child', async () => {
  const own = await startStack({ MURMUR_HOSTED_LEASE: '1s' }, { worker: false });
  try {
    const worker = processes.start(['worker'], own.env);
    const { acme, outer, inner } = await withTwoAgents(own, () => NEVER);
    const runId = await acme.start('outer');
    await heard(inner, 1);
    await worker.stop('SIGKILL');
    inner.script = ['Hi.'];
    await own.addProcess({ gateway: false, worker: true });

    await eventually(async () => expect(await attemptsOf(own, runId)).toEqual(['accepted']));
    expect(outer.requests.map(answersIn)).toEqual([[], [{ ok: true, data: { content: 'Hi.' } }]]);
    expect(await childrenOf(acme, runId)).toHaveLength(1);
  } finally {
    await own.stop();
  }
});
