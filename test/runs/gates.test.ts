import { setTimeout as sleep } from 'node:timers/promises';
import { fanOut, numbers, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

const gated = (gate) =>
  pipeline(
    [
      { id: 'draft' },
      { id: 'sign-off', requires: ['draft'], ...gate },
      { id: 'send', requires: ['sign-off'] },
    ],
    { composes: ['sign-off.*'] },
  );

test('an approval gate is hidden from agents, and refuses a signal until it is open', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(gated({ gate: 'approval', instructions: 'Send it?' }));
  expect((await acme.steer(runId, 'signal', { action: 'approve' })).status).toBe(409);
  expect(await acme.work(runId, () => ({ text: 'Hello' }))).toHaveLength(1);
  expect(await acme.run(runId)).toMatchObject({
    status: 'running',
    waiting_for: [{ kind: 'decision', subtask_id: 'sign-off' }],
    awaiting: [{ kind: 'approval', question: 'Send it?', input: { draft: { text: 'Hello' } } }],
  });
  const wrong = await acme.steer(runId, 'signal', { action: 'submit_input', payload: {} });
  expect(wrong).toMatchObject({ status: 400, body: { reason_code: 'SIGNAL_PAYLOAD_INVALID' } });

  const signal = { action: 'approve', idempotency_key: 'once' };
  expect((await acme.steer(runId, 'signal', signal)).body.ok).toBe(true);
  expect((await acme.steer(runId, 'signal', signal)).body.ok).toBe(true);
  expect(await acme.work(runId)).toMatchObject([{ input: { 'sign-off': { approved: true } } }]);
});

test('a rejection fails the run, and a retry asks again', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(gated({ gate: 'approval' }));
  await acme.work(runId);
  await acme.steer(runId, 'signal', { action: 'reject' });
  expect(await acme.run(runId)).toMatchObject({
    status: 'failed',
    reason_code: 'GATE_REJECTED',
    awaiting: [],
  });
  expect((await acme.steer(runId, 'retry')).body.awaiting).toHaveLength(1);
  await acme.steer(runId, 'signal', { action: 'approve' });
  expect(await acme.work(runId)).toMatchObject([{ subtask_id: 'send' }]);
});

test("an input gate's payload must pass its schema, becomes its output, and may spawn", async () => {
  const acme = await stack.publisher();
  const definition = fanOut();
  Object.assign(definition.subtasks[0], {
    gate: 'input',
    output_schema: { type: 'object', required: ['items'] },
  });
  const runId = await acme.start(definition);
  await acme.until(runId, {
    awaiting: [{ kind: 'input', output_schema: { required: ['items'] } }],
  });
  for (const signal of [
    { action: 'approve' },
    { action: 'submit_input' },
    { action: 'submit_input', payload: {} },
  ]) {
    expect((await acme.steer(runId, 'signal', signal)).body.reason_code).toBe(
      'SIGNAL_PAYLOAD_INVALID',
    );
  }
  await acme.steer(runId, 'signal', { action: 'submit_input', payload: { items: ['a', 'b'] } });
  expect(await acme.work(runId)).toHaveLength(2);
});

test('with several gates open, a signal names one', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline([
      { id: 'legal', gate: 'approval' },
      { id: 'finance', gate: 'approval' },
    ]),
  );
  const { awaiting } = await acme.until(runId, { awaiting: [{}, {}] });
  const approve = (target_id) => acme.steer(runId, 'signal', { action: 'approve', target_id });
  expect((await approve()).body.reason_code).toBe('SIGNAL_TARGET_REQUIRED');
  expect((await approve(awaiting[0].target_id)).status).toBe(200);
  expect((await approve(awaiting[0].target_id)).status).toBe(409);
  expect((await approve()).status).toBe(200);
  await acme.until(runId, { status: 'completed' });
});

test('a timeout fails the run, or skips the gate', async () => {
  const acme = await stack.publisher();
  const fails = await acme.start(gated({ gate: 'approval', timeout: '1s' }));
  const skips = await acme.start(gated({ gate: 'approval', timeout: '1s', on_failure: 'skip' }));
  await Promise.all([acme.work(fails), acme.work(skips)]);
  await acme.until(fails, { status: 'failed', reason_code: 'GATE_TIMEOUT' });
  expect((await acme.pull(skips, 25)).input).toEqual({ 'sign-off': {} });
});

test('of two answers to one gate, exactly one counts', async () => {
  const acme = await stack.publisher();
  const { id } = await acme.register(pipeline([{ id: 'gate', gate: 'approval' }]));
  await Promise.all(
    numbers(8).map(async (n) => {
      const runId = await acme.start(id);
      await acme.until(runId, { awaiting: [{}] });
      const actions = n % 2 ? ['approve', 'reject'] : ['reject', 'approve'];
      const replies = await Promise.all(
        actions.map((action) => acme.steer(runId, 'signal', { action })),
      );
      expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
      const winner = actions[replies.findIndex(({ status }) => status === 200)];
      await acme.until(runId, { status: winner === 'approve' ? 'completed' : 'failed' });
    }),
  );
});

test("an answer that races the gate's timeout has exactly one outcome", async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut({ gate: 'approval', timeout: '3s', on_failure: 'skip' }));
  await acme.work(runId, () => ({ items: numbers(20) }));
  const { awaiting } = await acme.run(runId);
  const approved = await Promise.all(
    awaiting.map(async ({ target_id, expires_at }, n) => {
      await sleep(Math.max(0, Date.parse(expires_at) - Date.now() + (n - 12) * 10));
      const { status } = await acme.steer(runId, 'signal', { action: 'approve', target_id });
      expect([200, 409]).toContain(status);
      return [target_id, status === 200 ? 'done' : 'skipped'];
    }),
  );
  await acme.until(runId, { status: 'completed' });
  const stored = (await acme.tasks(runId)).slice(1).map(({ id, status }) => [id, status]);
  expect(Object.fromEntries(stored)).toEqual(Object.fromEntries(approved));
});
