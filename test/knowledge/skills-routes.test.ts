import { randomBytes } from 'node:crypto';
import { useStack } from '../support/stack.js';
import { deprecateSkill, EVERY_BYTE, pushSkill, skillBody } from './skills.js';

const stack = useStack({}, { worker: false });
const MiB = 1024 * 1024;

test('a publisher pushes versions, reads them and deprecates one', async () => {
  const api = await stack.publisher();
  const body = skillBody('tone', '1.0.0', { 'SKILL.md': '# Tone', 'a b/ü.md': 'é' });
  const text = JSON.stringify(body).replace('{', '{"manifest":{"n":12345678901234567890},');
  const pushed = await api.post('/skills', text);
  expect(pushed.status).toBe(201);
  expect(pushed.body.data).toEqual({
    id: expect.stringMatching(/^skl_/),
    name: 'tone',
    version: '1.0.0',
    description: 'How to do tone.',
    digest: expect.stringMatching(/^[0-9a-f]{64}$/),
    file_count: 2,
    total_bytes: 8,
    created_at: expect.any(String),
  });
  await pushSkill(api, 'tone', '0.9+later');
  await pushSkill(api, '3d');
  const { deprecated_at } = await deprecateSkill(api, 'tone', '1.0.0');

  const { skills } = await api.data(api.get('/skills'));
  expect(skills.map((it) => [it.name, it.version, it.deprecated_at])).toEqual([
    ['3d', '1', null],
    ['tone', '0.9+later', null],
    ['tone', '1.0.0', deprecated_at],
  ]);
  expect(await api.data(api.get('/skills/tone'))).toEqual({
    name: 'tone',
    versions: skills.slice(1),
  });
  expect((await api.get('/skills/tone/1.0.0')).text).toContain('{"n":12345678901234567890}');
  expect((await api.data(api.get('/skills/3d/1'))).manifest).toEqual({});
  expect((await api.data(api.get('/skills/tone/1.0.0/files'))).files).toEqual([
    { path: 'SKILL.md', byte_size: 6 },
    { path: 'a b/ü.md', byte_size: 2 },
  ]);
  for (const path of ['a b/ü.md', encodeURIComponent('a b/ü.md')]) {
    const file = await api.data(api.get(`/skills/tone/1.0.0/files/${path}`));
    expect(file).toEqual({ path: 'a b/ü.md', byte_size: 2, content: 'é' });
  }

  const refusals = [
    await api.post('/skills', skillBody('tone', '1.0.0')),
    await api.send('DELETE', '/skills/tone/1.0.0'),
    await api.send('DELETE', '/skills/tone/2'),
    await api.get('/skills/other'),
    await api.get('/skills/tone/2/files'),
    await api.get('/skills/tone/1.0.0/files/other.md'),
  ];
  expect(refusals.map(({ status, body }) => [status, ...body.errors])).toEqual([
    [409, 'skill_triple_taken'],
    [409, 'skill_already_deprecated'],
    [404, 'skill_not_found'],
    [404, 'skill_not_found'],
    [404, 'skill_not_found'],
    [404, 'skill_file_not_found'],
  ]);
  const audit = await stack.sql(
    `select action from audit_events where publisher_id = $1 and action like 'skill%' order by id`,
    [api.id],
  );
  expect(audit.map(({ action }) => action)).toEqual([
    ...Array(3).fill('skill_pushed'),
    'skill_deprecated',
  ]);
});

test('bytes come back as they were sent, and always inside JSON', async () => {
  const api = await stack.publisher();
  const page = '\ufeff<script>\0</script>\r\n';
  await pushSkill(api, 'art', '1', { 'logo.png': EVERY_BYTE, 'page.html': page, empty: '' });
  const read = (path) => api.get(`/skills/art/1/files/${path}`, { accept: 'text/html' });
  expect((await read('logo.png')).body.data).toEqual({
    path: 'logo.png',
    byte_size: 256,
    content: EVERY_BYTE.toString('base64'),
    encoding: 'base64',
  });
  expect((await read('empty')).body.data.content).toBe('');
  const { body, headers } = await read('page.html');
  expect(body.data.content).toBe(page);
  expect(headers.get('content-type')).toMatch(/^application\/json/);
  expect(headers.get('x-content-type-options')).toBe('nosniff');
});

