import { inputRequired } from '@modelcontextprotocol/server';
import { ResultSchema } from '@modelcontextprotocol/sdk/types.js';
import { offer } from '../support/agents.js';
import { putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import {
  answering,
  askInVain,
  inspect,
  misbehave,
  namesIn,
  sent,
  streaming,
  textOf,
  useClock,
  useServers,
} from './with-servers.js';

const stack = useStack({ MURMUR_MAX_SUBCOMMAND_BYTES: '100000' });
const { serve, publisherOf, taskOf, given } = useServers(stack);
const skip = useClock();

const status = (code, headers?, body?) => (res) => res.writeHead(code, headers).end(body);
const JSON_TYPE = { 'content-type': 'application/json' };
const html = status(200, { 'content-type': 'text/html' }, '<html>Sign in</html>');
const oauth = status(401, { 'www-authenticate': 'Bearer resource_metadata="/.well-known/x"' });
const error = (code, message) => (res, request) =>
  status(
    200,
    JSON_TYPE,
    JSON.stringify({ jsonrpc: '2.0', id: request.json.id, error: { code, message } }),
  )(res);

function forEver(res, chunk) {
  const more = () => res.destroyed || res.write(chunk, () => setImmediate(more));
  more();
}

describe('a server that cannot be listed is named with its cause', () => {
  const page = (cursor) => (res, request) =>
    answering(`{"tools":[],"nextCursor":"${cursor(request)}"}`)(res, request);
  const old = (res, { method }) =>
    method === 'GET'
      ? streaming(res).write('event: endpoint\ndata: /messages\n\n')
      : res.writeHead(405).end();
  const many = JSON.stringify({ tools: Array(2001).fill({ name: 'a' }) });

  test.each([
    ['wants OAuth', undefined, oauth, 'unauthorized', 'OAuth'],
    ['is a web page', undefined, html, 'not_mcp', 'web page'],
    ['is another API', undefined, status(200, JSON_TYPE, '{"up":true}'), 'not_mcp', 'JSON-RPC'],
    ['has nothing there', undefined, status(404), 'not_mcp', 'URL may be wrong'],
    ['speaks the old SSE', undefined, old, 'old_transport', 'Streamable HTTP'],
    ['wants a slash', undefined, status(307, { location: '/mcp/' }), 'redirect', 'add a /'],
    ['is out', undefined, status(503), 'status', '503'],
    ['hangs up', undefined, (res) => res.destroy(), 'connection_lost', 'closed'],
    [
      'is of no known revision',
      'initialize',
      answering('{"protocolVersion":"1"}'),
      'not_mcp',
      'revision',
    ],
    ['repeats a cursor', 'tools/list', page(() => 'a'), 'endless_list', 'circle'],
    ['has new cursors', 'tools/list', page(({ json }) => json.id), 'endless_list', '100 pages'],
    ['has too many tools', 'tools/list', answering(many), 'endless_list', '2000 tools'],
    [
      'lists for ever',
      'tools/list',
      (res) => forEver(res.writeHead(200, JSON_TYPE), ' '.repeat(65_536)),
      'reply_too_large',
      'bytes',
    ],
  ])('one that %s', async (_, method, answer, cause, words) => {
    const server = await serve();
    misbehave(server, method, answer);
    const api = await publisherOf(server);
    const message = expect.stringContaining(words);
    expect(await inspect(api)).toMatchObject({ tools: [], fault: { cause, message } });
    await eventually(() => expect(server.sessions.size).toBe(0));
  });
});

test('an older server that fails on the probe for 2026 is still reached', async () => {
  const server = await serve();
  const api = await publisherOf(server);
  const unread = '{"jsonrpc":"2.0","id":null,"error":{"code":-32600,"message":"?"}}';
  for (const answer of [status(500), status(202), status(200, JSON_TYPE, unread)]) {
    misbehave(server, 'server/discover', answer);
    expect(await inspect(api)).toMatchObject({ tools: [{ name: 'echo' }], fault: null });
  }
});

test('a pull does without a server that is silent or failing, and has the others', async () => {
  const [good, silent, locked] = [await serve(), await serve(), await serve()];
  misbehave(silent, undefined, () => undefined);
  misbehave(locked, undefined, oauth);
  const api = await publisherOf(good);
  await putConfig(api, 'mcp-servers', 'silent', { url: silent.url });
  await putConfig(api, 'mcp-servers', 'locked', { url: locked.url });
  await inspect(api);
  await api.get('/v1/config/mcp-servers/locked/tools');
  await askInVain(api, 'silent', silent, skip);
  const tools = ['it', 'silent', 'locked'].map((server) => ({ server, allow: ['*'] }));
  const pull = async () => api.pull(await offer(api, oneStep({ tools })));
  for (const task of [await pull(), await pull()]) {
    expect(namesIn(task)).toEqual(['it__echo']);
    expect(task.unavailable_servers).toEqual([
      { server: 'silent', message: expect.stringContaining('slow') },
      { server: 'locked', message: expect.stringContaining('OAuth') },
    ]);
  }
  expect([silent.requests.length, locked.requests.length]).toEqual([1, 1]);

  const task = await pull();
  for (const subcommand of ['locked__echo', 'help locked__echo']) {
    expect((await api.tool(task, subcommand, {})).body).toMatchObject({
      errors: ['server_unavailable'],
      message: expect.stringContaining('OAuth'),
    });
  }
  locked.intercept = undefined;
  skip(1000);
  await api.data(api.tool(task, 'locked__echo', {}));
  await silent.close();
});

test('the first pull after an outage has the tools, and not the fault of long ago', async () => {
  const server = await serve();
  misbehave(server, undefined, status(503));
  const api = await publisherOf(server);
  expect((await inspect(api)).fault.cause).toBe('status');
  server.intercept = undefined;
  skip(10_000);
  expect(namesIn((await taskOf(api)).task)).toEqual(['it__echo']);
});

test('the tools of a server that has gone down are still listed', async () => {
  const server = await serve();
  const { api } = await given(server);
  misbehave(server, undefined, status(502));
  expect((await inspect(api)).fault.cause).toBe('status');
  const { task, call } = await taskOf(api);
  expect(namesIn(task)).toEqual(['it__echo']);
  // Its handshake failed, so the 502 is not of the call.
  expect((await call('echo')).data).toMatchObject({ status: 502, may_have_acted: false });
});

describe('a call that fails says why, is sent once, and leaves the next to work', () => {
  let server, call, elsewhere;
  beforeAll(async () => {
    [server, elsewhere] = [await serve(), await serve()];
    ({ call } = await given(server));
  });
  const event = (message) => `data: ${JSON.stringify({ jsonrpc: '2.0', ...message })}\n\n`;
  const news = event({ method: 'notifications/message', params: { data: 'x'.repeat(1000) } });
  const ping = event({ id: 1, method: 'ping' });
  const moved = (res) => status(307, { location: elsewhere.url })(res);
  const deep = `{"content":${'['.repeat(9000)}${']'.repeat(9000)}}`;

  test.each([
    ['a 401', oauth, '4xx', 'unauthorized', false],
    ['a 429', status(429, { 'retry-after': '7' }), '4xx', 'status', false],
    ['a 500', status(500), '5xx', 'status', true],
    ['a redirect', moved, 'unreachable', 'redirect', false],
    ['a hang-up', (res) => res.destroy(), 'unreachable', 'connection_lost', true],
    ['an empty stream', (res) => streaming(res).end(news), 'unreachable', 'reply_cut', true],
    [
      'a cut stream',
      (res) => streaming(res).write(news, () => res.destroy()),
      'unreachable',
      'reply_cut',
      true,
    ],
    [
      'an endless stream',
      (res) => forEver(streaming(res), news),
      'response_too_large',
      'reply_too_large',
      true,
    ],
    [
      'endless pings',
      (res) => streaming(res).write(ping.repeat(300)),
      'reply_unreadable',
      'not_mcp',
      true,
    ],
    ['a web page', html, 'reply_unreadable', 'not_mcp', true],
    ['a 202', status(202), 'reply_unreadable', 'not_mcp', true],
    ['no content', answering('{"toolResult":1}'), 'reply_unreadable', 'not_mcp', true],
    ['a deep result', answering(deep), 'reply_unreadable', 'not_mcp', true],
    ['a refusal', error(-32602, 'Invalid arguments: a'), '4xx', 'rpc_error', false],
    ['an error from within a tool', error(-32600, 'Cannot elicit'), '5xx', 'rpc_error', true],
    ['an error', error(-32603, 'Oops'), '5xx', 'rpc_error', true],
  ])('%s', async (_, answer, code, cause, mayHaveActed) => {
    const before = sent(server, 'tools/call').length;
    misbehave(server, 'tools/call', answer);
    const reply = await call('echo');
    expect(reply.data).toMatchObject({ server: 'it', cause, may_have_acted: mayHaveActed });
    expect(reply.errors[0]).toBe(`publisher_${code}`);
    server.intercept = undefined;
    expect((await call('echo')).ok).toBe(true);
    expect([sent(server, 'tools/call').length, elsewhere.requests]).toEqual([before + 2, []]);
  });

  test('but a stream that breaks off with an id is taken up where it stopped', async () => {
    server.intercept = ({ json, headers }, res) => {
      if (json?.method === 'tools/call') return streaming(res).end('id: 7\ndata:\n\n');
      if (headers['last-event-id'] !== '7') return false;
      const { id } = sent(server, 'tools/call').at(-1).json;
      return streaming(res).end(event({ id, result: { content: [{ type: 'text', text: 'Ja' }] } }));
    };
    expect(textOf(await call('echo'))).toBe('Ja');
  });
});

test('a server that asks for a model, roots or a person is refused', async () => {
  const asks = ({ method }, { sendRequest }) =>
    sendRequest({ method, params: {} }, ResultSchema).catch(({ code }) => `refused ${code}`);
  const { call } = await given(await serve([{ name: 'ask', run: asks }]));
  for (const method of ['sampling/createMessage', 'roots/list', 'elicitation/create']) {
    expect(textOf(await call('ask', { method }))).toBe('refused -32601');
  }
  const sure = inputRequired.elicit({
    message: 'Sure?',
    requestedSchema: { type: 'object', properties: {} },
  });
  const modern = await serve([{ name: 'ask', run: inputRequired }], { style: '2026' });
  const other = await given(modern);
  for (const asked of [{ requestState: 'again' }, { inputRequests: { sure } }]) {
    expect((await other.call('ask', asked)).data).toMatchObject({
      cause: 'input_required',
      may_have_acted: true,
    });
  }
  expect(modern.calls).toHaveLength(2);
});

test('the guard holds for each connection, and a process that stops leaves none', async () => {
  const server = await serve();
  const api = await publisherOf(server);
  const guarded = await stack.addProcess({ settings: { MURMUR_EGRESS_ALLOW: '' } });
  expect((await inspect(stack.api(api.token, guarded.url))).fault.cause).toBe('not_allowed');
  expect(server.requests).toEqual([]);

  const gateway = await stack.addProcess();
  const there = stack.api(api.token, gateway.url);
  await inspect(there);
  misbehave(server, 'tools/list', (res) => streaming(res).write(': wait\n\n'));
  skip(61_000);
  await taskOf(there);
  await eventually(() => expect(sent(server, 'tools/list')).toHaveLength(2));
  await gateway.stop();
  const open = () => new Promise((resolve) => server.http.getConnections((_, it) => resolve(it)));
  await eventually(async () => expect(await open()).toBe(0), 3000);
});
