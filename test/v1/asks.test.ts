import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { created, record, refusal, valuesOf } from './requests.js';

const stack = useStack();
useContract(stack);

const LARGE = { amount: 500, to: 'shop' };

/** A claimed task whose `pay` asks above 100, and is forbidden above 9,000. */
async function claimedTask(subtask = {}) {
  const api = await stack.publisher();
  const endpoint = stack.mock.endpoint(() => ({ body: { paid: true } }));
  const subcommand = {
    name: 'pay',
    endpoint: `POST ${endpoint.url}`,
    input_schema: { type: 'object' },
    ask_if: { '>': [{ var: 'args.amount' }, { var: 'input.limit' }] },
    deny_if: { '>': [{ var: 'args.amount' }, 9000] },
  };
  const plan = oneStep({ subcommands: [subcommand], ...subtask });
  const id = await created(api, { plan, input: { limit: 100 } });
  const task = await api.pull(id);
  const pay = async (args) => (await api.tool(task, 'pay', args)).body;
  const outcome = async (args) => (await pay(args)).errors?.[0] ?? 'sent';
  const signal = (action, more) => api.steer(id, 'signal', { action, ...more });
  return {
    api,
    id,
    task,
    pay,
    outcome,
    signal,
    sent: () => endpoint.requests.map(({ json }) => json),
  };
}

test('a call that meets ask_if is held, and once approved goes through once', async () => {
  const { api, id, pay, outcome, signal, sent } = await claimedTask();
  expect(await outcome({ amount: 100 })).toBe('sent');
  expect(await outcome({ amount: 9001 })).toBe('policy_denied');
  const held = await pay(LARGE);
  const { target_id } = held.data;
  expect(held).toMatchObject({
    errors: ['approval_pending'],
    message: expect.stringContaining('again'),
  });
  expect((await pay(LARGE)).data).toEqual({ target_id });
  expect(await record(api, id)).toMatchObject({
    status: 'running',
    phase: 'waiting',
    awaiting: [{ target_id, kind: 'ask', subcommand: 'pay', args: LARGE }],
  });
  expect(sent()).toEqual([{ amount: 100 }]);

  expect((await signal('approve')).status).toBe(200);
  expect(await record(api, id)).toMatchObject({ phase: 'running', awaiting: [] });
  expect(await outcome({ ...LARGE, to: 'elsewhere' })).toBe('approval_pending');
  expect(await pay({ to: 'shop', amount: 500 })).toEqual({ ok: true, data: { paid: true } });
  expect(await outcome(LARGE)).toBe('approval_pending');
  expect(sent()).toEqual([{ amount: 100 }, LARGE]);

  const events = await api.events(id);
  expect(valuesOf(events, 'run.awaiting_input')).toHaveLength(3);
  expect(valuesOf(events, 'run.awaiting_input')[0]).toMatchObject({
    reason_code: 'TOOL_APPROVAL_REQUIRED',
    input_kind: 'approval',
    target_id,
    args: LARGE,
  });
  expect(valuesOf(events, 'run.signal_applied')).toMatchObject([{ action: 'approve', target_id }]);
});

test('calls that race open one ask, and share one approval', async () => {
  const { api, id, outcome, signal, sent } = await claimedTask();
  const race = () => Promise.all(numbers(12).map(() => outcome(LARGE)));
  await race();
  expect((await record(api, id)).awaiting).toHaveLength(1);
  await signal('approve');
  expect((await race()).sort()).toEqual([...Array(11).fill('approval_pending'), 'sent']);
  expect(sent()).toEqual([LARGE]);
});

test('of answers that race, one counts', async () => {
  const { outcome, signal } = await claimedTask();
  await outcome(LARGE);
  const actions = numbers(10).map((at) => (at % 2 ? 'approve' : 'reject'));
  const statuses = (await Promise.all(actions.map((action) => signal(action)))).map(
    ({ status }) => status,
  );
  expect(statuses.toSorted()).toEqual([200, ...Array(9).fill(409)]);
  const approved = actions[statuses.indexOf(200)] === 'approve';
  expect(await outcome(LARGE)).toBe(approved ? 'sent' : 'policy_denied');
});

test('a refused call stays denied, and the run goes on', async () => {
  const { api, id, task, outcome, signal, sent } = await claimedTask();
  await outcome(LARGE);
  await signal('reject');
  expect([await outcome(LARGE), await outcome(LARGE)]).toEqual(['policy_denied', 'policy_denied']);
  expect(sent()).toEqual([]);
  await api.submit(task, {});
  await api.until(id, { status: 'completed' });
});

test('a repeated key cannot slip another amount past the rule or the approval', async () => {
  const { api, task, outcome, signal, sent } = await claimedTask();
  await outcome(LARGE);
  await signal('approve');
  for (const args of ['{"amount":8000,"amount":1}', '{"amount":8000,"to":"shop","amount":500}']) {
    const reply = await api.post(`/work/${task.claim}/tool`, `{"subcommand":"pay","args":${args}}`);
    expect(reply.body.errors[0]).toMatch(/^validation:.*same key twice/);
  }
  expect(sent()).toEqual([]);
  expect(await outcome({ amount: 1, note: 'a: "b": \\' })).toBe('sent');
});

