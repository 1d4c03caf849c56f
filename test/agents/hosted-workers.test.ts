import { ALWAYS, numbers } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';
import {
  attemptsOf,
  awaitingApproval,
  calls,
  DONE,
  eachItem,
  heard,
  hire,
  later,
  NEVER,
  shelved,
  subcommand,
} from './hosted.js';

const stack = useStack({}, { worker: false });
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();

const workers = [];
afterEach(() => Promise.all(workers.splice(0).map((worker) => worker.stop())));

async function addWorker(settings = {}) {
  workers.push(await stack.addProcess({ gateway: false, worker: true, settings }));
  return workers.at(-1);
}

async function spawnWorker() {
  const worker = murmur.start(['worker'], { ...stack.env, MURMUR_HOSTED_LEASE: '1s' });
  await worker.says('Started');
  return worker;
}

/** Not the run's end: its workflow waits three seconds for a worker that has gone. */
const accepted = (runId: string, count: number) =>
  eventually(async () => {
    expect(await attemptsOf(stack, runId)).toEqual(Array(count).fill('accepted'));
  });

test('after kill -9 another worker goes on, and repeats nothing that was finished', async () => {
  const endpoints = {
    quick: stack.mock.endpoint(() => ({ body: { seen: true } })),
    slow: stack.mock.endpoint(() => NEVER),
    guarded: stack.mock.endpoint(() => ({ body: { paid: true } })),
  };
  const names = Object.keys(endpoints);
  const { api, model } = await hire(stack, scripted, ({ last }) =>
    last.role === 'tool' ? NEVER : calls(/"item": ?"(\w+)"/.exec(last.text)[1]),
  );
  const subcommands = names.map((name) =>
    subcommand(name, endpoints[name], name === 'guarded' && { ask_if: ALWAYS }),
  );
  const doomed = await spawnWorker();
  const runId = await api.start(eachItem({ subcommands }), { items: names });
  await Promise.all([heard(model, 4), heard(endpoints.slow, 1), shelved(stack, api, 1)]);
  await doomed.stop('SIGKILL');

  // There is no worker for a day, which is long past the end of any claim.
  await stack.sql(
    `with lapsed as (update hosted_claims set seen_at = seen_at - interval '1 day'
                     where publisher_id = $2)
     update attempts set expires_at = expires_at - interval '1 day',
                         max_until = max_until - interval '1 day'
     where run_id = $1`,
    [runId, api.id],
  );
  model.script = [DONE];
  await addWorker();
  await heard(model, 6);
  await api.steer(runId, 'signal', { action: 'approve' });
  await accepted(runId, 3);
  expect(names.map((name) => endpoints[name].requests.length)).toEqual([1, 1, 1]);
  expect(
    model.requests
      .slice(4)
      .map(({ last }) => last.text)
      .sort(),
  ).toEqual([
    expect.stringContaining('outcome_unknown'),
    '{"ok":true,"data":{"paid":true}}',
    '{"ok":true,"data":{"seen":true}}',
  ]);
});

test('a frozen worker that wakes after a takeover sends and saves nothing', async () => {
  const pay = stack.mock.endpoint();
  const [stale, fresh] = [later(), later()];
  const { api, model } = await hire(stack, scripted, ({ n }) => [stale, fresh][n].reply);
  const frozen = await spawnWorker();
  const runId = await api.start(eachItem({ subcommands: [subcommand('pay', pay)] }), {
    items: [0],
  });
  await heard(model, 1);
  process.kill(frozen.pid, 'SIGSTOP');
  try {
    stale.give(calls('pay'));
    await addWorker();
    await heard(model, 2);
  } finally {
    process.kill(frozen.pid, 'SIGCONT');
  }
  await frozen.says('Another worker has taken over');
  fresh.give(DONE);
  await accepted(runId, 1);
  expect(pay.requests).toEqual([]);
  const entries = await stack.sql('select entry from transcript_entries where run_id = $1', [
    runId,
  ]);
  expect(entries.map(({ entry }) => JSON.parse(entry).type)).toEqual(['opening', 'reply']);
});

