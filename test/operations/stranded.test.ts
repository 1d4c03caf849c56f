import { ALWAYS, oneStep, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startStack, useStack } from '../support/stack.js';

const stack = useStack();

test.concurrent(
  'runs follow a new task queue, and /health/deps shows them until they have',
  async () => {
    const old = await startStack();
    try {
      const acme = await old.publisher();
      const runId = await acme.start(threeSteps());
      const task = await acme.pull(runId);
      await old.first.stop();
      const settings = { MURMUR_TASK_QUEUE: `${old.env.MURMUR_TASK_QUEUE}-renamed` };
      const api = old.api(acme.token, (await old.addProcess({ settings })).url);
      await api.data(api.submit(task, { kept: true }));
      const { body } = await eventually(async () => {
        const reply = await api.get('/health/deps');
        expect(reply).toMatchObject({ status: 503, body: { runs: { ok: false, overdue: 1 } } });
        return reply;
      });
      expect(body.runs.longest_wait_seconds).toBeGreaterThanOrEqual(5);

      await old.addProcess({ gateway: false, worker: true, settings });
      await eventually(async () => {
        await api.work(runId);
        expect((await api.run(runId)).final_output).toEqual({ kept: true });
      });
      await eventually(async () =>
        expect(await api.get('/health/deps')).toMatchObject({
          status: 200,
          body: { runs: { ok: true, overdue: 0 } },
        }),
      );
    } finally {
      await old.stop();
    }
  },
);

test.concurrent('a webhook is sent although its activity has failed for good', async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint(async ({ headers }) => {
    if (receiver.requests.length > 1) return {};
    await stack.temporal.workflowService.respondActivityTaskFailedById({
      namespace: 'default',
      workflowId: headers['x-murmur-run-id'],
      activityId: (await stack.temporal.workflow.getHandle(headers['x-murmur-run-id']).describe())
        .raw.pendingActivities[0].activityId,
      failure: {
        message: 'Failed by an operator.',
        applicationFailureInfo: { nonRetryable: true },
      },
    });
    return { status: 500 };
  });
  const runId = await acme.start(oneStep({ skip_if: ALWAYS }, { webhook: receiver.url }));
  await acme.until(runId, { webhook_status: 'delivered' });
  expect(receiver.requests).toHaveLength(2);
  expect(
    stack.logs.filter((line) => line.run_id === runId && /out of step/.test(line.msg)),
  ).toEqual([]);
});

test.concurrent(
  "a redelivery right after a cancelled run's webhook needs no reconciler",
  async () => {
    const acme = await stack.publisher();
    const receiver = stack.mock.endpoint();
    const runId = await acme.start(oneStep({}, { failure_webhook: receiver.url }));
    await acme.steer(runId, 'cancel');
    for (let sent = 1; sent <= 8; sent++) {
      // No pause: the redelivery is to meet the workflow as it closes.
      while ((await acme.run(runId)).webhook_status !== 'delivered');
      expect(receiver.requests).toHaveLength(sent);
      await new Promise((resolve) => setTimeout(resolve, 5 * sent));
      await acme.post(`/runs/${runId}/webhook/redeliver`);
    }
    await acme.until(runId, { webhook_status: 'delivered' });
    expect(stack.logs.filter((line) => line.run_id === runId && line.level === 'warn')).toEqual([]);
  },
);

test.concurrent('an attempt that ends after its webhook was given up adds no event', async () => {
  const acme = await stack.publisher();
  let answer;
  const receiver = stack.mock.endpoint(() => new Promise((resolve) => (answer = resolve)));
  const runId = await acme.start(oneStep({ skip_if: ALWAYS }, { webhook: receiver.url }));
  await eventually(() => expect(receiver.requests).toHaveLength(1));
  await stack.temporal.workflow.getHandle(runId).cancel();
  await acme.until(runId, { webhook_status: 'failed' });
  answer({ status: 500 });
  await eventually(() =>
    expect(stack.logs).toContainEqual(
      expect.objectContaining({ run_id: runId, msg: 'Webhook refused' }),
    ),
  );
  expect((await acme.events(runId)).at(-1).type).toBe('webhook.failed');
});
