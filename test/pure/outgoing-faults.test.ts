import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { useAuthority } from '../support/certificates.js';
import { useLoopback } from '../support/loopback-servers.js';

const { listen, raw, poster } = useLoopback();
const { ca, issue } = useAuthority();
const OK = 'HTTP/1.1 200 OK\r\n';

const serveTls = (options) =>
  listen(
    createHttpsServer(options, (request, response) =>
      response.end(String(request.socket.servername)),
    ),
  );

test('a good certificate is taken for a name, with or without its dot, and for an address', async () => {
  const port = await serveTls(issue('DNS:a.test,IP:127.0.0.1'));
  const post = poster({ ca });
  expect(await post(`https://a.test:${port}`)).toMatchObject({ body: 'a.test' });
  expect(await post(`https://a.test.:${port}`)).toMatchObject({ body: 'a.test' });
  expect(await post(`https://127.0.0.1:${port}`)).toMatchObject({ body: 'false' });
  // The connection that a.test has open proves nothing for another name at the same address.
  expect(await post(`https://b.test:${port}`)).toMatchObject({ cause: 'certificate' });
});

const good = issue('DNS:a.test');

test.each([
  ['has expired', issue('DNS:a.test', { to: 2001 }), ca, 'certificate'],
  ['is not valid yet', issue('DNS:a.test', { from: 2098 }), ca, 'certificate'],
  ['is for another host name', issue('DNS:b.test'), ca, 'certificate'],
  ['is self-signed', issue('DNS:a.test', { selfSigned: true }), ca, 'certificate'],
  ['its chain is incomplete', good, undefined, 'certificate'],
  ['an untrusted authority (', { ...good, cert: good.cert + ca }, undefined, 'certificate'],
  ['wants a TLS client certificate', { ...good, requestCert: true }, ca, 'tls'],
  ['no version from 1.2 on', { ...good, minVersion: 'TLSv1', maxVersion: 'TLSv1.1' }, ca, 'tls'],
])('a TLS fault is named: %s', async (words, options, ca, cause) => {
  expect(await poster({ ca })(`https://a.test:${await serveTls(options)}`)).toEqual({
    failure: 'unreachable',
    cause,
    detail: expect.stringContaining(words),
    mayHaveActed: false,
  });
});

test.each([
  ['resets during the handshake', 'https', (it) => it.resetAndDestroy(), 'connection_lost', false],
  ['closes during the handshake', 'https', (it) => it.end(), 'connection_lost', false],
  ['resets once it has the request', 'http', (it) => it.resetAndDestroy(), 'connection_lost', true],
  ['closes after 100', 'http', (it) => it.end('HTTP/1.1 100 Go\r\n\r\n'), 'connection_lost', true],
  ['cuts a body', 'http', (it) => it.end(`${OK}Content-Length: 9\r\n\r\n{}`), 'reply_cut', true],
  [
    'cuts its chunks',
    'http',
    (it) => it.end(`${OK}Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n`),
    'reply_cut',
    true,
  ],
  [
    'resets within a body of no length',
    'http',
    (it) => it.write(`${OK}\r\n12`, () => setTimeout(() => it.resetAndDestroy(), 50)),
    'reply_cut',
    true,
  ],
  ['speaks no HTTP', 'http', (it) => it.end('220 mail\r\n'), 'reply_malformed', true],
  ['answers 101', 'http', (it) => it.write('HTTP/1.1 101 Go\r\n\r\n'), 'reply_malformed', true],
  [
    'upgrades',
    'http',
    (it) => it.write('HTTP/1.1 101 Go\r\nConnection: upgrade\r\nUpgrade: h2c\r\n\r\n'),
    'reply_malformed',
    true,
  ],
])('a server that %s', async (_, scheme, answer, cause, mayHaveActed) => {
  expect(await poster()(`${scheme}://a.test:${await raw(answer)}`)).toMatchObject({
    failure: 'unreachable',
    cause,
    mayHaveActed,
  });
});

test('a timeout says how far the request got, and leaves no connection behind', async () => {
  const closes = [];
  const silent = await listen(
    createServer((socket) => closes.push(new Promise((done) => socket.resume().on('close', done)))),
  );
  const stuck = await raw((socket) => socket.write(`${OK}\r\n{`));
  const hasty = { timeoutMs: 1000 };
  const early = { cause: 'connect_timeout', detail: 'No connection was made within 1000 ms.' };
  const replies = await Promise.all([
    poster({ resolve: () => new Promise(() => undefined) })('https://a.test', hasty),
    poster()(`https://a.test:${silent}`, hasty),
    poster()(`http://a.test:${silent}`, hasty),
    poster()(`http://a.test:${stuck}`, hasty),
  ]);
  expect(replies).toMatchObject([
    { failure: 'timeout', ...early, mayHaveActed: false },
    { failure: 'timeout', ...early, mayHaveActed: false },
    { failure: 'timeout', cause: 'reply_timeout', mayHaveActed: true, head: undefined },
    { failure: 'timeout', cause: 'reply_timeout', mayHaveActed: true, head: { status: 200 } },
  ]);
  expect(await Promise.all(closes)).toHaveLength(2);
});

test.each([
  ['closed', (socket) => socket.end()],
  ['written to', (socket) => socket.write('HTTP/1.1 408 Idle\r\nContent-Length: 0\r\n\r\n')],
])('a kept connection that the server has since %s is not used', async (_, spoil) => {
  let last;
  const port = await raw((socket) => (last = socket).write(`${OK}Content-Length: 0\r\n\r\n`));
  const post = poster();
  for (let sent = 0; sent < 5; sent++) {
    expect(await post(`http://a.test:${port}`)).toMatchObject({ status: 200 });
    spoil(last);
  }
});
