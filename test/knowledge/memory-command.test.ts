import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import { upload } from '../../src/cli/memory/upload.js';
import { createClient } from '../../src/client/index.js';
import { numbers } from '../support/definitions.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { add, ITEMS, learned, learning, listed } from './remembering.js';

// So low that a folder of a megabyte takes several requests.
const stack = useStack({ MURMUR_MAX_INPUT_BYTES: '1024' });
const murmur = useMurmurProcesses();

const memory = ({ url, token }, ...args) =>
  murmur.run(['memory', ...args], { MURMUR_URL: url, MURMUR_TOKEN: token });

function write(files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(murmur.cwd, path)), { recursive: true });
    writeFileSync(join(murmur.cwd, path), content);
  }
}

test('a vault is imported, and importing it again updates it', async () => {
  const api = await stack.publisher();
  write({
    'vault/a.md': '---\naliases: [x]\n---\n# Tea\nGreen.',
    'vault/sub/B.MD': 'Coffee.',
    'vault/empty.md': '',
    'vault/.trash/old.md': 'Deleted.',
    'vault/cup.png': 'x',
    'outside/a.md': 'Private.',
  });
  symlinkSync('../outside', join(murmur.cwd, 'vault/link'));
  const first = await memory(api, 'import', 'vault', '--pipeline', 'p', '--tag', 'drinks');
  expect(first.stdout).toBe('Imported 2 files: 2 new, 0 updated, 0 unchanged.\n');
  expect(first.stderr).toMatch(/vault.link[^]*cup\.png[^]*empty\.md[^]*aliases/);
  const [tea] = await listed(api);
  expect(tea).toMatchObject({ title: 'Tea', tags: ['drinks'], pipeline_ids: ['p'] });

  await api.send('PATCH', `${ITEMS}/${tea.id}`, { status: 'archived' });
  write({ 'vault/a.md': '# Tea\nBlack.' });
  const again = await memory(api, 'import', 'vault/a.md', './vault/', 'outside', '--tag', 'drinks');
  expect(again.stdout).toBe('Imported 3 files: 1 new, 1 updated, 1 unchanged.\n');
  expect((await listed(api))[0]).toMatchObject({
    ...{ id: tea.id, content: '# Tea\nBlack.', status: 'archived', pipeline_ids: ['p'] },
  });
});

test('bad files in a large folder name themselves, and nothing is stored until they are mended', async () => {
  const api = await stack.publisher();
  write(Object.fromEntries(numbers(20).map((at) => [`large/${at}.md`, 'word '.repeat(10_000)])));
  write({ 'large/y.md': 'x'.repeat(65_537), 'large/z.md': Buffer.from('cff0e8e2e5f2', 'hex') });
  const { code, stderr } = await memory(api, 'import', 'large');
  expect([code, await listed(api)]).toEqual([1, []]);
  expect(stderr).toMatch(/y\.md: content is 65537 bytes.*\n.*z\.md:1:1: .*\nNothing was stored/);
  write({ 'large/y.md': 'y', 'large/z.md': 'z' });
  expect((await memory(api, 'import', 'large')).stdout).toContain('22 new');
});

describe('an upload', () => {
  const filesOf = (count, content) =>
    numbers(count).map((at) => ({ path: `${at}.md`, item: { external_id: `${at}`, content } }));

  test('is one request for as much as a gateway usually takes', async () => {
    const memory = { import: jest.fn(async (items) => ({ created: items.length })) };
    await upload({ memory }, filesOf(12_000, 'x'.repeat(1300)), () => {});
    await upload({ memory }, filesOf(300, 'x'.repeat(60_000)), () => {});
    expect(memory.import.mock.calls.map(([items]) => items.length)).toEqual([12_000, 279, 21]);
  });

  test('that takes several and loses its connection says what is stored, and can be finished', async () => {
    const api = await stack.publisher();
    const files = filesOf(12, 'word '.repeat(12_000));
    const told = [];
    const losingReplies = async (...args) => {
      const reply = await fetch(...args);
      if (told.length === 0) return reply;
      throw Object.assign(new Error('reset'), { code: 'ECONNRESET' });
    };
    const cut = upload(createClient({ ...api, fetch: losingReplies }), files, told.push.bind(told));
    await expect(cut).rejects.toThrow(
      /Stored 6 of 12 files, up to 5\.md\. The 5 in that request are either all .* same command/,
    );
    expect(told).toEqual(['Too much for one request. Stored 6 of 12 files, up to 5.md.']);
    const counts = await upload(createClient(api), files, () => {});
    expect(counts).toEqual({ created: 1, updated: 0, unchanged: 11 });
  });
});

test('an export gives the same items in its own publisher and in another', async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  await learned(api, learning(), ['# Unread\r\n'], { workspace_id: 'w', subject_id: '007' });
  await add(api, { title: 'Old', content: '---\na: b\n---', tags: ['#x'], status: 'archived' });
  const before = await listed(api);
  expect((await memory(api, 'export', 'out')).stdout).toBe('Exported 2 items to out.\n');
  const [own, refused] = await Promise.all([
    memory(api, 'import', 'out'),
    memory(api, 'export', 'out'),
    memory(other, 'import', 'out'),
  ]);
  expect([own.stderr, await listed(api)]).toEqual(['', before]);

  const again = await memory(other, 'import', 'out');
  expect(again.stdout).toContain('0 new, 0 updated, 2 unchanged');
  expectOneSentence(refused, /not empty/);
  const fields = [
    'title',
    'content',
    'tags',
    'status',
    'workspace_id',
    'subject_id',
    'pipeline_ids',
  ];
  const essence = (items) => items.map((item) => fields.map((key) => item[key])).sort();
  expect(essence(await listed(other))).toEqual(essence(before));
});

test('an export with a path that leaves its folder writes nothing', async () => {
  const files = ['fine.md', '../../escaped.md'].map((path) =>
    JSON.stringify({ path, content: 'x' }),
  );
  const server = createServer((_, res) => {
    res.setHeader('content-type', 'application/json').end(`{"files":[\n${files.join(',\n')}\n]}\n`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const ended = await memory({ url, token: 'made-up' }, 'export', 'jail/cell');
  server.close();
  expectOneSentence(ended, /unsafe path/);
  expect(readdirSync(join(murmur.cwd, 'jail'), { recursive: true })).toEqual(['cell']);
});

test("a run's proposals are read safely, and approved but for those turned down", async () => {
  const api = await stack.publisher();
  const runId = await learned(api, learning(), ['Tea \x1b[2J\u202e\u{e0041}', 'Wrong', 'Gone']);
  const [good, bad, gone] = await listed(api);
  const shown = await Promise.all([
    memory(api, 'show', '--run', runId),
    memory(api, 'list', '--status', 'proposed'),
    memory(api, 'search', 'tea', '--status', 'proposed'),
  ]);
  for (const { stdout } of shown) expect(stdout).toContain(String.raw`Tea \u001b[2J\u202e`);
  expect(shown[0].stdout).toContain(String.raw`\u{e0041}`);

  const [mistyped] = await Promise.all([
    memory(api, 'delete', good.id, 'mem_typo'),
    memory(api, 'archive', bad.id),
    memory(api, 'delete', gone.id),
  ]);
  expectOneSentence(mistyped, /no item mem_typo/);
  expect((await memory(api, 'approve', '--run', runId)).stdout).toBe('Approved 1 item.\n');
  expect((await listed(api)).map(({ status }) => status)).toEqual(['active', 'archived']);
});
