import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createClient } from '../../src/client/index.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { EVERY_BYTE, skillMd } from './skills.js';

const stack = useStack({}, { worker: false });
const murmur = useMurmurProcesses();

function write(files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(murmur.cwd, path)), { recursive: true });
    if (content.to) symlinkSync(content.to, join(murmur.cwd, path));
    else writeFileSync(join(murmur.cwd, path), content);
  }
}

async function publisher() {
  const { token } = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: token };
  const client = createClient({ url: stack.url, token }).skills;
  return { client, skills: (...args) => murmur.run(['skills', ...args], env) };
}

test('a folder of skills is pushed as it is, without its litter and keys', async () => {
  const wide = Buffer.from('\ufeff---\r\nname: House Tone\r\ndescription: é\r\n---\r\n', 'utf16le');
  write({
    'repo/README.md': 'Not a skill.',
    'repo/skills/pdf/SKILL.md': skillMd('pdf').replace('name', 'version: 1.10\nname'),
    'repo/skills/pdf/assets/logo.png': EVERY_BYTE,
    'repo/skills/pdf/same.png': { to: 'assets/logo.png' },
    'repo/skills/pdf/.git/HEAD': 'litter',
    'repo/skills/pdf/assets/.DS_Store': 'litter',
    'repo/skills/pdf/.env': 'KEY=made-up',
    'repo/skills/tone/SKILL.md': wide,
  });
  const { skills, client } = await publisher();
  const { code, stdout, stderr } = await skills('push', 'repo', 'repo/skills/pdf/SKILL.md');
  expect(stdout).toMatch(
    /^Pushed pdf@1.10, with 3 files.\nPushed house-tone@\w{12}, with 1 file.\n$/,
  );
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringContaining('pdf/.env: warning: left out'),
    expect.stringMatching(/tone\/SKILL.md:2: warning: the name 'House Tone' .* 'house-tone'/),
  ]);
  expect(code).toBe(0);
  const [tone] = (await client.list()).skills;
  expect(tone.description).toBe('é');
  const contentOf = async (...place) =>
    Buffer.from((await client.file(...place)).content, 'base64');
  expect(await contentOf(tone.name, tone.version, 'SKILL.md')).toEqual(wide);
  expect(await contentOf('pdf', '1.10', 'assets/logo.png')).toEqual(EVERY_BYTE);

  const [list, show] = await Promise.all([skills('list'), skills('show', 'pdf')]);
  expect(list.stdout).toMatch(/^pdf +1.10 +\S+ +How to do pdf.$/m);
  expect(show.stdout).toMatch(
    /^pdf@1.10, pushed .*\nSKILL.md .*\nassets\/logo.png +256\nsame.png/s,
  );

  write({ 'repo/skills/pdf/more.md': 'More.' });
  const changed = await skills('push', 'repo/skills/pdf');
  expect(changed.stderr).toContain('repo/skills/pdf differs from pdf@1.10, which never changes');
  expect(changed.code).toBe(1);
  expect((await skills('push', 'repo/skills/pdf', '--version', '2')).stdout).toContain('pdf@2,');
});

test('with no version, what was pushed last is the newest, even if it was there before', async () => {
  const { skills, client } = await publisher();
  async function push(text) {
    write({ 'tone/SKILL.md': skillMd('tone', text) });
    return JSON.parse((await skills('push', 'tone', '--json')).stdout);
  }
  const first = await push('Be brief.');
  expect(await push('Be brief.')).toEqual({ ...first, pushed: false });
  const second = await push('Be kind.');
  const again = await push('Be brief.');
  const { versions } = await client.versions('tone');
  expect(versions.map(({ version }) => version)).toEqual([
    `${first.version}-2`,
    second.version,
    first.version,
  ]);

  expect((await skills('deprecate', `tone@${again.version}`)).stdout).toContain(
    `In new runs, tone means ${second.version}.`,
  );
  const [repeated, bare, newest, empty] = await Promise.all([
    skills('push', 'tone'),
    skills('deprecate', 'tone'),
    skills('deprecate', 'tone@latest'),
    skills('show', 'tone@'),
  ]);
  expect(repeated.stdout).toContain('is there already, and deprecated');
  for (const it of [bare, newest]) expectOneSentence(it, /^Say which version, as in 'tone@/);
  expectOneSentence(empty, /^The version in 'tone@' must be/);
});

test('every faulty folder gets its cause, and then none is sent', async () => {
  write({
    'good/SKILL.md': skillMd('good'),
    'twin/SKILL.md': skillMd('good', 'Other.'),
    'none/notes.md': 'Notes.',
    'small/skill.md': skillMd('small'),
    'bare/SKILL.md': '# Bare',
    'broken/SKILL.md': '---\nname: broken\ndescription: Use when: asked\n---\n',
    'named/SKILL.md': skillMd('what?'),
    'silent/SKILL.md': '---\nname: silent\n---\n',
    'leaky/SKILL.md': skillMd('leaky'),
    'leaky/notes.md': { to: '../none/notes.md' },
    'round/SKILL.md': skillMd('round'),
    'round/again': { to: '.' },
  });
  const { skills, client } = await publisher();
  const folders = 'good twin missing none small bare broken named silent leaky round'.split(' ');
  const { code, stdout, stderr } = await skills('push', ...folders);
  expect(stderr.trimEnd().split('\n')).toEqual(
    [
      'Cannot read missing: no such file or directory.',
      'none has no SKILL.md',
      'small has no SKILL.md: rename skill.md',
      'bare/SKILL.md:1: it must begin with front matter',
      'broken/SKILL.md:3:',
      "named/SKILL.md:2: the name 'what?' must be",
      'silent/SKILL.md: the front matter needs a description',
      "leaky/notes.md is a link that leaves the skill's folder",
      'round/again is a link to a folder that holds it',
      "good and twin are both called 'good'",
      'Nothing was pushed.',
    ].map((words) => expect.stringContaining(words)),
  );
  expect([code, stdout, (await client.list()).skills]).toEqual([1, '', []]);
});
