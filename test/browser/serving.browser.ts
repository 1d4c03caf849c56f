// How a gateway serves the console's files. It is here because `npm test` does not build them.
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { useStack } from '../support/stack.js';

const stack = useStack({}, { worker: false });

function expectGuarded({ headers }) {
  const policy = headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect(policy).toContain("require-trusted-types-for 'script'");
  expect(policy).not.toMatch(/unsafe|data:|\*/);
  expect(headers.get('referrer-policy')).toBe('no-referrer');
  expect(headers.get('x-content-type-options')).toBe('nosniff');
}

async function scriptOf(path) {
  const page = await fetch(stack.url + path);
  expect([page.status, page.headers.get('cache-control')]).toEqual([200, 'no-store']);
  expectGuarded(page);
  return new URL(/type="module"[^>]* src="([^"]+)"/.exec(await page.text())[1], page.url).href;
}

test('every address gets the page, which names the same script', async () => {
  const script = await scriptOf('/console');
  expect(script).toMatch(`${stack.url}/console/assets/`);
  const paths = ['/', '?a=/b/', '/runs', '/runs/', '/runs/r_1/tasks?a=/b', '/a.b/%E0%A4', '//x'];
  for (const path of paths)
    expect([path, await scriptOf(`/console${path}`)]).toEqual([path, script]);
});

test('a file is cached for good, and compressed as the browser can take it', async () => {
  const script = await scriptOf('/console');
  const bodies = new Set();
  const choices = { 'gzip, br': 'br', gzip: 'gzip', 'br;q=0, gzip': 'gzip', identity: null };
  for (const [accepted, encoding] of Object.entries(choices)) {
    const reply = await fetch(script, { headers: { 'accept-encoding': accepted } });
    expectGuarded(reply);
    expect(reply.headers.get('content-encoding')).toBe(encoding);
    expect(reply.headers.get('cache-control')).toContain('immutable');
    expect(reply.headers.get('vary')).toBe('accept-encoding');
    bodies.add(await reply.text());
  }
  expect(bodies.size).toBe(1);
});

test('refusals are guarded alike and never cached, and no other file can be read', async () => {
  const gone = await fetch(`${stack.url}/console/assets/index-of-another-version.js`);
  const posted = await fetch(`${stack.url}/console`, { method: 'POST' });
  expect([gone.status, posted.status]).toEqual([404, 405]);
  for (const reply of [gone, posted]) {
    expectGuarded(reply);
    expect(reply.headers.get('cache-control')).toBe('no-store');
  }
  // Not by `fetch`, which would resolve the dots itself.
  for (const name of ['../../workflow-bundle.js', '..%2f..%2fworkflow-bundle.js', 'a%00.js']) {
    const path = `/console/assets/${name}`;
    const reply = await new Promise((resolve) => get(stack.url, { path }, resolve));
    expect([reply.statusCode, await text(reply)]).toEqual([
      404,
      expect.stringContaining('no such'),
    ]);
  }
  expect((await fetch(`${stack.url}/consoles`)).status).toBe(404);
});