test('the lease is held while the ask is open, an hour at most, and runs again after', async () => {
  const { api, id, outcome, signal } = await claimedTask({ claim_ttl: '2s', max_claim_time: '2s' });
  await outcome(LARGE);
  const [{ expires_at }] = (await record(api, id)).awaiting;
  expect((Date.parse(expires_at) - Date.now()) / 3_600_000).toBeCloseTo(1, 1);
  await outcome({ amount: 600 });
  expect((await record(api, id)).awaiting.map((ask) => ask.expires_at)).toEqual([
    expires_at,
    expires_at,
  ]);

  // A claim made later has expired, so this one would have too.
  const clock = await created(api, { plan: oneStep({ claim_ttl: '2s', max_attempts: 1 }) });
  await api.pull(clock);
  await api.until(clock, { status: 'stalled' });
  for (const { target_id } of (await record(api, id)).awaiting)
    await signal('approve', { target_id });
  expect(await outcome(LARGE)).toBe('sent');
  expect((await api.pull(id, 20)).attempt).toBe(2);
  expect(await outcome({ amount: 600 })).toBe('claim_lost');
});

test('an ask and an approval end with their claim', async () => {
  const { api, id, task, outcome, signal, sent } = await claimedTask();
  await outcome(LARGE);
  await signal('approve');
  await outcome({ amount: 600 });
  await api.tool(task, 'release');
  expect(await signal('approve')).toMatchObject(refusal(409, 'RUN_NOT_AWAITING_INPUT'));
  const again = await api.tool(await api.pull(id), 'pay', LARGE);
  expect(again.body.errors).toEqual(['approval_pending']);
  expect(sent()).toEqual([]);
});

test('a claim may have ten asks open, and a signal must then name one', async () => {
  const { outcome, signal } = await claimedTask();
  for (const at of numbers(10)) await outcome({ amount: 200 + at });
  expect(await outcome(LARGE)).toBe('too_many_asks');
  const reply = await signal('approve');
  expect(reply).toMatchObject(refusal(409, 'SIGNAL_TARGET_REQUIRED', 'target_id'));
  expect(reply.body.details.target_ids).toHaveLength(10);
});

test('a signal with a key that was used does not answer the next ask', async () => {
  const { outcome, signal } = await claimedTask();
  await outcome(LARGE);
  await signal('approve', { idempotency_key: 'k' });
  await outcome({ amount: 600 });
  expect((await signal('approve', { idempotency_key: 'k' })).status).toBe(200);
  expect(await outcome({ amount: 600 })).toBe('approval_pending');
  expect(await signal('reject', { idempotency_key: 'k' })).toMatchObject(
    refusal(409, 'IDEMPOTENCY_KEY_REUSED'),
  );
});

test('a faulty signal is refused by name, and answers nothing', async () => {
  const { api, id, outcome } = await claimedTask();
  await outcome(LARGE);
  for (const [body, words] of [
    ['{', 'JSON'],
    [{}, 'action'],
    [{ action: 'allow' }, 'action'],
    [{ action: 'submit_input', payload: {} }, 'action'],
    [{ action: 'approve', idempotency_key: 7 }, 'idempotency_key'],
  ]) {
    expect(await api.steer(id, 'signal', body)).toMatchObject(
      refusal(400, 'SIGNAL_PAYLOAD_INVALID', words),
    );
  }
  expect(await outcome(LARGE)).toBe('approval_pending');
});

describe('decisions sent to /inputs', () => {
  test.each([
    [{ action: 'resume', result: { approved: true }, updated_at: 1 }, 'sent'],
    [{ action: 'resume' }, 'sent'],
    [{ action: 'resume', result: { approved: false } }, 'policy_denied'],
    [{ action: 'resume', result: false }, 'policy_denied'],
    [{ action: 'cancel' }, 'policy_denied'],
  ])('%j leaves the call %s, and may be repeated under its id', async (decision, expected) => {
    const { api, id, pay, outcome } = await claimedTask();
    const decisions = [{ ...(await pay(LARGE)).data, decision_id: 'd1', ...decision }];
    const { thread_id } = await record(api, id);
    const forwarded = {
      status: 202,
      body: { status: 'decision_forwarded', run_id: id, thread_id },
    };
    expect(await api.steer(id, 'inputs', { decisions })).toMatchObject(forwarded);
    expect(await api.steer(id, 'inputs', { decisions })).toMatchObject(forwarded);
    expect(await outcome(LARGE)).toBe(expected);
    expect(valuesOf(await api.events(id), 'run.signal_applied')).toHaveLength(1);
  });

  test('answer several gates, all or none, and only while the run is open', async () => {
    const api = await stack.publisher();
    const pick = { id: 'pick', gate: 'input', output_schema: { type: 'object', required: ['n'] } };
    const id = await created(api, { plan: pipeline([pick, { id: 'ok', gate: 'approval' }]) });
    await api.until(id, { awaiting: [{}, {}] });
    const send = (result) =>
      api.steer(
        id,
        'inputs',
        `{"decisions":[{"target_id":"ok","action":"resume"},
        {"target_id":"pick","action":"resume","result":${result}}]}`,
      );
    expect(await send('{}')).toMatchObject(
      refusal(400, 'INPUT_PAYLOAD_INVALID', 'decisions.1.result'),
    );
    expect((await record(api, id)).awaiting).toHaveLength(2);
    expect((await send('{"n":12345678901234567890}')).status).toBe(202);
    await api.until(id, { status: 'completed' });
    expect((await api.get(`/v1/runs/${id}`)).text).toContain('"output":{"n":12345678901234567890}');
    expect(await send('{"n":1}')).toMatchObject(refusal(409, 'RUN_NOT_AWAITING_INPUT'));
  });
});
