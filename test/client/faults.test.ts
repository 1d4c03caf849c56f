import { createServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { gatewayFetch } from '../../src/cli/gateway-fetch.js';
import { createClient } from '../../src/client/index.js';
import { useAuthority } from '../support/certificates.js';
import { useLoopback } from '../support/loopback-servers.js';

const { listen, raw, closedPort } = useLoopback();
const { issue } = useAuthority();
const at = (port: number, scheme = 'http') => `${scheme}://127.0.0.1:${port}`;
const answering = async (status: number, headers = {}) =>
  at(await listen(createServer((_, res) => res.writeHead(status, headers).end('<html>'))));

describe.each([
  ['the global fetch', () => undefined],
  ["the commands' fetch", (url) => gatewayFetch(url, {})],
])('with %s', (_, fetchFor) => {
  const runsAt = (url: string) => createClient({ url, token: 'any', fetch: fetchFor(url) }).runs;
  const selfSigned = () => createHttpsServer(issue('IP:127.0.0.1', { selfSigned: true }));

  test.each([
    [/was refused/, async () => at(await closedPort()), false],
    [
      /self-signed.*NODE_EXTRA_CA_CERTS/,
      async () => at(await listen(selfSigned()), 'https'),
      false,
    ],
    [/does not speak TLS/, async () => at(await listen(createServer()), 'https'), false],
    [/before a reply.*taken effect/, async () => at(await raw((it) => it.end())), true],
    [
      /middle of the reply.*taken effect/,
      async () => at(await raw((it) => it.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{'))),
      true,
    ],
    [
      /redirects to https:\/\/a.test\/x,/,
      () => answering(308, { location: 'https://a.test/x?s=1' }),
      false,
    ],
    [/limits requests, so try again in 5 s/, () => answering(429, { 'retry-after': '4.5' }), false],
    [/refuses access/, () => answering(403), false],
    [/504.*taken effect/, () => answering(504), true],
  ])('a failed POST says %s', async (words, start, mayHaveActed) => {
    const runs = runsAt(await start());
    await expect(runs.cancel('r')).rejects.toMatchObject({
      message: expect.stringMatching(words),
      mayHaveActed,
    });
    await expect(runs.get('r')).rejects.toMatchObject({ mayHaveActed: false });
  });
});

test('the commands ask for JSON, and pass over 100 Continue', async () => {
  const server = createServer(({ headers }, response) => {
    response.writeContinue();
    response.end(`\ufeff${JSON.stringify(headers)}`);
  });
  const url = at(await listen(server));
  const { runs } = createClient({ url, token: 'any', fetch: gatewayFetch(url, {}) });
  expect(await runs.cancel('r')).toMatchObject({ accept: 'application/json' });
});

test('follow waits out a Retry-After of any size, as far as its patience goes', async () => {
  const url = await answering(503, { 'retry-after': '99999999999' });
  const onRetry = jest.fn();
  const events = createClient({ url, token: 'any' }).runs.follow('r', { patienceMs: 600, onRetry });
  await expect(events.next()).rejects.toMatchObject({ retryAfterMs: 99_999_999_999_000 });
  // A timer may ring a moment before the clock agrees, which makes one more try.
  expect(onRetry.mock.calls.length).toBeLessThanOrEqual(2);
});
