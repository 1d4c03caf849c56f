// Every name here resolves to loopback, so that even a broken guard could reach only our own mock.
import { once } from 'node:events';
import { type RequestListener, type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { createEgressPolicy } from '../../src/outbound/egress.js';
import { type Outbound, type OutboundRequest, createOutbound } from '../../src/outbound/http.js';
import type { Resolver } from '../../src/outbound/resolver.js';

const servers: Server[] = [];
const clients: Outbound[] = [];

afterEach(async () => {
  await Promise.all(clients.splice(0).map((client) => client.close()));
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

async function mock(listener: RequestListener = (_, response) => response.end('ok')) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const made = { server, port, url: `http://127.0.0.1:${port}`, connections: 0 };
  server.on('connection', () => made.connections++);
  return made;
}

function poster(allow = ['127.0.0.1/32'], resolver: Resolver = async () => ['127.0.0.1']) {
  const outbound = createOutbound(createEgressPolicy(allow), resolver);
  clients.push(outbound);
  return (url: string, more: Partial<OutboundRequest> = {}) =>
    outbound.post({
      url,
      headers: {},
      body: '{}',
      timeoutMs: 9000,
      maxReplyBytes: 10_000,
      ...more,
    });
}

const endless: RequestListener = (_, response) => {
  const write = () => response.write('x'.repeat(4096), (error) => error || setImmediate(write));
  write();
};

describe('the guard', () => {
  test.each([
    ['https://127.0.0.1', 'host_loopback'],
    ['https://[::ffff:127.0.0.1]', 'host_loopback'],
    ['https://localhost', 'host_loopback'],
    ['https://looks-public.test', 'host_loopback'],
    ['http://looks-public.test', 'scheme_not_https'],
    ['ftp://127.0.0.1', 'scheme_not_https'],
  ])('opens no connection to %s', async (origin, reason) => {
    const receiver = await mock();
    const reply = await poster([])(`${origin}:${receiver.port}`);
    expect(reply).toEqual({
      failure: 'refused',
      cause: 'not_allowed',
      detail: expect.stringContaining(reason),
      mayHaveActed: false,
    });
    expect(JSON.stringify(reply)).not.toContain('127.0.0.1');
    expect(receiver.connections).toBe(0);
  });

  test('judges a mapped address from the resolver as the address that it reaches', async () => {
    const receiver = await mock();
    const post = poster([], async () => ['::ffff:127.0.0.1']);
    expect(await post(`https://a.test:${receiver.port}`)).toMatchObject({ failure: 'refused' });
    expect(receiver.connections).toBe(0);
  });

  test('judges each new connection, with one look-up for each', async () => {
    const receiver = await mock((_, response) => response.setHeader('connection', 'close').end());
    const answers = [['127.0.0.1'], ['127.0.0.2']];
    const post = poster(['127.0.0.1/32'], async () => answers.shift()!);
    const url = `http://changing.test:${receiver.port}`;
    expect(await post(url)).toMatchObject({ status: 200 });
    expect(await post(url)).toMatchObject({ failure: 'refused' });
  });

  test("does not fall back to a name's refused addresses", async () => {
    const receiver = await mock();
    const post = poster(['::1/128'], async () => ['::1', '127.0.0.1']);
    expect(await post(`http://a.test:${receiver.port}`)).toMatchObject({ failure: 'unreachable' });
    expect(receiver.connections).toBe(0);
  });

  test('follows no redirect', async () => {
    const target = await mock();
    const first = await mock((_, reply) => reply.writeHead(307, { location: target.url }).end());
    expect(await poster()(first.url)).toMatchObject({ status: 307 });
    expect(target.connections).toBe(0);
  });
});

describe('a request', () => {
  test('carries any header value, and cannot be made to add a header', async () => {
    const receiver = await mock((request, response) => {
      response.end(JSON.stringify({ ...request.headers, url: request.url }));
    });
    const headers = {
      Plain: '100% of a/b',
      Latin: 'prüfen',
      Wide: '検索 docs',
      Split: 'a\r\nb: c',
      Lone: '\ud800',
    };
    const reply = await poster()(`http://localhost:${receiver.port}/p?q=1#f`, { headers });
    expect(JSON.parse((reply as { body: string }).body)).toMatchObject({
      url: '/p?q=1',
      'content-type': 'application/json',
      plain: '100% of a/b',
      latin: 'pr%C3%BCfen',
      wide: '%E6%A4%9C%E7%B4%A2%20docs',
      split: 'a%0D%0Ab%3A%20c',
      lone: '%EF%BF%BD',
    });
  });

  test('is not sent again when the connection drops', async () => {
    const receiver = await mock((request) => request.socket.destroy());
    expect(await poster()(receiver.url)).toMatchObject({ failure: 'unreachable' });
    expect(receiver.connections).toBe(1);
  });

  test('says why it failed, without the address', async () => {
    const { server, port } = await mock();
    const post = poster();
    expect(await post(`https://a.test:${port}`)).toEqual({
      failure: 'unreachable',
      cause: 'tls',
      detail: expect.stringContaining('TLS handshake failed'),
      mayHaveActed: false,
    });
    server.close();
    expect(await post(`http://a.test:${port}`)).toEqual({
      failure: 'unreachable',
      cause: 'connection_refused',
      detail: 'The connection was refused (ECONNREFUSED).',
      mayHaveActed: false,
    });
    expect(await poster([], async () => [])('https://a.test')).toEqual({
      failure: 'unreachable',
      cause: 'dns',
      detail: 'The host name did not resolve.',
      mayHaveActed: false,
    });
  });

  test('times out in the look-up, before the headers and within the body', async () => {
    const silent = await mock(() => undefined);
    const stuck = await mock((_, response) => response.write('{'));
    const replies = await Promise.all([
      poster([], () => new Promise(() => undefined))('https://a.test', { timeoutMs: 100 }),
      poster()(silent.url, { timeoutMs: 100 }),
      poster()(stuck.url, { timeoutMs: 100 }),
    ]);
    expect(replies).toMatchObject(Array(3).fill({ failure: 'timeout' }));
  });

  test('ends when its caller gives up', async () => {
    const stop = new AbortController();
    const receiver = await mock(() => stop.abort());
    expect(await poster()(receiver.url, { signal: stop.signal })).toEqual({
      failure: 'unreachable',
      cause: 'cancelled',
      detail: 'The request was cancelled.',
      mayHaveActed: true,
    });
  });

  test('does not queue behind slow ones to the same host', async () => {
    const receiver = await mock((request, response) => request.url === '/fast' && response.end());
    const post = poster();
    const slow = Array.from({ length: 50 }, () => post(`${receiver.url}/slow`));
    expect(await post(`${receiver.url}/fast`)).toMatchObject({ status: 200 });
    await clients[0]!.close();
    expect(await Promise.all(slow)).toMatchObject(Array(50).fill({ failure: 'unreachable' }));
  });

  test('reuses connections, and outlives those to many other hosts', async () => {
    let finish = () => {};
    const receiver = await mock((request, response) => {
      if (request.url === '/held') finish = () => response.end('late');
      else response.end();
    });
    const post = poster();
    for (let sent = 0; sent < 10; sent++) await post(receiver.url, { discardReply: true });
    expect(receiver.connections).toBeLessThan(4);
    const held = post(`${receiver.url}/held`);
    for (let host = 0; host < 260; host++) await post(`http://h${host}.test:${receiver.port}`);
    finish();
    expect(await held).toMatchObject({ body: 'late' });
  });
});

describe('a reply', () => {
  const encodings = [
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
  ] as const;

  test.each(encodings)('in %s is inflated up to the cap', async (encoding, pack) => {
    const receiver = await mock((request, response) => {
      const text = 'é'.repeat(Number(request.url!.slice(1)));
      response.setHeader('content-encoding', encoding).end(pack(text));
    });
    const post = poster();
    expect(await post(`${receiver.url}/5000`)).toMatchObject({ body: 'é'.repeat(5000) });
    expect(await post(`${receiver.url}/5001`)).toMatchObject({ failure: 'too_large' });
    expect(await post(`${receiver.url}/2000000`)).toMatchObject({ failure: 'too_large' });
  });

  test('that is not what its encoding says is a failure', async () => {
    const receiver = await mock((_, reply) => reply.setHeader('content-encoding', 'gzip').end('x'));
    expect(await poster()(receiver.url)).toMatchObject({ failure: 'unreachable' });
  });

  test.each([
    [false, { failure: 'too_large' }],
    [true, { status: 200, body: '' }],
  ])('without end is cut off (discardReply: %s)', async (discardReply, expected) => {
    const receiver = await mock(endless);
    const cut = new Promise((resolve) => {
      receiver.server.once('connection', (socket) => socket.on('close', resolve));
    });
    expect(await poster()(receiver.url, { discardReply })).toMatchObject(expected);
    await cut;
  });
});
