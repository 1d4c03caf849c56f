import { once } from 'node:events';
import { createServer } from 'node:net';
import { STOPS } from '../../src/runs/core/events.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import {
  currentClient,
  flakyReceiver,
  givenUp,
  legacyClient,
  news,
  stateOf,
  told,
} from './push-clients.js';
import { useWorld } from './world.js';

const world = useWorld({ MURMUR_METRICS_TOKEN: 'for-prometheus' });
const { stack } = world;

const gate = (id, more = {}) => ({ id, gate: 'approval', instructions: `${id}?`, ...more });
const TWO_GATES = [gate('first'), gate('second', { requires: ['first'] })];
const questionsIn = ({ json }) => json.task.status.message.parts[1].data.questions;
const watches = (runId) => stack.sql('select * from watches where run_id = $1', [runId]);
const settled = (runId) =>
  eventually(async () => expect((await watches(runId)).filter((it) => it.due_at)).toEqual([]));

/** A run that was not started by A2A, which is a task all the same. */
async function task(definition = oneStep()) {
  const api = await stack.publisher();
  return { api, client: await currentClient(api), id: await api.start(definition) };
}

const waiting = (api, id) =>
  eventually(async () => {
    const { awaiting } = (await api.get(`/v1/runs/${id}`)).body;
    expect(awaiting).not.toEqual([]);
    return awaiting;
  });

async function approve(api, id) {
  const [{ target_id }] = await waiting(api, id);
  expect((await api.steer(id, 'signal', { action: 'approve', target_id })).status).toBe(200);
}

describe.each([
  ['1.0', 'JSONRPC'],
  ['1.0', 'HTTP+JSON'],
  ['0.3', 'JSONRPC'],
  ['0.3', 'HTTP+JSON'],
])('a client of %s, by %s', (version, binding) => {
  const isOld = version === '0.3';
  const connect = isOld ? legacyClient : currentClient;
  const bearer = (credentials) => ({
    ...(isOld ? { schemes: ['Bearer'] } : { scheme: 'Bearer' }),
    credentials,
  });

  test.concurrent('is told of each question, and then of the end with its artifacts', async () => {
    const s = await world.story({
      subtasks: [...TWO_GATES, { id: 'reply', requires: ['second'] }],
    });
    const client = await connect(s.api, s.id, binding);
    const receiver = stack.mock.endpoint();
    const config = { url: receiver.url, token: 'a-token', authentication: bearer('a-secret') };
    const { id, contextId } = await client.send('Hello', config);
    await told(receiver, 'input-required');
    // As Python's client does, with every message.
    await client.send('yes', config, id);
    await told(receiver, 'input-required', 'input-required');
    await client.send('yes', config, id);
    const { claim } = await s.api.pull(id, 20);
    const result = '{"content":"Done.","n":12345678901234567890123}';
    await s.api.data(s.api.post(`/work/${claim}/result`, `{"result":${result}}`));

    const pushes = await told(receiver, 'input-required', 'input-required', 'completed');
    const tasks = pushes.map(({ json }) => (isOld ? json : json.task));
    expect(tasks).toMatchObject([
      { id, contextId, status: { message: { parts: [{ text: 'first?' }, {}] } } },
      { id, contextId, status: { message: { parts: [{ text: 'second?' }, {}] } } },
      { id, contextId, artifacts: [{ parts: [{ text: 'Done.' }] }, { name: 'output' }] },
    ]);
    expect(pushes[2].text).toContain(`"data":${result}`);
    expect(pushes[2].headers).toMatchObject({
      'content-type': isOld ? 'application/json' : 'application/a2a+json',
      'x-a2a-notification-token': 'a-token',
      authorization: 'Bearer a-secret',
    });
    expect(new Set(pushes.map(({ headers }) => headers['idempotency-key'])).size).toBe(3);
    expect(await client.list(id)).toHaveLength(1);
  });

  test.concurrent(
    'creates, gets, lists and deletes configs, and never gets credentials back',
    async () => {
      const { api, id } = await task();
      const client = await connect(api, undefined, binding);
      const [{ url }, other] = [stack.mock.endpoint(), stack.mock.endpoint()];
      const one = { id: 'one', url, token: 'a-token' };
      expect(await client.create(id, { ...one, authentication: bearer('hush') })).toMatchObject(
        one,
      );
      await client.create(id, { id: 'two', url: other.url });
      expect(await client.get(id, 'one')).toMatchObject(one);
      expect(await client.list(id)).toMatchObject([one, { id: 'two' }]);
      expect(JSON.stringify([await client.get(id, 'one'), await client.list(id)])).not.toMatch(
        'hush',
      );
      await client.delete(id, 'one');
      await client.delete(id, 'one');
      expect(await client.list(id)).toMatchObject([{ id: 'two' }]);
      await expect(client.get(id, 'one')).rejects.toThrow(/no such push|not found/i);
    },
  );
});

