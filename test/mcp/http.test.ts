import fc from 'fast-check';
import { oneStep } from '../support/definitions.js';
import { envelopeOf } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { in2026, post, rpc, toolCall } from './wire.js';

const stack = useStack({ MURMUR_PUBLIC_URL: 'https://murmur.example' });
let acme;
beforeAll(async () => void (acme = await stack.publisher()));

const ping = rpc('ping');
const clientInfo = { name: 'scripted-host', version: '1.0.0' };
const initialize = (protocolVersion) =>
  rpc('initialize', { protocolVersion, capabilities: {}, clientInfo });

test.each(['GET', 'DELETE'])('%s is a 405, with or without a token', async (method) => {
  for (const api of [acme, stack.api()]) {
    const reply = await api.send(method, '/mcp', undefined, { accept: 'text/event-stream' });
    expect([reply.status, reply.headers.get('allow')]).toEqual([405, 'POST']);
  }
});

test.each([
  '/.well-known/oauth-protected-resource',
  '/.well-known/oauth-protected-resource/mcp',
  '/.well-known/oauth-authorization-server',
  '/.well-known/openid-configuration',
])('%s is a plain 404', async (path) => {
  const reply = await stack.api().get(path);
  expect([reply.status, reply.headers.get('www-authenticate')]).toEqual([404, null]);
});

test('a bad token is a 401 that invites no OAuth', async () => {
  const reply = await post({ url: stack.url, token: 'wrong' }, ping);
  expect(reply).toMatchObject({ status: 401, body: { errors: ['unauthorized'] } });
  expect(reply.headers['www-authenticate']).toBeUndefined();
});

test.each([
  {},
  { accept: '*/*' },
  { accept: 'application/json' },
  { accept: 'text/event-stream' },
  { 'content-type': 'application/x-www-form-urlencoded' },
  { 'mcp-session-id': 'from-another-server' },
])('with the headers %j and no handshake, a call gets plain JSON', async (headers) => {
  const reply = await post(acme, toolCall('pull_task'), headers);
  expect(reply.headers['content-type']).toMatch(/^application\/json/);
  expect(reply.headers['mcp-session-id']).toBeUndefined();
  expect(envelopeOf(reply.body.result)).toEqual({ ok: true, data: null });
});

test.each([
  [200, { origin: 'http://localhost:6274' }],
  [200, { host: 'localhost:8080' }],
  [200, { host: '[::1]:8080' }],
  [200, { host: 'murmur.example', origin: 'https://murmur.example' }],
  [403, { origin: 'https://foreign.example' }],
  [403, { origin: 'http://localhost.foreign.example' }],
  [403, { origin: 'http://murmur.example' }],
  [403, { origin: 'null' }],
  [403, { host: 'foreign.example' }],
  [403, { host: 'foreign.example', origin: 'http://foreign.example' }],
  [403, { host: '127.0.0.1.foreign.example' }],
  [403, { host: 'foreign.example@localhost' }],
])('%d for %j', async (status, headers) => {
  expect((await post(acme, ping, headers)).status).toBe(status);
});

test.each([
  ['2024-11-05', '2024-11-05'],
  ['2025-03-26', '2025-03-26'],
  ['2025-06-18', '2025-06-18'],
  ['1999-01-01', '2025-11-25'],
])('a handshake that asks for %s gets %s', async (asked, given) => {
  const { body } = await post(acme, initialize(asked), { 'mcp-protocol-version': asked });
  expect(body.result).toMatchObject({ protocolVersion: given, capabilities: { tools: {} } });
});

test.each(['0', '""', '"a b"', '1.5', '12345678901234567890'])(
  'the id %s comes back',
  async (id) => {
    const { text } = await post(acme, `{"jsonrpc":"2.0","id":${id},"method":"ping","params":null}`);
    expect(text).toBe(`{"jsonrpc":"2.0","id":${id},"result":{}}`);
  },
);

test.each([
  { method: 'notifications/initialized' },
  { method: 'notifications/cancelled' },
  { method: 'notifications/cancelled', params: { requestId: {} } },
  { method: 'tools/call', params: { name: 'pull_task' } },
  { id: 1, result: {} },
])('%j needs no answer, and takes no task', async (message) => {
  const runId = await acme.start(oneStep());
  expect(await post(acme, { jsonrpc: '2.0', ...message })).toMatchObject({ status: 202, text: '' });
  expect(await acme.pull(runId)).toMatchObject({ attempt: 1 });
});

