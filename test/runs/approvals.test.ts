import { ALWAYS, fanOut, oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { create, created, openStream, record, refusal, valuesOf } from '../v1/requests.js';

const stack = useStack();

let api;
beforeEach(async () => void (api = await stack.publisher()));

const approval = (id, more) => ({ id, gate: 'approval', ...more });
const guarded = () => pipeline([approval('ok'), { id: 'pay', requires: ['ok'] }]);
const statuses = async (id) =>
  Object.fromEntries((await api.tasks(id)).map((task) => [task.subtask_id, task.status]));

async function waitingAt(...ids) {
  const id = await created(api, { plan: pipeline(ids.map((gate) => approval(gate))) });
  await api.until(id, { awaiting: ids.map(() => ({})) });
  return id;
}

describe('a pre-filled approval', () => {
  test('must be one, by every way of starting', async () => {
    const { id } = await api.register(guarded());
    const { id: many } = await api.register(fanOut({ gate: 'approval' }));
    const rest = (name, prior) =>
      api.post(`/pipelines/${name}/runs`, `{"initial_input":{},"prior_outputs":${prior}}`);
    const chat = (body) => api.post('/v1/runs', { agentId: id, ...body });
    const resume = (result) => [{ target_id: 'ok', action: 'resume', result }];
    for (const [reply, words] of [
      [rest(id, '{"ok":{"approved":false}}'), 'is an approval gate'],
      [rest(id, '{"ok":{}}'), 'is an approval gate'],
      [rest(id, '{"ok":{"approved":false},"ok":{"approved":true}}'), 'is an approval gate'],
      [rest(many, '{"each[n=1]":{"approved":false}}'), 'is an approval gate'],
      [create(api, { pipeline_id: id, prior_outputs: { ok: false } }), 'is an approval gate'],
      [chat({ initial_decisions: resume({ approved: 'no' }) }), 'would fail the run'],
      [chat({ initial_decisions: resume({ approved: null }) }), 'neither a clear yes'],
      [chat({ initial_decisions: resume(true), decisions: resume(false) }), 'given twice'],
    ]) {
      expect(await reply).toMatchObject({ status: 400, text: expect.stringContaining(words) });
    }
    expect((await api.get('/v1/runs')).body.total).toBe(0);

    const ok = { approved: true, by: 'finance' };
    const runId = await api.start(id, {}, { prior_outputs: { ok } });
    expect((await api.pull(runId)).input).toEqual({ ok });
  });

  test('that was stored as a no asks a person, and holds back what follows', async () => {
    const { id } = await api.register(
      pipeline([
        { id: 'split', spawns: { for_each: 'items', template: 'each' } },
        approval('each'),
        approval('ok', { requires: ['split'], skip_if: ALWAYS }),
        { id: 'pay', requires: ['ok'] },
      ]),
    );
    // No worker serves this queue yet, so the run stays as it was stored.
    const settings = { MURMUR_TASK_QUEUE: `${stack.env.MURMUR_TASK_QUEUE}-later` };
    const gateway = await stack.addProcess({ settings });
    const runId = await stack.api(api.token, gateway.url).start(id);
    const prior = {
      split: { items: [{ n: 1 }, { n: 2 }] },
      each: { approved: true },
      'each[n=2]': { approved: false },
      ok: { approved: false },
    };
    await stack.sql('update runs set prior_outputs = $2 where id = $1', [
      runId,
      JSON.stringify(prior),
    ]);
    await stack.addProcess({ gateway: false, worker: true, settings });
    expect(await api.pull(runId)).toBeNull();
    expect(
      (await api.tasks(runId)).map((task) => `${task.subtask_id} ${task.status}`).sort(),
    ).toEqual(['each done', 'each waiting', 'ok waiting', 'split done']);
  });
});

test('an answer that is unclear, or contradicts itself, decides nothing', async () => {
  const id = await waitingAt('ok');
  const resume = (more) => `{"decisions":[{"target_id":"ok",${more}}]}`;
  for (const [verb, body, words] of [
    ['signal', { action: 'approve', payload: { approved: false } }, 'says no'],
    ['signal', '{"action":"reject","action":"approve"}', 'given twice'],
    ['inputs', resume('"action":"resume","result":"Not before Monday."'), 'neither'],
    ['inputs', resume('"action":"resume","result":false,"result":true'), 'given twice'],
    ['inputs', resume('"action":"cancel","action":"resume"'), 'given twice'],
  ]) {
    const code = verb === 'signal' ? 'SIGNAL_PAYLOAD_INVALID' : 'INPUT_PAYLOAD_INVALID';
    expect(await api.steer(id, verb, body)).toMatchObject(refusal(400, code, words));
  }
  expect(await statuses(id)).toEqual({ ok: 'waiting' });
  await api.steer(id, 'inputs', resume('"action":"resume","result":"false"'));
  expect(await record(api, id)).toMatchObject({ status: 'failed', reason_code: 'GATE_REJECTED' });
});

test('/inputs takes rejections and approvals in any order, and a retry asks only the rejected', async () => {
  const id = await waitingAt('a', 'b', 'c');
  const decisions = Object.entries({ a: 'cancel', b: 'resume', c: 'cancel' }).map(
    ([target_id, action]) => ({ target_id, action }),
  );
  const twice = [...decisions, { target_id: 'a', action: 'resume' }];
  expect((await api.steer(id, 'inputs', { decisions: twice })).status).toBe(409);
  expect((await api.steer(id, 'inputs', { decisions })).status).toBe(202);
  expect(await statuses(id)).toEqual({ a: 'failed', b: 'done', c: 'failed' });
  expect(valuesOf(await api.events(id), 'run.worker.failed')).toHaveLength(1);
  const { awaiting } = (await api.steer(id, 'retry')).body;
  expect(awaiting.map(({ subtask_id }) => subtask_id).sort()).toEqual(['a', 'c']);
});

test('decisions and a continuation take effect together, or not at all', async () => {
  const id = await waitingAt('ok');
  await created(api, { run_id: 'taken' });
  const send = (runId, target_id, headers) =>
    api.post(
      `/v1/runs/${id}/inputs`,
      {
        agentId: 'direct',
        messages: [{ role: 'user', content: 'Go on.' }],
        runId,
        decisions: [{ target_id, action: 'resume' }],
      },
      headers,
    );
  expect(await send('taken', 'ok')).toMatchObject(refusal(409, 'RUN_ID_TAKEN'));
  expect(await statuses(id)).toEqual({ ok: 'waiting' });
  expect(await send('free', 'other')).toMatchObject(refusal(409, 'RUN_NOT_AWAITING_INPUT'));
  expect((await api.get('/v1/runs/free')).status).toBe(404);

  const both = await Promise.all([1, 2].map(() => send('free', 'ok', { 'idempotency-key': 'k' })));
  const run_id = (await record(api, 'free')).id;
  expect(both).toMatchObject([1, 2].map(() => ({ status: 202, body: { run_id } })));
  expect(await statuses(id)).toEqual({ ok: 'done' });
});

describe('a comment', () => {
  const SECRET = 'account-4417-1234';
  const tagged = (plan) =>
    created(api, {
      plan,
      input: { account: SECRET },
      sensitivity_tags: [{ path: '$.input.account', classification: 'pii' }],
    });

  test("is kept, masked and bounded, and stays out of Temporal's history", async () => {
    const id = await tagged(guarded());
    await api.until(id, { awaiting: [{}] });
    const comment = `Wrong account: ${SECRET}\0`;
    await api.steer(id, 'signal', { action: 'reject', payload: { comment } });
    const shown = 'Wrong account: [redacted]\0';
    expect(await api.tasks(id)).toMatchObject([{ status: 'failed', notes: shown }]);
    const workflow = stack.temporal.workflow.getHandle(id);
    await expect(workflow.result()).rejects.toThrow();
    const history = JSON.stringify(await workflow.fetchHistory(), (_, value) =>
      value?.data && value.metadata ? Buffer.from(value.data, 'base64').toString() : value,
    );
    expect(history).toContain('was rejected');
    expect(history).not.toContain('Wrong account');

    await api.steer(id, 'retry');
    await api.steer(id, 'signal', { action: 'approve', comment: 'é'.repeat(10_000) });
    const answers = (await api.events(id)).filter(({ type }) => type === 'run.signal_applied');
    expect(answers.map(({ payload }) => payload)).toMatchObject([
      { redacted: true, value: { action: 'reject', comment: shown } },
      { redacted: false, value: { comment: 'é'.repeat(8192), comment_truncated: true } },
    ]);
    expect((await api.pull(id)).input.ok).toEqual({ approved: true });
  });

  test('on a refused call reaches the agent', async () => {
    const pay = { name: 'pay', endpoint: `POST ${stack.mock.endpoint().url}`, ask_if: ALWAYS };
    const id = await tagged(oneStep({ subcommands: [pay] }));
    const task = await api.pull(id);
    const { target_id } = (await api.tool(task, 'pay', {})).body.data;
    const result = { approved: false, comment: 'Offer a voucher.' };
    await api.steer(id, 'inputs', { decisions: [{ target_id, action: 'resume', result }] });
    expect((await api.tool(task, 'pay', {})).body).toMatchObject({
      errors: ['policy_denied'],
      data: { reason_code: 'ASK_REFUSED', comment: 'Offer a voucher.' },
    });
  });
});

describe("a decision's event has its comment and who decided", () => {
  const strict = { properties: { colour: {} }, additionalProperties: false };
  const gates = [
    { id: 'pick', gate: 'input', output_schema: strict },
    { id: 'note', gate: 'input' },
    approval('ok'),
  ];
  let ann, decided_by;
  beforeEach(async () => {
    const made = await api.data(api.post('/publishers/me/tokens/runner', { label: 'Ann' }));
    ann = stack.api(made.token);
    decided_by = { token_id: made.id, name: null, label: 'Ann' };
  });
  const answers = async (id) =>
    (await api.events(id))
      .filter(({ type }) => ['run.signal_applied', 'run.input_received'].includes(type))
      .map(({ payload }) => payload.value);

  test('on each kind of gate, and on an ask', async () => {
    const pay = { name: 'pay', endpoint: `POST ${stack.mock.endpoint().url}`, ask_if: ALWAYS };
    const id = await api.start(pipeline([...gates, { id: 'work', subcommands: [pay] }]));
    await api.tool(await api.pull(id), 'pay', {});
    await api.until(id, { awaiting: [{}, {}, {}, {}] });
    for (const [target_id, action, payload] of [
      ['pick', 'submit_input', { colour: 'red', comment: 'pick' }],
      ['note', 'submit_input', { comment: 'note' }],
      ['ok', 'approve', { comment: 'ok' }],
      ['work', 'reject', { comment: 'work' }],
    ]) {
      expect((await ann.steer(id, 'signal', { target_id, action, payload })).status).toBe(200);
    }
    expect(await answers(id)).toMatchObject(
      ['pick', 'note', 'ok', 'work'].map((comment) => ({
        subtask_id: comment,
        comment,
        decided_by,
      })),
    );
    const outputs = (await api.tasks(id)).slice(0, 3).map(({ output }) => output);
    expect(outputs).toEqual([{ colour: 'red' }, { comment: 'note' }, { approved: true }]);
  });

  test('when it comes with the start', async () => {
    const { id: agentId } = await api.register(pipeline(gates));
    const decisions = [
      { target_id: 'pick', action: 'resume', result: { colour: 'red', comment: 'As ever.' } },
      { target_id: 'note', action: 'resume', result: {} },
      { target_id: 'ok', action: 'resume', comment: 'The key is hunter22.\0' },
    ];
    const body = { agentId, state: { password: 'hunter22' }, decisions };
    const stream = await openStream(ann, '/v1/runs', { body });
    expect((await stream.ended).at(-1).type).toBe('run.worker.succeeded');
    const how = { decided_by, in_advance: true };
    expect(await answers(stream.runId)).toMatchObject([
      { ...how, action: 'submit_input', target_id: 'pick', comment: 'As ever.' },
      { ...how, action: 'submit_input', target_id: 'note' },
      { ...how, action: 'approve', target_id: 'ok', comment: 'The key is [redacted].\0' },
    ]);
    expect((await api.run(stream.runId)).final_output).toEqual({ colour: 'red' });
  });
});