test.concurrent('a receiver that was down is told all that it missed, in order', async () => {
  const { api, client, id } = await task(pipeline(TWO_GATES));
  await waiting(api, id);
  const receiver = flakyReceiver(stack.mock);
  const url = `${receiver.url}#url-secret`;
  const authentication = { scheme: 'Basic', credentials: 'login-secret' };
  await client.create(id, { url, token: 'token-secret', authentication });
  await eventually(() => expect(news(receiver.refused)).not.toEqual([]));
  const [watch] = await watches(id);
  await approve(api, id);
  await approve(api, id);
  await api.until(id, { status: 'completed' });
  receiver.down = false;

  const pushes = await told(receiver, 'input-required', 'input-required', 'completed');
  expect(pushes.slice(0, 2).map(questionsIn)).toMatchObject([
    [{ name: 'first' }],
    [{ name: 'second' }],
  ]);
  expect(pushes[0].headers['idempotency-key']).toBe(
    receiver.refused.at(-1).headers['idempotency-key'],
  );

  const failures = stack.logs.filter((it) => it.run_id === id && /Push/.test(it.msg));
  expect(failures[0]).toMatchObject({ level: 'warn', error: 'Attempt 1 failed: HTTP 503' });
  const history = await stack.temporal.workflow.getHandle(watch.workflow_id).fetchHistory();
  const input = history.events[0].workflowExecutionStartedEventAttributes.input.payloads[0].data;
  expect(Object.keys(JSON.parse(String(input)))).toEqual(['run', 'watch', 'after', 'timeoutMs']);
  const kept = JSON.stringify([history, stack.logs, { ...watch, sealed: String(watch.sealed) }]);
  expect(kept).not.toMatch(/(url|token|login)-secret/);
});

test.concurrent('a late config is told how things stand, and not what is over', async () => {
  const { api, client, id } = await task(
    pipeline([...TWO_GATES, { id: 'work', requires: ['second'] }]),
  );
  const join = async () => {
    const receiver = stack.mock.endpoint();
    await client.create(id, { url: receiver.url });
    await settled(id);
    return receiver.requests;
  };
  await approve(api, id);
  await waiting(api, id);
  expect((await join()).map(questionsIn)).toMatchObject([[{ name: 'second' }]]);
  await approve(api, id);
  expect((await join()).map(stateOf)).toEqual(['working']);
  await api.steer(id, 'cancel');
  const requests = await join();
  expect(requests.map(stateOf)).toEqual(['canceled']);
  // The publisher's own secrets are for its own endpoints.
  expect(Object.keys(requests[0].headers).join()).not.toMatch(/authorization|signature/);
});

test.concurrent('a table of gates is told in pages, each gate once', async () => {
  const { client, id } = await task(
    pipeline([gate('row', { for_each: numbers(45), instructions: 'Go\u0000?' })], {
      composes: ['rows: row[*]'],
    }),
  );
  const receiver = stack.mock.endpoint();
  await client.create(id, { url: receiver.url });
  const pages = (await told(receiver, ...Array(3).fill('input-required'))).map(questionsIn);
  expect(pages.map(({ length }) => length)).toEqual([20, 20, 5]);
  expect(new Set(pages.flat().map((question) => question.id)).size).toBe(45);
});

test.concurrent('a stall is told, and so is the end that follows a resume', async () => {
  const { api, client, id } = await task(oneStep({ claim_ttl: '1s', max_attempts: 1 }));
  const receiver = stack.mock.endpoint();
  await client.create(id, { url: receiver.url });
  await api.pull(id, 20);
  await told(receiver, 'failed');
  expect((await api.steer(id, 'resume')).status).toBe(200);
  await api.steer(id, 'cancel');
  await told(receiver, 'failed', 'canceled');
});

test.concurrent('an ask is a question too', async () => {
  const s = await world.story('ask');
  const receiver = stack.mock.endpoint();
  await (await currentClient(s.api, s.id)).send('Pay', { url: receiver.url });
  const [push] = await told(receiver, 'input-required');
  expect(questionsIn(push)).toMatchObject([{ kind: 'ask', name: 'pay', input: { sum: 80 } }]);
});

