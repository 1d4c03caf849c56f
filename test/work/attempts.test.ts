import { fanOut, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

test('heartbeats and progress renew a claim, but never past max_claim_time', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep({ claim_ttl: '2s', max_claim_time: '4s' }));
  const task = await acme.pull(runId);
  const limit = new Date(Date.parse(task.expires_at) + 2000).toISOString();
  const { body } = await acme.tool(task, 'progress', { text: 'Halfway.' });
  expect(body.data.expires_at > task.expires_at).toBe(true);
  await eventually(async () => {
    const renewed = await acme.data(acme.tool(task, 'heartbeat'));
    expect(renewed).toEqual({
      expires_at: limit,
      next: expect.stringContaining('cannot be renewed'),
    });
  });
  expect(await acme.pull(runId, 25)).toMatchObject({ attempt: 2 });
  const events = await acme.events(runId);
  expect(events.find(({ type }) => type === 'step.done').timestamp >= limit).toBe(true);
  expect(events.find(({ type }) => type === 'step.progress').payload.value.content_delta).toBe(
    'Halfway.',
  );
});

test('too many invalid results end the attempt, and the next agent is told why', async () => {
  const acme = await stack.publisher();
  const subtask = {
    output_schema: { type: 'object', required: ['name'] },
    max_invalid_results: 2,
    max_attempts: 2,
  };
  const runId = await acme.start(oneStep(subtask));
  const first = await acme.pull(runId);
  await acme.submit(first, {});
  expect((await acme.submit(first, {})).body).toMatchObject({
    data: { tries_left: 0 },
    message: expect.stringContaining('pull_task'),
  });
  expect((await acme.submit(first, { name: 'late' })).body.errors).toEqual(['claim_lost']);

  const second = await acme.pull(runId);
  expect(second.previous_attempt).toMatchObject({
    outcome: 'invalid_results',
    detail: expect.stringContaining('name'),
  });
  await Promise.all(numbers(4).map(() => acme.submit(second, {})));
  expect(await acme.run(runId)).toMatchObject({ status: 'failed', reason_code: 'INVALID_RESULTS' });
});

test('release costs no attempt; blocked costs one, and the last fails the run', async () => {
  const acme = await stack.publisher();
  const [receiver, failures] = [stack.mock.endpoint(), stack.mock.endpoint()];
  const runId = await acme.start(
    oneStep({ max_attempts: 2 }, { webhook: receiver.url, failure_webhook: failures.url }),
  );
  for (let n = 0; n < 3; n++) await acme.data(acme.tool(await acme.pull(runId), 'release'));
  const first = await acme.pull(runId);
  expect(first.attempt).toBe(1);
  expect((await acme.tool(first, 'blocked')).body.errors).toEqual([
    expect.stringMatching(/^validation:\/reason:/),
  ]);
  await acme.data(acme.tool(first, 'blocked', { reason: 'The site is down.' }));
  const second = await acme.pull(runId);
  expect(second).toMatchObject({
    attempt: 2,
    previous_attempt: { outcome: 'blocked', detail: 'The site is down.' },
  });
  await acme.data(acme.tool(second, 'blocked', { reason: 'Still down.' }));

  await acme.until(runId, {
    status: 'failed',
    reason_code: 'AGENT_BLOCKED',
    webhook_status: 'delivered',
  });
  expect(failures.requests.map(({ json }) => json)).toEqual([
    { run_id: runId, status: 'failed', reason_code: 'AGENT_BLOCKED' },
  ]);
  expect(failures.requests[0].headers['idempotency-key']).toBe(`${runId}:failed:1`);
  expect(receiver.requests).toEqual([]);
  expect((await acme.tasks(runId))[0]).toMatchObject({
    status: 'failed',
    previous_attempt: { detail: 'Still down.' },
  });
  expect((await acme.get(`/work/next?run_id=${runId}`)).body.run_status).toBe('failed');
});

test('with on_failure: skip, a task out of attempts is skipped and the run goes on', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline([
      { id: 'extra', max_attempts: 1, on_failure: 'skip' },
      { id: 'main', requires: ['extra'] },
    ]),
  );
  await acme.tool(await acme.pull(runId), 'blocked', { reason: 'No access.' });
  expect((await acme.work(runId)).map(({ input }) => input)).toEqual([{ extra: {} }]);
  expect((await acme.run(runId)).status).toBe('completed');
});

test('a task whose last claim expired stalls the run; the rest goes on, and resume frees it', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut({ claim_ttl: '2s', max_attempts: 1 }));
  await acme.submit(await acme.pull(runId), { items: ['a', 'b'] });
  expect((await acme.steer(runId, 'resume')).status).toBe(409);
  await acme.pull(runId);
  await acme.until(runId, { status: 'stalled', reason_code: 'CLAIM_EXPIRED' });
  expect(await acme.work(runId, ({ input }) => input)).toHaveLength(1);
  expect((await acme.run(runId)).waiting_for).toEqual([
    { kind: 'resume', subtask_id: 'each', tasks: 1 },
  ]);
  expect((await acme.steer(runId, 'retry')).status).toBe(409);

  expect((await acme.steer(runId, 'resume')).body).toMatchObject({
    status: 'running',
    reason_code: null,
  });
  expect(await acme.work(runId, ({ input }) => input)).toMatchObject([{ attempt: 1 }]);
  expect((await acme.run(runId)).final_output).toEqual({
    results: [{ element: 'a' }, { element: 'b' }],
  });
});
