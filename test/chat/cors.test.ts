import { readSettings } from '../../src/base/settings.js';
import { ROUTES } from '../../src/gateway/routes.js';
import { useStack } from '../support/stack.js';

const PAGE = 'https://app.example.com';
const stack = useStack(
  { MURMUR_CORS_ORIGINS: 'HTTPS://App.example.com:443/, capacitor://localhost' },
  { worker: false },
);

const preflight = (method, path, origin = PAGE, url = stack.url) =>
  stack.api(undefined, url).send('OPTIONS', path, undefined, {
    origin,
    'access-control-request-method': method,
    'access-control-request-headers': 'authorization,content-type,a2a-version',
  });

const allowed = ({ headers }) => headers.get('access-control-allow-origin');

test('a listed page may call the routes that take a chat token, and the card, and no other', async () => {
  const opened = [];
  for (const { name, method, path } of ROUTES) {
    const target = path.replace(/(?<!\\)[:*]\w+/g, 'x').replaceAll('\\', '');
    const asked = await preflight(method, target);
    const sent = await stack.api().send(method, target, undefined, { origin: PAGE });
    expect([name, allowed(sent)]).toEqual([name, allowed(asked)]);
    if (allowed(asked) !== PAGE) continue;
    opened.push(name);
    expect(asked.status).toBe(204);
    expect(asked.headers.get('access-control-allow-methods')).toContain(method);
    expect(asked.headers.get('access-control-allow-headers')).toContain('authorization');
    expect(asked.headers.has('access-control-allow-credentials')).toBe(false);
    expect(sent.headers.get('access-control-expose-headers')).toMatch(/run-id.*retry-after/);
    expect(sent.headers.get('vary')).toContain('Origin');
  }
  const wanted = ROUTES.filter(
    ({ access, path }) => access.includes('chat') || path.includes('/.well-known/agent'),
  );
  expect(opened).toEqual(wanted.map(({ name }) => name));
  expect(opened.length).toBeGreaterThan(5);
  expect(opened).not.toContain('createChatToken');
});

test('other pages may not, unless * is listed; with no list, none may', async () => {
  const from = async (origin, url?) => allowed(await preflight('GET', '/v1/threads', origin, url));
  expect(await from('capacitor://localhost')).toBe('capacitor://localhost');
  for (const origin of ['http://app.example.com', `${PAGE}.example.org`, 'null']) {
    expect(await from(origin)).toBeNull();
  }
  const gatewayWith = async (MURMUR_CORS_ORIGINS) =>
    (await stack.addProcess({ settings: { MURMUR_CORS_ORIGINS } })).url;
  expect(await from(PAGE, await gatewayWith('*'))).toBe('*');
  expect(await from(PAGE, await gatewayWith(''))).toBeNull();
});

test.each([
  ...['app.example.com', 'localhost:3000', 'null', 'https://*.example.com', 'file:///a.html'],
  ...[`${PAGE}/chat`, `${PAGE}?a=1`, 'https://ada@app.example.com'],
])('%s is refused at the start, by name', (value) => {
  const env = { ...stack.env, MURMUR_CORS_ORIGINS: `${PAGE},${value}` };
  expect(() => readSettings(env)).toThrow(/^Set MURMUR_CORS_ORIGINS to origins such as/);
  expect(() => readSettings(env)).toThrow(`'${value}' is not one`);
});