test.concurrent(
  'a run that is retried is told of again, but never of a failure that is over',
  async () => {
    const { api, client, id } = await task(pipeline([gate('only')]));
    const [prompt, late] = [stack.mock.endpoint(), flakyReceiver(stack.mock)];
    for (const { url } of [prompt, late]) await client.create(id, { url });
    const [{ target_id }] = await waiting(api, id);
    await told(prompt, 'input-required');
    await api.steer(id, 'signal', { action: 'reject', target_id });
    await told(prompt, 'input-required', 'rejected');
    await api.steer(id, 'retry');
    await approve(api, id);
    await told(prompt, 'input-required', 'rejected', 'input-required', 'completed');
    late.down = false;
    await told(late, 'input-required', 'input-required', 'completed');
  },
);

test.concurrent.each([
  ['config', ({ client, id }) => client.delete(id, 'it')],
  ['run', ({ api, id }) => api.send('DELETE', `/v1/runs/${id}`)],
])('deleting the %s ends a delivery that is waiting, and leaves nothing', async (_, remove) => {
  const it = await task();
  const receiver = stack.mock.endpoint(() => ({ status: 503, headers: { 'retry-after': '3600' } }));
  await it.client.create(it.id, { id: 'it', url: receiver.url });
  await eventually(async () => expect(await watches(it.id)).toMatchObject([{ attempts: 1 }]));
  const [{ workflow_id }] = await watches(it.id);
  await remove(it);
  expect(await watches(it.id)).toEqual([]);
  await stack.temporal.workflow.getHandle(workflow_id).result();
  expect(receiver.requests).toHaveLength(1);
});

test.concurrent(
  "410 deletes the config, which the run's log and a failed workflow show",
  async () => {
    const { api, client, id } = await task();
    const receiver = stack.mock.endpoint(() => ({ status: 410 }));
    await client.create(id, { id: 'it', url: receiver.url });
    await eventually(async () => expect(await client.list(id)).toEqual([]));
    expect(await givenUp(api, id)).toMatchObject([
      { config_id: 'it', error: 'Attempt 1 failed: HTTP 410', config_deleted: true },
    ]);
    const { watch } = await eventually(() => {
      const line = stack.logs.find((it) => it.run_id === id && it.watch);
      expect(line).toMatchObject({ error: 'Attempt 1 failed: HTTP 410' });
      return line;
    });
    await expect(stack.temporal.workflow.getHandle(`${watch}-0`).result()).rejects.toMatchObject({
      cause: { cause: { type: 'GAVE_UP' } },
    });
    expect((await stack.api('for-prometheus').get('/metrics')).text).toMatch(
      /notice_attempts_total\{outcome="failed"\} [1-9]/,
    );
  },
);

test.concurrent('a config lapses with the token that last sent it', async () => {
  const { api, client, id } = await task();
  const { body: key } = await api.post('/v1/api-keys', { kinds: ['runner'] });
  const leaked = await currentClient(stack.api(key.key));
  const [dropped, kept] = [stack.mock.endpoint(), stack.mock.endpoint()];
  for (const { url } of [dropped, kept]) await leaked.create(id, { url });
  await client.create(id, { url: kept.url });
  await api.send('DELETE', `/v1/api-keys/${key.id}`);
  await api.work(id);
  await told(kept, 'completed');
  await eventually(async () => expect(await client.list(id)).toMatchObject([{ url: kept.url }]));
  expect(news(dropped.requests)).toEqual([]);
  expect(await givenUp(api, id)).toMatchObject([{ error: expect.stringMatching(/revoked/) }]);
});