test.each([
  ['broken JSON', '{"jsonrpc":', 400, -32700],
  ['endless nesting', '['.repeat(100_000), 400, -32700],
  ['no body', '', 400, -32600],
  ['a scalar', '7', 400, -32600],
  ['an empty batch', [], 400, -32600],
  ['a long batch', Array(21).fill(ping), 400, -32600],
  ['no method', { jsonrpc: '2.0', id: 1 }, 400, -32600],
  ['a null id', { ...ping, id: null }, 400, -32600],
  ['params as a list', rpc('ping', []), 400, -32600],
  ['a malformed _meta', rpc('ping', { _meta: 7 }), 400, -32602],
  ['a malformed progress token', rpc('ping', { _meta: { progressToken: {} } }), 400, -32602],
  ['a call with no params', rpc('tools/call'), 200, -32602],
  ['a call with no name', rpc('tools/call', {}), 200, -32602],
  ['a handshake with no params', rpc('initialize'), 200, -32602],
  ['an unknown method', rpc('prompts/list'), 200, -32601],
])('%s is a JSON-RPC error', async (_, sent, status, code) => {
  expect(await post(acme, sent)).toMatchObject({ status, body: { error: { code } } });
});

test('a batch is answered in order, with nothing for its notifications', async () => {
  const notification = { jsonrpc: '2.0', method: 'notifications/initialized' };
  const { body } = await post(acme, [toolCall('pull_task', {}, 'a'), notification, 7, ping]);
  expect(body).toMatchObject([
    { id: 'a', result: { isError: false } },
    { id: null, error: { code: -32600 } },
    { id: 1, result: {} },
  ]);
  expect((await post(acme, [notification])).status).toBe(202);
});

test('a call that asks to run as a background task is simply answered', async () => {
  const { body } = await post(acme, rpc('tools/call', { name: 'pull_task', task: { ttl: 1000 } }));
  expect(envelopeOf(body.result).ok).toBe(true);
});

test('a request is answered whatever its params hold, in either era', async () => {
  const methods = 'initialize ping tools/list tools/call server/discover tasks/get constructor';
  const keys = 'name arguments cursor _meta task requestState inputResponses capabilities';
  const request = fc.tuple(
    fc.constantFrom(...methods.split(' ')),
    fc.dictionary(fc.constantFrom(...keys.split(' ')), fc.jsonValue({ maxDepth: 2 })),
    fc.boolean(),
  );
  const answered = fc.asyncProperty(request, async ([method, params, isNew]) => {
    const [message, headers] = in2026(rpc(method, { name: 'task_tool' }));
    const sent = { ...message, params: { ...(isNew ? message.params : {}), ...params } };
    const { status, body } = await post(acme, sent, isNew ? headers : {});
    expect([200, 400, 404]).toContain(status);
    expect(body.id).toBe(1);
  });
  await fc.assert(answered, { seed: 20260728, numRuns: 150 });
});

describe('revision 2026-07-28', () => {
  const [pull, headers] = in2026(toolCall('pull_task', null));

  test('a call needs no handshake, and a handshake beside it changes nothing', async () => {
    await post(acme, initialize('2025-03-26'));
    await post(acme, ...in2026(initialize('2025-03-26')));
    const encoded = `=?base64?${btoa('pull_task')}?=`;
    const { result } = (await post(acme, pull, { ...headers, 'mcp-name': encoded })).body;
    expect(result).toMatchObject({ resultType: 'complete', structuredContent: { ok: true } });
  });

  test.each(Object.keys(headers))('the %s header must say what the body says', async (name) => {
    const without = Object.fromEntries(Object.entries(headers).filter(([key]) => key !== name));
    for (const sent of [without, { ...headers, [name]: 'other' }]) {
      expect(await post(acme, pull, sent)).toMatchObject({
        status: 400,
        body: { id: 1, error: { code: -32020 } },
      });
    }
  });

  test('an unknown revision is told which ones we speak', async () => {
    const replies = [
      await post(acme, ...in2026(rpc('tools/list'), '2099-01-01')),
      await post(acme, ping, { 'mcp-protocol-version': '1999-01-01' }),
    ];
    const supported = expect.arrayContaining(['2026-07-28', '2025-11-25']);
    for (const reply of replies) {
      expect(reply).toMatchObject({ status: 400, body: { error: { data: { supported } } } });
    }
  });

  test.each(['subscriptions/listen', 'prompts/list', 'resources/subscribe', 'made/up'])(
    '%s is a 404',
    async (method) => {
      expect(await post(acme, ...in2026(rpc(method)))).toMatchObject({
        status: 404,
        body: { error: { code: -32601 } },
      });
    },
  );
});
