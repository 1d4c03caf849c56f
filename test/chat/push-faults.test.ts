import { oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';
import { currentClient, flakyReceiver, givenUp, news, told } from './push-clients.js';

const murmur = useMurmurProcesses();

/** A test with its own stack, to which it brings its own workers. They mostly wait, side by side. */
function alone(title, tell) {
  const stack = useStack({}, { worker: false });
  test.concurrent(title, () => tell(stack));
}

const addWorker = (stack, settings = {}) =>
  stack.addProcess({ gateway: false, worker: true, settings });
const watchOf = async (stack, id) =>
  (await stack.sql('select * from watches where run_id = $1', [id]))[0];

/** Waits for `check`, without the seconds that pass before a silent workflow is looked for. */
const soon = (stack, check) =>
  eventually(async () => {
    await stack.sql('update watches set due_at = now() where due_at is not null');
    await stack.sql(`select pg_notify('murmur', 'test notices')`);
    await check();
  });

async function watched(stack, receiver, definition = oneStep()) {
  const api = await stack.publisher();
  const id = await api.start(definition);
  await (await currentClient(api)).create(id, { url: receiver.url, token: 'a-token' });
  return { api, id, cancel: () => api.steer(id, 'cancel') };
}

alone(
  'nothing is lost to a killed worker, a terminated workflow, retention or Temporal being away',
  async (stack) => {
    const doomed = murmur.start(['worker'], stack.env);
    const receiver = flakyReceiver(stack.mock);
    const { api, id, cancel } = await watched(
      stack,
      receiver,
      pipeline([{ id: 'only', gate: 'approval' }]),
    );
    await eventually(() => expect(news(receiver.refused)).not.toEqual([]));
    await doomed.stop('SIGKILL');
    await stack.temporal.workflow.getHandle((await watchOf(stack, id)).workflow_id).terminate();

    const proxy = await startTcpProxy(stack.env.TEMPORAL_ADDRESS.split(':')[1]);
    const worker = await addWorker(stack, {
      TEMPORAL_ADDRESS: proxy.address,
      MURMUR_RETENTION: '1s',
    });
    proxy.refuse();
    await cancel();
    // This one ends later, so by the time that it has gone, the first is old enough too.
    await api.steer(await api.start(oneStep()), 'cancel');
    const left = async () => (await api.get('/v1/runs')).body.items.map((run) => run.id);
    await soon(stack, async () => expect(await left()).toEqual([id]));
    receiver.down = false;
    await soon(stack, () =>
      expect(JSON.stringify(stack.logs)).toMatch(/push notifications failed/),
    );
    proxy.serve();
    await soon(stack, () => expect(receiver.requests).not.toEqual([]));
    await told(receiver, 'input-required', 'canceled');
    await eventually(async () => expect(await left()).toEqual([]));
    await worker.stop().finally(proxy.close);
  },
);

alone(
  'the address is checked again at delivery, and a notice is given up in the end',
  async (stack) => {
    const receiver = stack.mock.endpoint();
    const { api, id } = await watched(stack, receiver);
    const worker = await addWorker(stack, {
      MURMUR_EGRESS_ALLOW: '127.0.0.2/32',
      MURMUR_WEBHOOK_GIVE_UP: '1s',
    });
    await eventually(async () => expect(await watchOf(stack, id)).toMatchObject({ due_at: null }));
    await worker.stop();
    const last = stack.logs.findLast((line) => line.run_id === id && line.watch);
    expect(last.error).toMatch(/refused: .* Nothing was sent/);
    expect(last).not.toHaveProperty('retry_in_ms');
    expect(await givenUp(api, id)).toMatchObject([{ error: last.error, config_deleted: false }]);
    expect(receiver.requests).toEqual([]);
  },
);

alone(
  'a waiting notice comes through a change of the task queue and of the secret key',
  async (stack) => {
    const receiver = flakyReceiver(stack.mock);
    const { id, cancel } = await watched(stack, receiver);
    await cancel();
    const before = await addWorker(stack);
    await eventually(async () => expect((await watchOf(stack, id)).attempts).toBeGreaterThan(0));
    await before.stop();
    await stack.sql(`update task_queues set served_at = now() - interval '1 minute'`);

    const MURMUR_SECRET_KEY = 'another-secret-key-of-32-characters-or-more';
    const MURMUR_SECRET_KEY_PREVIOUS = stack.env.MURMUR_SECRET_KEY;
    await stack.addProcess({
      gateway: false,
      settings: { MURMUR_SECRET_KEY, MURMUR_SECRET_KEY_PREVIOUS },
    });
    receiver.down = false;
    await addWorker(stack, {
      MURMUR_SECRET_KEY,
      MURMUR_TASK_QUEUE: `${stack.env.MURMUR_TASK_QUEUE}-2`,
    });
    await soon(stack, () => expect(receiver.requests).not.toEqual([]));
    const [push] = await told(receiver, 'canceled');
    expect(push.headers['x-a2a-notification-token']).toBe('a-token');
  },
);

// A decision webhook is sent by the same workflow.
alone('a killed worker is followed by the same decision links, until a give-up', async (stack) => {
  const doomed = murmur.start(['worker'], stack.env);
  const api = await stack.publisher();
  const receiver = stack.mock.endpoint(() => receiver.requests.length > 1 && { status: 503 });
  const definition = pipeline([{ id: 'only', gate: 'approval' }]);
  const registered = await api.register({ ...definition, decision_webhook: receiver.url });
  expect(registered.warnings).toMatchObject([{ pointer: '/decision_webhook' }]);
  const id = await api.start(registered.id);
  await eventually(() => expect(receiver.requests).toHaveLength(1));
  await doomed.stop('SIGKILL');

  // Temporal would miss the worker only after ten seconds.
  await stack.temporal.workflow.getHandle((await watchOf(stack, id)).workflow_id).terminate();
  await addWorker(stack, { MURMUR_WEBHOOK_GIVE_UP: '1s' });
  await soon(stack, async () =>
    expect((await api.events(id)).at(-1)).toMatchObject({
      type: 'decision_webhook.failed',
      payload: { value: { reason_code: 'GAVE_UP', error: 'HTTP 503' } },
    }),
  );

  const [first, second] = receiver.requests;
  expect(second.text).toBe(first.text);
  expect(first.json).toMatchObject({
    warning: expect.stringContaining('MURMUR_PUBLIC_URL'),
    questions: [{ url: null }],
  });
  const link = stack.api(first.json.questions[0].path.split('#')[1]);
  await link.steer(id, 'signal', { action: 'approve' });
  await api.until(id, { status: 'completed' });
});