test('max_concurrency holds over two workers, and one that stops hands over at once', async () => {
  const answer = later();
  const slow = stack.mock.endpoint(() => answer.reply);
  const { api, model } = await hire(stack, scripted, ({ n }) => (n ? NEVER : calls('slow')), {
    max_concurrency: 3,
  });
  // The first has room for two. A lease that had to lapse would outlast the test.
  const settings = { MURMUR_HOSTED_TASKS: '4', MURMUR_HOSTED_LEASE: '1h' };
  const first = await addWorker(settings);
  const plan = eachItem({ subcommands: [subcommand('slow', slow)] });
  const runId = await api.start(plan, { items: numbers(6) });
  await Promise.all([heard(model, 2), heard(slow, 1)]);
  await addWorker();
  await heard(model, 3);
  expect(await attemptsOf(stack, runId)).toHaveLength(3);

  const stopped = first.stop();
  await heard(model, 4);
  answer.give({ body: { late: true } });
  await stopped;
  await heard(model, 5);
  expect(model.requests[4].last.text).toBe('{"ok":true,"data":{"late":true}}');
  expect(await attemptsOf(stack, runId)).toEqual([null, null, null]);
  await api.steer(runId, 'cancel');
});

test('a worker rides out the loss of Postgres, and sends no call twice', async () => {
  const proxy = await startTcpProxy(new URL(stack.env.DATABASE_URL).port);
  const pay = stack.mock.endpoint(() => (proxy.refuse(), { body: { paid: true } }));
  const { api, model } = await hire(stack, scripted, [calls('pay'), DONE]);
  const worker = await addWorker({ DATABASE_URL: proxy.url(stack.env.DATABASE_URL) });
  const runId = await api.start(eachItem({ subcommands: [subcommand('pay', pay)] }), {
    items: [0],
  });
  await eventually(() => {
    const missed = 'A subcommand call has no event: Postgres is away';
    expect(stack.logs.map(({ msg }) => msg)).toContain(missed);
  });
  proxy.serve();
  await accepted(runId, 1);
  expect([pay.requests.length, model.requests.length]).toEqual([1, 2]);
  expect(model.requests[1].last.text).toBe('{"ok":true,"data":{"paid":true}}');
  await worker.stop();
  await proxy.close();
});

test('a call to a model passes the outgoing guard', async () => {
  const { api, model } = await hire(stack, scripted, [DONE]);
  await addWorker({ MURMUR_EGRESS_ALLOW: '' });
  const runId = await api.start(eachItem(), { items: [0] });
  await eventually(async () => expect(await attemptsOf(stack, runId)).toContain('released'));
  expect(JSON.stringify(await api.events(runId))).toContain('MURMUR_EGRESS_ALLOW');
  expect(model.requests).toEqual([]);
});

test('a claim is kept alive past its claim_ttl, and ends at its max_claim_time', async () => {
  const { api, model } = await hire(stack, scripted, () => NEVER);
  await addWorker({ MURMUR_HOSTED_LEASE: '1s' });
  const runId = await api.start(eachItem({ claim_ttl: '1s', max_claim_time: '2s' }), {
    items: [0],
  });
  await api.until(runId, { status: 'stalled' });
  await model.requests[0].closed;
  const text = 'select outcome, ended_at >= max_until as in_time from attempts where run_id = $1';
  expect(await stack.sql(text, [runId])).toEqual([{ outcome: 'expired', in_time: true }]);
});

// Last, since it leaves the database with another key.
test('a task that waits outlasts a change of the secret key', async () => {
  const before = await addWorker();
  const { api, model, runId } = await awaitingApproval(stack, scripted);
  await before.stop();
  const MURMUR_SECRET_KEY = 'another-secret-key-of-at-least-32-characters';
  const MURMUR_SECRET_KEY_PREVIOUS = stack.env.MURMUR_SECRET_KEY;
  await (await addWorker({ MURMUR_SECRET_KEY, MURMUR_SECRET_KEY_PREVIOUS })).stop();
  await addWorker({ MURMUR_SECRET_KEY });
  await api.steer(runId, 'signal', { action: 'approve' });
  await accepted(runId, 1);
  expect(model.requests).toHaveLength(2);
});
