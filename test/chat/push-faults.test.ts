import { oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';
import { currentClient, flakyReceiver, givenUp, news, told } from './push-clients.js';

// Each test brings its own workers.
const stack = useStack({}, { worker: false });
const murmur = useMurmurProcesses();
const addWorker = (settings = {}) => stack.addProcess({ gateway: false, worker: true, settings });
const watchOf = async (id) => (await stack.sql('select * from watches where run_id = $1', [id]))[0];

/** Waits for `check`, without the seconds that pass before a silent workflow is looked for. */
const soon = (check) =>
  eventually(async () => {
    await stack.sql('update watches set due_at = now() where due_at is not null');
    await stack.sql(`select pg_notify('murmur', 'test notices')`);
    check();
  });

async function watched(receiver, definition = oneStep()) {
  const api = await stack.publisher();
  const id = await api.start(definition);
  await (await currentClient(api)).create(id, { url: receiver.url, token: 'a-token' });
  return { api, id, cancel: () => api.steer(id, 'cancel') };
}

test('nothing is lost to a killed worker, a terminated workflow or Temporal being away', async () => {
  const doomed = murmur.start(['worker'], stack.env);
  const receiver = flakyReceiver(stack.mock);
  const { id, cancel } = await watched(receiver, pipeline([{ id: 'only', gate: 'approval' }]));
  await eventually(() => expect(news(receiver.refused)).not.toEqual([]));
  await doomed.stop('SIGKILL');
  await stack.temporal.workflow.getHandle((await watchOf(id)).workflow_id).terminate();

  const proxy = await startTcpProxy(stack.env.TEMPORAL_ADDRESS.split(':')[1]);
  const worker = await addWorker({ TEMPORAL_ADDRESS: proxy.address });
  proxy.refuse();
  await cancel();
  receiver.down = false;
  await soon(() => expect(JSON.stringify(stack.logs)).toMatch(/push notifications failed/));
  proxy.serve();
  await soon(() => expect(receiver.requests).not.toEqual([]));
  await told(receiver, 'input-required', 'canceled');
  await worker.stop().finally(proxy.close);
});

test('the address is checked again at delivery, and a notice is given up in the end', async () => {
  const receiver = stack.mock.endpoint();
  const { api, id } = await watched(receiver);
  const worker = await addWorker({
    MURMUR_EGRESS_ALLOW: '127.0.0.2/32',
    MURMUR_WEBHOOK_GIVE_UP: '1s',
  });
  await eventually(async () => expect(await watchOf(id)).toMatchObject({ due_at: null }));
  await worker.stop();
  const last = stack.logs.findLast((line) => line.run_id === id && line.watch);
  expect(last.error).toMatch(/refused: .* Nothing was sent/);
  expect(last).not.toHaveProperty('retry_in_ms');
  expect(await givenUp(api, id)).toMatchObject([{ error: last.error, config_deleted: false }]);
  expect(receiver.requests).toEqual([]);
});

test('retention waits for a push that is still being tried', async () => {
  const receiver = flakyReceiver(stack.mock);
  const { api, id, cancel } = await watched(receiver);
  const other = await api.start(oneStep());
  // It ends first, so it is old enough once the other has gone.
  await cancel();
  await api.steer(other, 'cancel');
  const left = async () => (await api.get('/v1/runs')).body.items.map((run) => run.id);
  const worker = await addWorker({ MURMUR_RETENTION: '1s' });
  await eventually(async () => expect(await left()).toEqual([id]));
  receiver.down = false;
  await told(receiver, 'canceled');
  await eventually(async () => expect(await left()).toEqual([]));
  await worker.stop();
});

// The last test, since it leaves the gateway with a key that opens nothing.
test('a waiting notice comes through a change of the task queue and of the secret key', async () => {
  const receiver = flakyReceiver(stack.mock);
  const { id, cancel } = await watched(receiver);
  await cancel();
  const before = await addWorker();
  await eventually(async () => expect((await watchOf(id)).attempts).toBeGreaterThan(0));
  await before.stop();
  await stack.sql(`update task_queues set served_at = now() - interval '1 minute'`);

  const MURMUR_SECRET_KEY = 'another-secret-key-of-32-characters-or-more';
  const MURMUR_SECRET_KEY_PREVIOUS = stack.env.MURMUR_SECRET_KEY;
  await stack.addProcess({
    gateway: false,
    settings: { MURMUR_SECRET_KEY, MURMUR_SECRET_KEY_PREVIOUS },
  });
  receiver.down = false;
  await addWorker({ MURMUR_SECRET_KEY, MURMUR_TASK_QUEUE: `${stack.env.MURMUR_TASK_QUEUE}-2` });
  await soon(() => expect(receiver.requests).not.toEqual([]));
  const [push] = await told(receiver, 'canceled');
  expect(push.headers['x-a2a-notification-token']).toBe('a-token');
});
