import { proxyFor } from '../../src/cli/gateway-fetch.js';

const both = { HTTP_PROXY: 'http://plain.test:1', HTTPS_PROXY: 'secure.test:2' };
const hostFor = (url: string, env: object) => proxyFor(new URL(url), { ...both, ...env })?.host;

test.each([
  ['http://a.test', {}, 'plain.test:1'],
  ['https://a.test', {}, 'secure.test:2'],
  ['https://a.test', { https_proxy: 'https://lower.test' }, 'lower.test'],
  ['https://a.test', { https_proxy: '' }, 'secure.test:2'],
  ['https://a.test', { HTTPS_PROXY: '' }, undefined],
  ['https://a.test', { no_proxy: 'a.test', NO_PROXY: 'b.test' }, undefined],
])('%s with %j goes by %s', (url, env, host) => {
  expect(hostFor(url, env)).toBe(host);
});

test.each([
  'localhost',
  'a.localhost',
  '127.0.0.1',
  '127.9.9.9',
  '[::1]',
  '[::ffff:127.0.0.1]',
  '0.0.0.0',
])('%s is never proxied', (host) => {
  expect(hostFor(`http://${host}:8080`, { HTTP_PROXY: 'socks5://unusable.test' })).toBeUndefined();
});

test.each([
  ['*', 'a.test', true],
  ['b.test, A.TEST', 'a.test', true],
  ['a.test', 'www.a.test.', true],
  ['.a.test', 'a.test', true],
  ['*.a.test', 'www.a.test', true],
  ['a.test', 'nota.test', false],
  ['a.test:443', 'a.test', true],
  ['a.test:443', 'a.test:8443', false],
  [',', 'a.test', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['192.0.2.0/24,2001:db8::/32', '198.51.100.7', false],
  ['192.0.2.0/24', 'a.test', false],
  ['2.7', '192.0.2.7', false],
  ['2001:db8:0::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:8443', '[2001:db8::1]:8443', true],
])('NO_PROXY=%s covers %s: %s', (NO_PROXY, host, covered) => {
  expect(hostFor(`https://${host}`, { NO_PROXY })).toBe(covered ? undefined : 'secure.test:2');
});

test('a proxy of another kind is refused by the name of its variable', () => {
  expect(() => hostFor('https://a.test', { https_proxy: 'socks5://me:pw@b.test' })).toThrow(
    'Set https_proxy to an http:// or https:// proxy, or list a.test in NO_PROXY.',
  );
});