test('a faulty skill gets its cause, and nothing of it is stored', async () => {
  const api = await stack.publisher();
  const good = skillBody('tone', '1');
  const withFile = (file) => ({ ...good, files: [...good.files, file] });
  const cases = [
    [{ ...good, files: [] }, 'files must contain SKILL.md'],
    [{ ...good, name: 'Bad Name' }, '/name:must be 1 to 128 lower-case'],
    [{ ...good, version: 'one two' }, '/version:must be'],
    [{ ...good, version: '..' }, '/version:must be more than dots'],
    [{ ...good, version: 'latest' }, "/version:must not be 'latest'"],
    [{ ...good, description: '' }, '/description:must not be empty'],
    [{ ...good, description: ' \n' }, '/description:must not be empty'],
    [{ ...good, description: 'a\0' }, '/description:must not hold a NUL'],
    [{ ...good, manifest: 'text' }, '/manifest:'],
    [withFile({ path: '../up.md', content: '' }), "/files/1/path:'../up.md' must stay inside"],
    [withFile({ path: 'a', content: 'a?b=', encoding: 'base64' }), '/files/1/content:is not base'],
    [withFile({ path: 'a', content: '\ud800' }), '/files/1/content:holds half of a surrogate'],
    [skillBody('tone', '1', { 'SKILL.md': '---\na: 1\na: 2\n---\n' }), "key 'a' (line 3)"],
  ];
  for (const [body, cause] of cases) {
    const reply = await api.post('/skills', body);
    expect([reply.status, reply.body.errors.join('\n')]).toEqual([
      400,
      expect.stringContaining(cause),
    ]);
  }
  expect(await api.data(api.get('/skills'))).toEqual({ skills: [] });
});

test('512 files and 16 MiB are taken, and not one more of either', async () => {
  const api = await stack.publisher();
  const small = Object.fromEntries(Array.from({ length: 510 }, (_, n) => [`n/${n}`, '']));
  const large = randomBytes(16 * MiB - 1);
  const files = { ...small, 'SKILL.md': '#', large };
  const oneMore = await api.post('/skills', skillBody('big', '1', { ...small, a: '', b: '' }));
  expect([oneMore.status, oneMore.body.errors[0]]).toEqual([400, expect.stringContaining('512')]);
  const larger = await api.post('/skills', skillBody('big', '1', { ...files, 'SKILL.md': '##' }));
  expect([larger.status, larger.body.message]).toEqual([413, expect.stringMatching(/SKILL_BYTES/)]);

  const pushed = await pushSkill(api, 'big', '1', files);
  expect(pushed).toMatchObject({ file_count: 512, total_bytes: 16 * MiB });
  const { content } = await api.data(api.get('/skills/big/1/files/large'));
  expect(Buffer.from(content, 'base64').equals(large)).toBe(true);
});

test('of pushes of one version at once, to two gateways, one is stored whole', async () => {
  const api = await stack.publisher();
  const second = stack.api(api.token, (await stack.addProcess()).url);
  const replies = await Promise.all(
    [api, second, api, second].map((to, n) =>
      to.post('/skills', skillBody('tone', '1', { [`from-${n}`]: '' })),
    ),
  );
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
  const { files } = await second.data(second.get('/skills/tone/1/files'));
  const winner = replies.findIndex(({ status }) => status === 201);
  expect(files.map(({ path }) => path)).toEqual(['SKILL.md', `from-${winner}`]);
});

test('another publisher finds nothing of them, and may use the same name', async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  await pushSkill(api, 'tone');
  await api.data(api.get('/skills/tone/1/files/SKILL.md'));
  expect(await other.data(other.get('/skills'))).toEqual({ skills: [] });
  for (const path of ['', '/1', '/1/files', '/1/files/SKILL.md']) {
    expect((await other.get(`/skills/tone${path}`)).body.errors).toEqual(['skill_not_found']);
  }
  expect((await other.send('DELETE', '/skills/tone/1')).status).toBe(404);
  await pushSkill(other, 'tone', '1', { 'SKILL.md': 'Theirs' });
  expect((await other.data(other.get('/skills/tone/1/files/SKILL.md'))).content).toBe('Theirs');
});
