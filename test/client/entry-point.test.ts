import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { packageRoot } from '../../src/base/package-root.js';
import { EVENT_TYPES } from '../../src/runs/core/events.js';

// A project that has the built package among its dependencies.
const cwd = mkdtempSync(join(tmpdir(), 'murmur-consumer-'));
mkdirSync(join(cwd, 'node_modules'));
symlinkSync(packageRoot, join(cwd, 'node_modules/murmur-temporal'));
afterAll(() => rmSync(cwd, { recursive: true }));

function node(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect({ status, stdout, stderr }).toMatchObject({ status: 0, stderr: '' });
  return stdout.trim().split('\n');
}

describe.each(['murmur-temporal', 'murmur-temporal/client'])('%s', (name) => {
  test('loads nothing but the client from CommonJS', () => {
    const loaded = node('-p', `require('${name}'); Object.keys(require.cache).join('\\n')`);
    expect(loaded).toContain(join(packageRoot, 'dist/src/client/verify-webhook.js'));
    expect(loaded.filter((file) => !/dist\/src\/client\/|eventsource-parser/.test(file))).toEqual(
      [],
    );
  });

  test('has named exports in ESM', () => {
    const names = 'createClient, verifyWebhook, GatewayError, RawJson, replyText';
    const script = `import { ${names} } from '${name}'; for (const it of [${names}]) console.log(typeof it);`;
    expect(node('--input-type=module', '-e', script)).toEqual(Array(5).fill('function'));
  });
});

test("its types check a caller's code, know every event, and need no other package", () => {
  const source = `
    import { createClient, type EventValues } from 'murmur-temporal';
    import { verifyWebhook } from 'murmur-temporal/client';
    export const all: Record<keyof EventValues, 1> = {${EVENT_TYPES.map((type) => `'${type}': 1`)}};
    export async function content(): Promise<string | boolean> {
      const { runs } = createClient({ url: '', token: '' });
      // @ts-expect-error: a payload is needed
      await runs.signal('id', { action: 'submit_input' });
      for await (const event of runs.follow('id')) {
        if (event.type === 'step.done') return event.payload.value.content;
      }
      return verifyWebhook({ secret: '', body: '', signature: null });
    }`;
  const files = ['caller.mts', 'caller.cts'];
  for (const file of files) writeFileSync(join(cwd, file), source);
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'node20',
    types: [],
    skipDefaultLibCheck: true,
  };
  writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  const read = node(require.resolve('typescript/bin/tsc'), '--listFiles')
    .filter((file) => !/typescript\/lib\/|caller\./.test(file))
    .map((file) => relative(packageRoot, file));
  expect(read).toContain('dist/src/client/index.d.ts');
  expect(read.filter((file) => !file.startsWith('dist/src/client/'))).toEqual([]);
});
