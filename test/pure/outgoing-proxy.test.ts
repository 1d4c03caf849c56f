import { createServer } from 'node:https';
import { readSettings } from '../../src/base/settings.js';
import { dialThrough } from '../../src/outbound/proxy.js';
import { useAuthority } from '../support/certificates.js';
import { useLoopback } from '../support/loopback-servers.js';
import { startWebProxy } from '../support/web-proxy.js';

const { listen, raw, closedPort, poster } = useLoopback();
const { ca, issue } = useAuthority();
const through = (url: string, more = {}) =>
  poster({ ca, dial: dialThrough(new URL(url), ca), ...more });
const certificate = issue('DNS:a.test');
const echoHeaders = () =>
  listen(
    createServer(certificate, ({ headers }, response) => response.end(JSON.stringify(headers))),
  );

test.each([
  ['http', undefined],
  ['https', issue('IP:127.0.0.1')],
])('an %s proxy is given the address that was judged, and TLS checks the name', async (_, tls) => {
  const proxy = await startWebProxy(listen, { login: 'me:p@ss', tls });
  const [post, port] = [through(proxy.urlFor('me:p%40ss')), await echoHeaders()];
  const headers = JSON.parse((await post(`https://a.test:${port}`)).body);
  expect(headers.host).toBe(`a.test:${port}`);
  expect(headers).not.toHaveProperty('proxy-authorization');
  expect(await post(`https://a.test:${port}`)).toMatchObject({ status: 200 });
  expect(proxy.asked).toEqual([`CONNECT 127.0.0.1:${port}`]);
  expect(await post(`https://b.test:${port}`)).toMatchObject({ cause: 'certificate' });
});

test('the proxy hears nothing of what the guard refuses', async () => {
  const [proxy, port] = [await startWebProxy(listen), await echoHeaders()];
  for (const host of ['a.test', 'localhost', '127.0.0.1', '[::1]']) {
    expect(await through(proxy.url, { allow: [] })(`https://${host}:${port}`)).toMatchObject({
      failure: 'refused',
    });
  }
  expect(proxy.asked).toEqual([]);
  const mixed = through(proxy.url, {
    allow: ['::1/128'],
    resolve: async () => ['127.0.0.1', '::1'],
  });
  expect(await mixed(`https://a.test:${port}`)).toMatchObject({ status: 200 });
  expect(proxy.asked).toEqual([`CONNECT [::1]:${port}`]);
});

test("a proxy's faults are told as its own, and nothing goes round it", async () => {
  const [proxy, port] = [await startWebProxy(listen, { login: 'me:right' }), await echoHeaders()];
  const at = (port: number) => `http://127.0.0.1:${port}`;
  for (const [url, target, words] of [
    [proxy.urlFor('me:wrong'), port, 'wants a user and password'],
    [proxy.urlFor('me:right'), await closedPort(), 'could not reach the host (HTTP 502)'],
    [at(await closedPort()), port, 'could not be reached: the connection was refused'],
    [at(await raw((it) => it.end('HTTP/1.1 403 No\r\n\r\n'))), port, 'refused the host (HTTP 403)'],
    [at(await raw((it) => it.end())), port, 'opened no tunnel'],
  ]) {
    const reply = await through(url)(`https://a.test:${target}`);
    expect(reply).toMatchObject({ cause: 'proxy', mayHaveActed: false });
    expect(reply.detail).toContain(words);
    expect(reply.detail).not.toMatch(/127\.0|wrong|right/);
  }
});

test('a setting that is no http proxy is refused, and not repeated', () => {
  const env = { DATABASE_URL: 'postgres://', MURMUR_SECRET_KEY: 'k'.repeat(32) };
  expect(() => readSettings({ ...env, MURMUR_EGRESS_PROXY: 'socks5://me:pw@localhost' })).toThrow(
    /^Set MURMUR_EGRESS_PROXY to an http:\/\/ or https:\/\/ URL\.$/,
  );
});
