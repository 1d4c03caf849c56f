import { setTimeout as sleep } from 'node:timers/promises';
import { ALWAYS, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';

// Fewer connections than there will be waiting calls.
const stack = useStack({ MURMUR_DATABASE_CONNECTIONS: '4' });
const murmur = useMurmurProcesses();
let otherUrl;
beforeAll(async () => void (otherUrl = (await stack.addProcess()).url));

const inLine = (count) =>
  eventually(async () => expect(await stack.sql('select from call_slots')).toHaveLength(count));

/** A task with the subcommand `look`, capped at one. A call with `hold` lasts until `letGo`. */
async function capped(more = {}) {
  const acme = await stack.publisher();
  let letGo;
  const held = new Promise((resolve) => (letGo = () => resolve({})));
  const at = stack.mock.endpoint(({ json }) => (json.hold ? held : {}));
  const look = { name: 'look', endpoint: `POST ${at.url}`, max_concurrency: 1, ...more };
  const definition = oneStep({ subcommands: [look] });
  const runId = await acme.start(definition);
  const task = await acme.pull(runId);
  const sent = () => at.requests.map(({ json }) => json);
  async function occupy(api = acme, by = task) {
    const reply = api.tool(by, 'look', { hold: true }).catch(() => 'cut off');
    await eventually(() => expect(sent()).toEqual([{ hold: true }]));
    return { reply };
  }
  return { acme, definition, look, runId, task, sent, occupy, letGo };
}

test('one cap holds over subtasks, runs and two gateways', async () => {
  const acme = await stack.publisher();
  let [inFlight, peak] = [0, 0];
  const at = stack.mock.endpoint(async () => {
    peak = Math.max(peak, ++inFlight);
    await eventually(() => expect(peak).toBeGreaterThan(1));
    await sleep(10);
    return { status: inFlight-- % 2 ? 200 : 500 };
  });
  const declaring = (id, max_concurrency?) => ({
    id,
    subcommands: [{ name: 'look', endpoint: `POST ${at.url}`, max_concurrency }],
  });
  const { id } = await acme.register(
    pipeline([declaring('a', 2), declaring('b', 5), declaring('c')]),
  );
  await Promise.all([acme.start(id), acme.start(id)]);
  const tasks = await Promise.all(numbers(6).map(() => acme.pull('', 20)));
  const gateways = [acme, stack.api(acme.token, otherUrl)];
  await Promise.all(
    tasks.flatMap((task) => numbers(6).map((n) => gateways[n % 2].tool(task, 'look'))),
  );
  expect({ calls: at.requests.length, peak }).toEqual({ calls: 36, peak: 2 });
  await inLine(0);
});

test('calls go out in order of arrival, and others are not held up by them', async () => {
  const { acme, definition, look, task, sent, occupy, letGo } = await capped();
  const gateways = [acme, stack.api(acme.token, otherUrl)];
  const replies = [(await occupy()).reply];
  for (const n of numbers(10)) {
    replies.push(gateways[n % 2].tool(task, 'look', { n }));
    await inLine(n + 2);
  }
  for (const [api, same] of [
    [acme, oneStep({ subcommands: [look] })],
    [await stack.publisher(), definition],
  ]) {
    await api.data(api.tool(await api.pull(await api.start(same)), 'look', { n: 'other' }));
  }
  letGo();
  await Promise.all(replies);
  expect(sent().map(({ n }) => n)).toEqual([undefined, 'other', 'other', ...numbers(10)]);
});

test('a call whose turn does not come is unsent, and keeps its approval', async () => {
  const { acme, definition, look, sent, occupy, letGo } = await capped();
  const { reply } = await occupy();
  const subcommands = [{ ...look, timeout: '1s', ask_if: ALWAYS }];
  const runId = await acme.start({ ...oneStep({ subcommands }), id: definition.id });
  const task = await acme.pull(runId);
  const call = async () => (await acme.tool(task, 'look', { pay: 5 })).body;
  expect((await call()).errors).toEqual(['approval_pending']);
  await acme.steer(runId, 'signal', { action: 'approve' });
  expect(await call()).toMatchObject({
    errors: ['publisher_busy'],
    data: { may_have_acted: false, max_concurrency: 1 },
  });
  expect((await acme.run(runId)).agent_actions.at(-1).response_json).toContain('publisher_busy');
  letGo();
  await reply;
  expect((await call()).ok).toBe(true);
  expect((await call()).errors).toEqual(['approval_pending']);
  expect(sent()).toEqual([{ hold: true }, { pay: 5 }]);
});

test('a claim that would expire while its call waits is renewed', async () => {
  const { acme, runId, task, occupy, letGo } = await capped();
  const { reply } = await occupy();
  const ofRun = `where run_id = '${runId}'`;
  await stack.sql(`update attempts set expires_at = now() + '3s' ${ofRun}`);
  const waiting = acme.tool(task, 'look');
  await eventually(async () => {
    const renewed = await stack.sql(`select from attempts ${ofRun} and expires_at > now() + '60s'`);
    expect(renewed).toHaveLength(1);
  });
  letGo();
  expect((await waiting).body.ok).toBe(true);
  await reply;
});

test('a waiting call is not sent once its agent has hung up or its run is cancelled', async () => {
  const { acme, runId, task, sent, occupy, letGo } = await capped();
  const { reply } = await occupy();
  const hangUp = new AbortController();
  const body = { subcommand: 'look' };
  acme.send('POST', `/work/${task.claim}/tool`, body, {}, hangUp.signal).catch(() => undefined);
  const waiting = acme.tool(task, 'look');
  await inLine(3);
  hangUp.abort();
  await inLine(2);
  await acme.steer(runId, 'cancel');
  letGo();
  expect((await waiting).body.errors).toEqual(['claim_lost']);
  await reply;
  expect(sent()).toEqual([{ hold: true }]);
});

test('a gateway keeps its slot while it lives, and loses it once it is killed', async () => {
  const { acme, task, sent, occupy } = await capped();
  const gateway = murmur.start(['serve', '--host=127.0.0.1', '--port=0', '--no-worker'], stack.env);
  const [, url] = /"url":"(.*?)"/.exec(await gateway.says('"Started"'));
  const { reply } = await occupy(stack.api(acme.token, url));
  const waiting = acme.tool(task, 'look');
  await inLine(2);

  const age = (by) =>
    stack.sql(`update call_slots set expires_at = expires_at - interval '${by}' where in_flight`);
  const leaseEnd = async () =>
    (await stack.sql('select expires_at from call_slots where in_flight'))[0].expires_at.getTime();
  const before = await leaseEnd();
  await eventually(async () => expect(await leaseEnd()).toBeGreaterThan(before));
  await gateway.stop('SIGKILL');
  expect(await reply).toBe('cut off');
  expect(sent()).toHaveLength(1);
  // This spares the test most of the lease's ten seconds.
  await age('9s');
  expect((await waiting).body.ok).toBe(true);
  await inLine(0);
});