test.concurrent('a bad config is refused by name, and its message starts nothing', async () => {
  const s = await world.story('outside');
  const [client, old] = [await currentClient(s.api, s.id), await legacyClient(s.api, s.id)];
  const { url } = stack.mock.endpoint();
  // The stack allows only 127.0.0.1.
  const barred = createServer((socket) => socket.destroy()).unref();
  await once(barred.listen(0, '127.0.0.2'), 'listening');
  for (const [config, reason] of [
    [{ token: 't' }, /url is missing/],
    [{ url: 'localhost/hook' }, /url must be a whole URL/],
    [
      { url: `https://127.0.0.2:${barred.address().port}/` },
      /url is refused \(host_loopback\).*MURMUR_EGRESS_ALLOW/,
    ],
    [{ url: `${url}?${'x'.repeat(9000)}` }, /url must have at most 8192/],
    [{ url, id: 'a\u0000b' }, /id must be 1 to 255/],
    [{ url, token: 'a\r\nx-b: c' }, /token has a line break/],
    [{ url, authentication: { scheme: 'Bearer', credentials: 'clé' } }, /credentials .* U\+00E9/],
    [{ url, authentication: { scheme: 'Two words', credentials: 'c' } }, /scheme must be one word/],
    [{ url, authentication: { credentials: 'c' } }, /credentials need a scheme/],
  ]) {
    await expect(client.send('Hello', config)).rejects.toThrow(reason);
  }
  await expect(old.send('Hello', { url, token: 7 })).rejects.toThrow(/token must be a string/);
  barred.close();
  expect(await s.runs()).toEqual([]);
});

test('a message whose config cannot be stored is not taken', async () => {
  const { api, client, id } = await task(pipeline([gate('only')]));
  await waiting(api, id);
  const config = { id: 'unstorable', url: stack.mock.endpoint().url };
  await stack.sql(`alter table watches add constraint refusing check (name <> 'unstorable')`);
  await expect(client.send('Hello', config)).rejects.toThrow();
  await expect(client.send('yes', config, id)).rejects.toThrow();
  await stack.sql('alter table watches drop constraint refusing');
  const faults = stack.logs.filter(({ level }) => level === 'error');
  expect(faults.map(({ err }) => err.message)).toEqual(
    Array(2).fill(expect.stringMatching(/refusing/)),
  );
  for (const fault of faults) stack.logs.splice(stack.logs.indexOf(fault), 1);
  expect((await api.get('/v1/runs')).body.items).toMatchObject([{ id }]);
  await waiting(api, id);
});

test.concurrent('a config that comes with an answer is not told of that question', async () => {
  const { api, client, id } = await task(pipeline(TWO_GATES));
  await waiting(api, id);
  const receiver = stack.mock.endpoint();
  await client.send('yes', { url: receiver.url }, id);
  const pushes = await told(receiver, 'input-required');
  expect(pushes.map(questionsIn)).toMatchObject([[{ name: 'second' }]]);
});

test.concurrent(
  'a task has ten configs at most, and an answer with one more is not taken',
  async () => {
    const { api, client, id } = await task(pipeline([gate('only')]));
    await waiting(api, id);
    const { url } = stack.mock.endpoint();
    const made = await Promise.allSettled(
      numbers(12).map((n) => client.create(id, { id: `c${n}`, url })),
    );
    expect(made.filter(({ reason }) => /10 receivers/.test(reason?.message))).toHaveLength(2);
    await expect(client.send('yes', { url }, id)).rejects.toThrow(/10 receivers/);
    expect((await api.get(`/v1/runs/${id}`)).body.awaiting).toHaveLength(1);
    const [first] = await client.list(id);
    await client.create(id, { id: first.id, url, token: 'new\n' });
    expect(await client.get(id, first.id)).toMatchObject({ token: 'new' });
  },
);

test.concurrent("neither a chat token nor another publisher can use a task's configs", async () => {
  const s = await world.story('outside');
  const user = await currentClient(stack.api(await s.chatToken()), s.id);
  const stranger = await currentClient(await stack.publisher());
  const config = { id: 'it', url: stack.mock.endpoint().url };
  await expect(user.send('Hello', config)).rejects.toThrow(/chat token cannot/);
  const { id } = await user.send('Hello');
  const owner = await currentClient(s.api);
  await owner.create(id, config);
  for (const [client, reason] of [
    [user, /chat token cannot/],
    [stranger, /No such task/],
  ]) {
    await expect(client.create(id, config)).rejects.toThrow(reason);
    for (const verb of ['get', 'list', 'delete']) {
      await expect(client[verb](id, 'it')).rejects.toThrow(reason);
    }
  }
  expect(await owner.list(id)).toMatchObject([config]);
});

test('workers are woken by the same events for which the trigger marks a watch as due', async () => {
  const [{ prosrc }] = await stack.sql(`select prosrc from pg_proc where proname = 'note_news'`);
  const listed = [...prosrc.matchAll(/'(run\.[\w.]+)'/g)].map(([, type]) => type);
  expect(listed.sort()).toEqual([...STOPS].sort());
});
