import { fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

test('cancel ends the run before it answers: claims are lost and nothing is offered', async () => {
  const acme = await stack.publisher();
  const failures = stack.mock.endpoint();
  const runId = await acme.start(fanOut({}, { failure_webhook: failures.url }));
  await acme.submit(await acme.pull(runId), { items: numbers(3) });
  const task = await acme.pull(runId);
  expect(await acme.steer(runId, 'cancel')).toMatchObject({
    status: 200,
    body: { status: 'cancelled' },
  });

  expect((await acme.submit(task, {})).body.errors).toEqual(['claim_lost']);
  expect((await acme.tool(task, 'heartbeat')).body.errors).toEqual(['claim_lost']);
  expect(await acme.pull()).toBeNull();
  for (const verb of ['cancel', 'retry', 'resume']) {
    expect(await acme.steer(runId, verb)).toMatchObject({
      status: 409,
      body: { error: 'conflict' },
    });
  }
  await acme.until(runId, { webhook_status: 'delivered' });
  expect(failures.requests[0].json).toEqual({
    run_id: runId,
    status: 'cancelled',
    reason_code: 'CANCELLED',
  });
});

test('results and pulls that race a cancel either count or are lost, never both', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut());
  await acme.submit(await acme.pull(runId), { items: numbers(60) });
  const tasks = await Promise.all(numbers(20).map(() => acme.pull(runId)));
  const send = (task) => Promise.all([acme.submit(task, {}), acme.pull(runId)]);
  const early = tasks.slice(0, 10).map(send);
  const cancel = acme.steer(runId, 'cancel');
  const replies = await Promise.all([...early, ...tasks.slice(10).map(send)]);
  expect((await cancel).status).toBe(200);

  const accepted = tasks
    .filter((_, at) => replies[at][0].body.accepted)
    .map((task) => task.task_id);
  const stored = (await acme.tasks(runId)).slice(1);
  expect(
    stored
      .filter(({ status }) => status === 'done')
      .map(({ id }) => id)
      .sort(),
  ).toEqual(accepted.sort());
  expect((await acme.run(runId)).subtasks[1].tasks).toMatchObject({
    claimed: 0,
    done: accepted.length,
  });
  expect((await acme.events(runId)).at(-1).type).toBe('run.cancelled');
});

test('retry redoes only what is unfinished, after its workflow has closed', async () => {
  const acme = await stack.publisher();
  const [receiver, failures] = [stack.mock.endpoint(), stack.mock.endpoint()];
  const runId = await acme.start(
    fanOut({ max_attempts: 1 }, { webhook: receiver.url, failure_webhook: failures.url }),
  );
  await acme.submit(await acme.pull(runId), { items: ['done', 'held', 'blocked', 'ready'] });
  await acme.submit(await acme.pull(runId), { round: 1 });
  const held = await acme.pull(runId);
  await acme.tool(await acme.pull(runId), 'blocked', { reason: 'No.' });
  await expect(stack.temporal.workflow.getHandle(runId).result()).rejects.toThrow();

  expect((await acme.steer(runId, 'retry')).body).toMatchObject({
    status: 'queued',
    reason_code: null,
  });
  expect((await acme.submit(held, {})).body.errors).toEqual(['claim_lost']);
  await acme.tool(await acme.pull(runId), 'blocked', { reason: 'No again.' });
  await eventually(() => expect(failures.requests).toHaveLength(2));
  expect(new Set(failures.requests.map(({ headers }) => headers['idempotency-key'])).size).toBe(2);

  await acme.steer(runId, 'retry');
  const redone = await acme.work(runId, () => ({ round: 3 }));
  expect(redone.map(({ input }) => input.element)).toEqual(['held', 'blocked', 'ready']);
  await acme.until(runId, { status: 'completed', webhook_status: 'delivered' });
  expect(receiver.requests[0].json).toEqual({ results: [1, 3, 3, 3].map((round) => ({ round })) });
});

test('a retry stops a failure webhook that is still being refused', async () => {
  const acme = await stack.publisher();
  const [receiver, failures] = [
    stack.mock.endpoint(),
    stack.mock.endpoint(() => ({ status: 500 })),
  ];
  const runId = await acme.start(
    oneStep({ max_attempts: 1 }, { webhook: receiver.url, failure_webhook: failures.url }),
  );
  await acme.tool(await acme.pull(runId), 'blocked', { reason: 'No.' });
  await eventually(() => expect(failures.requests).not.toEqual([]));
  await acme.steer(runId, 'retry');
  await acme.work(runId, () => ({ fine: true }));
  await stack.temporal.workflow.getHandle(runId).result();
  expect(receiver.requests.map(({ json }) => json)).toEqual([{ fine: true }]);
  expect(failures.requests.every(({ json }) => json.status === 'failed')).toBe(true);
});
