// The card, bad input, and the traps of the SDK's routers.
import { AgentCard } from '@a2a-js/sdk';
import { eventually } from '../support/eventually.js';
import { CLIENTS, onEach } from './a2a-clients.js';
import { useWorld } from './world.js';

const LIMIT = 200_000;
const world = useWorld({ MURMUR_MAX_MESSAGE_BYTES: String(LIMIT) });
const { stack } = world;
const CARD = '/.well-known/agent-card.json';
const CURRENT = { 'a2a-version': '1.0' };

const consoles = [];
beforeAll(() => consoles.push(...['error', 'warn', 'log'].map((it) => jest.spyOn(console, it))));
afterEach(() => expect(consoles.flatMap(({ mock }) => mock.calls)).toEqual([]));

const message = (parts, more) => ({ messageId: 'm', role: 'ROLE_USER', parts, ...more });
const rpc = (method, params) => ({ jsonrpc: '2.0', id: 7, method, params });

describe('the card', () => {
  test('is public, names no pipeline, and is pure for a client of 1.0', async () => {
    const s = await world.story('outside');
    const [pure, hybrid] = [await stack.api().get(CARD, CURRENT), await stack.api().get(CARD)];
    expect(pure.body).toEqual(AgentCard.toJSON(AgentCard.fromJSON(pure.body)));
    expect(hybrid.body).toMatchObject({ url: `${stack.url}/v1/a2a`, protocolVersion: '0.3.0' });
    expect(hybrid.body.supportedInterfaces).toEqual(pure.body.supportedInterfaces);
    expect(pure.text + hybrid.text).not.toMatch(new RegExp(`\\$case|${s.id}`));
  });

  test('gives https behind TLS, and can be pure for all', async () => {
    const urlsOf = ({ text }) => [...new Set(text.match(/https?:[^"]+/g))];
    const proxied = await stack.api().get(CARD, { 'x-forwarded-proto': 'https' });
    expect(urlsOf(proxied)).toEqual([`${stack.url.replace('http', 'https')}/v1/a2a`]);
    const settings = { MURMUR_PUBLIC_URL: 'https://127.0.0.1:8443/murmur', MURMUR_A2A_CARD: '1.0' };
    const { url } = await stack.addProcess({ settings });
    const card = await stack.api(undefined, url).get(CARD);
    expect(urlsOf(card)).toEqual(['https://127.0.0.1:8443/murmur/v1/a2a']);
    expect(card.body).toEqual(AgentCard.toJSON(AgentCard.fromJSON(card.body)));
  });

  test("lists the caller's pipelines when extended, and leads to one from below it", async () => {
    const s = await world.story('echo');
    const chatToken = await s.chatToken();
    await onEach(async ({ connect }) => {
      const skillsOf = async (token) => {
        const { skills } = await (await connect(stack.url, token)).stock.getAgentCard();
        return skills.map(({ id }) => id);
      };
      expect(await skillsOf(s.api.token)).toEqual(['direct', 'helper', s.id]);
      expect(await skillsOf(chatToken)).toEqual([s.id]);
      const client = await connect(`${stack.url}/v1/a2a/${s.id}/`, chatToken);
      const { id, artifacts } = await client.send('Hello');
      expect(artifacts.answer).toEqual(['You said: Hello']);
      expect((await client.get(id)).state).toBe('completed');
    });
  });
});

test('each client shows the cause of bad input, and nothing is started', async () => {
  const s = await world.story('outside');
  await onEach(async ({ connect }) => {
    const client = await connect(stack.url, s.api.token, s.id);
    const cases = [
      [client, [], {}, /parts must not be empty/],
      [client, 'Hi', { role: 'ROLE_AGENT' }, /role/],
      [client, 'Hi', { tenant: 'nowhere' }, /nowhere/],
      [client, { file: { bytes: 'dGVh' } }, {}, /Files are not taken|Incompatible content/],
      [client, 'x'.repeat(LIMIT + 1), {}, /MURMUR_MAX_MESSAGE_BYTES/],
      [client, 'x'.repeat(5 * LIMIT), {}, /MURMUR_MAX_MESSAGE_BYTES/],
      [client, 'Hi', { contextId: 'a\0b' }, /control character|thread/],
      [client, 'yes', { messageId: 'm'.repeat(256), taskId: 'none' }, /messageId must be/],
      [client, 'Hi', { metadata: { priority: 'soon' } }, /priority/],
      [client, 'yes', { taskId: 'none' }, /No such|not found/],
      [
        await connect(stack.url, s.api.token, s.id, (body) => body.slice(0, -1)),
        'Hi',
        {},
        /not JSON/,
      ],
      [await connect(stack.url, undefined, s.id), 'Hi', {}, /token/],
      [await connect(stack.url, 'mp_made-up', s.id), 'Hi', {}, /token/],
    ];
    for (const [sender, parts, more, cause] of cases) {
      await expect(sender.send(parts, more)).rejects.toThrow(cause);
      await expect(sender.stream(parts, more).done).rejects.toThrow(cause);
    }
  });
  expect(await s.runs()).toEqual([]);
});

test("refusals are A2A's own errors", async () => {
  const s = await world.story('echo');
  await onEach(async ({ connect, version }) => {
    const client = await connect(stack.url, s.api.token, s.id);
    const { id } = await client.send('Hi');
    const nameOf = (attempt) => attempt.then(String, (error) => error.name);
    expect(await nameOf(client.get('none'))).toBe('TaskNotFoundError');
    expect(await nameOf(client.cancel(id))).toBe('TaskNotCancelableError');
    await expect(client.send('yes', { taskId: id })).rejects.toThrow(/has ended/);
    expect(await nameOf(client.send({ file: { bytes: 'dGVh' } }))).toBe(
      'ContentTypeNotSupportedError',
    );
    await expect(client.subscribe(id).done).rejects.toThrow(/has ended/);
    if (version === '0.3') return;
    expect(await nameOf(client.send('yes', { taskId: id }))).toBe('UnsupportedOperationError');
    expect(await nameOf(client.send('Hi', { tenant: 'nowhere' }))).toBe('RequestMalformedError');
  });
});

test('a malformed request gets the error of its binding', async () => {
  const { api } = await world.story('outside');
  const send = (parts) => rpc('SendMessage', { message: message(parts) });
  const json = { ...CURRENT, 'content-type': 'application/json' };
  for (const [body, headers, code, cause] of [
    ['{"jsonrpc":', json, -32700, /not JSON/],
    ['null', json, -32600, /JSON-RPC/],
    [[send([])], CURRENT, -32600, /JSON-RPC/],
    [rpc('constructor', {}), CURRENT, -32601, /no method/],
    [send([{ text: 'Hi' }]), {}, -32601, /A2A-Version: 1.0/],
    [send([{ text: 'Hi' }]), { 'a2a-version': '9.9' }, -32009, /1.0 or 0.3/],
    [send([{ text: { a: 1 } }]), CURRENT, -32602, /parts.0.text/],
    [send([null]), CURRENT, -32602, /parts.0/],
    [rpc('SendMessage', {}), CURRENT, -32602, /message/],
    [rpc('GetTask', []), CURRENT, -32602, /parameters/],
    [rpc('tasks/get', { id: {} }), {}, -32602, /id/],
    [rpc('message/stream', { message: { parts: [] } }), {}, -32602, /messageId/],
    ['Hi', { ...CURRENT, 'content-type': 'text/plain' }, -32005, /application\/json/],
  ]) {
    const { error } = (await api.post('/v1/a2a', body, headers)).body;
    expect(error).toMatchObject({ code, message: expect.stringMatching(cause) });
  }
  for (const [method, path, body, status] of [
    ['POST', 'message:send', '{"message":', 400],
    ['POST', 'message:shout', {}, 404],
    ['GET', 'a/b/c', undefined, 404],
    ['GET', 'tasks?pageSize=many', undefined, 400],
    ['GET', 'tasks/%00', undefined, 404],
    ['GET', 'nothing', undefined, 404],
  ]) {
    const reply = await api.send(method, `/v1/a2a/${path}`, body, json);
    expect([path, reply.status, reply.body.error.code]).toEqual([path, status, status]);
  }
  const typed = (type) =>
    api.post('/v1/a2a/message:send', '{}', { ...CURRENT, 'content-type': type });
  expect((await typed('text/plain')).status).toBe(415);
  expect((await typed('application/a2a+json')).headers.get('content-type')).toMatch(
    /^application\/json/,
  );
  const anonymous = await stack.api().post('/v1/a2a', send([]), CURRENT);
  expect([anonymous.status, anonymous.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
});

test('a message past 100 KB is taken, and long numbers and line ends stay as they are', async () => {
  const s = await world.story({ subtasks: [{ id: 'reply' }] });
  const data = '{"9":12345678901234567890,"1":"a\\u2028b"}';
  const sent = JSON.stringify({ message: message([{ text: 'x'.repeat(150_000) }, { data: 0 }]) });
  const streamed = s.api.post(
    `/v1/a2a/${s.id}/message:stream`,
    sent.replace('"data":0', `"data":{"given":${data}}`),
    { ...CURRENT, 'content-type': 'application/a2a+json' },
  );
  const pulled = await s.api.get('/work/next?wait_seconds=20');
  expect(pulled.text).toContain(`"given":${data}`);
  await s.api.post(`/work/${pulled.body.data.claim}/result`, `{"result":{"got":${data}}}`);
  const { text, headers } = await streamed;
  expect(text).toContain(`{"got":${data}}`);
  const id = headers.get('x-murmur-run-id');
  for (const path of [`tasks/${id}`, `v1/tasks/${id}`]) {
    expect((await s.api.get(`/v1/a2a/${path}`)).text).toContain(`{"got":${data}}`);
  }
});

test('a quiet stream gets comments, and a quiet send spaces, which the clients pass over', async () => {
  const s = await world.story('outside');
  const clients = await onEach(({ connect }) => connect(stack.url, s.api.token, s.id));
  const stock = clients.flatMap((client) => [client.send('Hi'), client.stream('Hi').done]);
  const runner = await s.api.data(s.api.post('/publishers/me/tokens/runner'));
  const others = await onEach(({ connect }) => connect(stack.url, runner.token, s.id));
  const revoked = Promise.allSettled(others.map((client) => client.send('Hi')));
  await eventually(async () => expect(await s.runs()).toHaveLength(3 * clients.length));
  const hears = async (verb, sign) => {
    const reply = await fetch(`${stack.url}/v1/a2a/${s.id}/message:${verb}`, {
      method: 'POST',
      headers: { authorization: `Bearer ${s.api.token}`, 'content-type': 'application/json' },
      body: JSON.stringify({ message: message([{ text: 'Hi' }]) }),
    });
    for await (const chunk of reply.body) if (sign.test(Buffer.from(chunk).toString())) break;
    return reply.headers.get('x-murmur-run-id');
  };
  const left = await Promise.all([hears('send', /^ $/), hears('stream', /^: /m)]);
  // Each request is logged once it has let go of its run, which goes on.
  const logged = () => stack.logs.filter(({ route }) => route).map(({ run_id }) => run_id);
  await eventually(() => expect(logged()).toEqual(expect.arrayContaining(left)));
  // These have been told 200 by now.
  await s.api.send('DELETE', `/publishers/me/tokens/runner/${runner.id}`);
  for (const { reason } of await revoked) {
    expect(reason.message).toMatch(/revoked|terminated/);
  }
  await s.work(stock.length + others.length + left.length, () => ({ content: 'At last.' }));
  for (const task of await Promise.all(stock)) expect(task.artifacts.answer).toEqual(['At last.']);
});

test('a gateway that closes breaks its streams, and gives a waiting send its task', async () => {
  const s = await world.story('outside');
  const gateway = await stack.addProcess();
  const clients = await onEach(({ connect }) => connect(gateway.url, s.api.token, s.id));
  const [sends, streams] = [
    clients.map((it) => it.send('Hi')),
    clients.map((it) => it.stream('Hi')),
  ];
  await eventually(async () => expect(await s.runs()).toHaveLength(2 * CLIENTS.length));
  await eventually(() => expect(streams.every(({ task }) => task)).toBe(true));
  await gateway.stop();
  for (const { done } of streams) await expect(done).rejects.toThrow(/restarting|terminated/);
  for (const { state } of await Promise.all(sends)) expect(state).toMatch(/submitted|working/);
});
