import { randomBytes } from 'node:crypto';
import { SkillsClient } from '@modelcontextprotocol/client/ext/skills';
import { CLIENTS } from '../mcp/clients.js';
import { pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { deprecateSkill, EVERY_BYTE, pushSkill, skillMd } from './skills.js';

const stack = useStack();
const [OLD_CLIENT, ...SKILL_CLIENTS] = CLIENTS;
const open = [];
afterEach(() => Promise.all(open.splice(0).map((agent) => agent.close())));

async function connect(token, { connect } = CLIENTS.at(-1)) {
  const agent = await connect(stack.url, token);
  open.push(agent);
  return { client: agent.client, skills: new SkillsClient(agent.client) };
}

const urisOf = async ({ skills }) => (await skills.list()).skills.map(({ uri }) => uri);
const textAt = async ({ client }, uri) => (await client.readResource({ uri })).contents[0].text;
const using = (skills, more) => pipeline([{ id: 'work', skills, ...more }]);
const agentOf = async (api) =>
  stack.api((await api.data(api.post('/publishers/me/tokens/agent'))).token);

describe.each(SKILL_CLIENTS)('$name', (kind) => {
  test('lists a skill, and verifies every file of it', async () => {
    const api = await stack.publisher();
    const files = {
      'SKILL.md': `\ufeff${skillMd('pdf').replaceAll('\n', '\r\n')}`,
      'assets/deep/logo.png': EVERY_BYTE,
      'assets/Q&A #1? 100%.md': 'é',
      'assets/page.html': '<script></script>',
      large: randomBytes(300_000),
      empty: '',
    };
    await pushSkill(api, 'pdf', '1', files);
    const { skills } = await connect(api.token, kind);
    const [entry, ...others] = (await skills.list()).skills;
    expect(others).toEqual([]);
    expect(entry).toMatchObject({
      uri: 'skill://pdf/SKILL.md',
      frontmatter: { name: 'pdf', description: 'How to do pdf.' },
    });
    expect((await skills.get(entry.uri)).skill).toEqual(entry);
    const found = {};
    for (const { uri } of entry.resources) {
      const { bytes, verified } = await skills.read(entry, uri);
      found[decodeURIComponent(uri.slice('skill://pdf/'.length))] = verified && btoa64(bytes);
    }
    expect(found).toEqual(
      Object.fromEntries(Object.entries(files).map(([path, it]) => [path, btoa64(it)])),
    );
    expect((await skills.read(entry, 'assets/page.html')).mimeType).toBe('text/plain');

    const { resources } = await skills.readDirectory('skill://pdf/assets');
    expect(resources.map(({ name, mimeType }) => [name, mimeType])).toEqual([
      ['Q&A #1? 100%.md', 'text/markdown'],
      ['deep', 'inode/directory'],
      ['page.html', undefined],
    ]);
    expect((await skills.readDirectory('skill://pdf')).resources).toHaveLength(4);
    await expect(skills.readDirectory('skill://pdf/empty')).rejects.toThrow('not a directory');
    await expect(skills.get('skill://other/SKILL.md')).rejects.toThrow('No skill is served');
  });
});

const btoa64 = (content) => Buffer.from(content).toString('base64');

test('a host that knows only resources gets answers to what it asks on connecting', async () => {
  const api = await stack.publisher();
  const host = await connect(api.token, OLD_CLIENT);
  expect(await host.client.listResources()).toEqual({ resources: [] });
  expect((await host.client.listResourceTemplates()).resourceTemplates).toHaveLength(1);
  await pushSkill(api, 'pdf');
  const [{ uri }] = (await host.client.listResources()).resources;
  expect(await textAt(host, uri)).toContain('# pdf 1');
  expect((await host.client.listTools()).tools).toHaveLength(3);
});

test('a SKILL.md that a host would refuse is served with its front matter mended', async () => {
  const api = await stack.publisher();
  const body = '# The body\n';
  const skillMds = {
    'a--b': skillMd('a--b', body),
    bare: body,
    long: `---\nname: long\ndescription: ${'é'.repeat(1100)}\nlicense: MIT\n---\n${body}`,
    nested: `---\nname: Nested One\nmetadata: { tags: [a] }\nlicense: MIT\n---\n${body}`,
    odd: `---\nname: odd\n__proto__: &x 1\n---\n${body}`,
    wide: Buffer.from(`\ufeff${skillMd('wide', body)}`, 'utf16le'),
  };
  for (const [name, text] of Object.entries(skillMds)) {
    await pushSkill(api, name, '1', { 'SKILL.md': text });
  }
  const { skills } = await connect(api.token);
  const found = [];
  for (const entry of (await skills.list()).skills) {
    const file = await skills.read(entry);
    expect(file).toMatchObject({ verified: true, body });
    found.push([entry.uri, file.frontmatter.license]);
  }
  expect(found).toEqual([
    ['skill://a--b.1/a-b/SKILL.md', undefined],
    ['skill://bare/SKILL.md', undefined],
    ['skill://long/SKILL.md', 'MIT'],
    ['skill://nested/SKILL.md', 'MIT'],
    ['skill://odd/SKILL.md', undefined],
    ['skill://wide/SKILL.md', undefined],
  ]);
});

test("an admin pages through its own publisher's skills, and can ask for any version", async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  const names = Array.from({ length: 52 }, (_, n) => `s${100 + n}`);
  await Promise.all(names.map((name) => pushSkill(api, name)));
  await pushSkill(api, 's100', '2.0+B');
  await deprecateSkill(api, 's151', '1');
  const [admin, stranger] = [await connect(api.token), await connect(other.token)];
  expect(await urisOf(admin)).toEqual(names.slice(0, 51).map((it) => `skill://${it}/SKILL.md`));
  const { body } = await api.post('/mcp', { jsonrpc: '2.0', id: 1, method: 'skills/list' });
  expect((await admin.skills.list({ cursor: body.result.nextCursor })).skills).toHaveLength(1);
  await expect(admin.skills.list({ cursor: 'made up' })).rejects.toThrow('cursor must be');

  expect(await textAt(admin, 'skill://s100/SKILL.md')).toContain('# s100 2.0+B');
  for (const version of ['1', '2.0+B']) {
    const { skill } = await admin.skills.get(`skill://s100.${version}/s100/SKILL.md`);
    expect((await admin.skills.read(skill)).body).toBe(`# s100 ${version}\n`);
  }
  expect(await urisOf(stranger)).toEqual([]);
  await expect(textAt(stranger, 'skill://s100.1/s100/SKILL.md')).rejects.toThrow('not found');
});

test('an agent sees only the versions that its claims give it, while it holds them', async () => {
  const api = await stack.publisher();
  for (const name of ['pdf', 'tone', 'payroll']) await pushSkill(api, name);
  const first = await api.start(using(['pdf', 'tone']));
  await pushSkill(api, 'pdf', '2');
  const second = await api.start(using(['pdf']));
  await pushSkill(api, 'pdf', '3');
  const [agent, idle] = [await agentOf(api), await agentOf(api)];
  const host = await connect(agent.token);
  expect(await urisOf(host)).toEqual([]);

  const tasks = [await agent.pull(first, 5), await agent.pull(second, 5)];
  expect(await urisOf(host)).toEqual([
    'skill://pdf.1/pdf/SKILL.md',
    'skill://pdf/SKILL.md',
    'skill://tone/SKILL.md',
  ]);
  expect(await textAt(host, 'skill://pdf/SKILL.md')).toContain('# pdf 2');
  for (const root of ['skill://payroll', 'skill://payroll.1/payroll', 'skill://pdf.3/pdf']) {
    await expect(textAt(host, `${root}/SKILL.md`)).rejects.toThrow('not found');
    await expect(host.skills.get(`${root}/SKILL.md`)).rejects.toThrow('No skill');
    await expect(host.skills.readDirectory(root)).rejects.toThrow('not a directory');
  }
  const bystander = await connect(idle.token);
  expect(await urisOf(bystander)).toEqual([]);
  expect((await bystander.client.listResources()).resources).toEqual([]);

  const lent = await connect((await agent.data(agent.post(`/work/${tasks[0].claim}/token`))).token);
  expect(await urisOf(lent)).toEqual(['skill://pdf/SKILL.md', 'skill://tone/SKILL.md']);
  expect(await textAt(lent, 'skill://pdf/SKILL.md')).toContain('# pdf 1');

  for (const task of tasks) await agent.data(agent.submit(task, {}));
  expect(await urisOf(host)).toEqual([]);
  await expect(textAt(host, 'skill://pdf/SKILL.md')).rejects.toThrow('not found');
});

test("a run's token gets no more than the permissions let `skill` give", async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'pdf', '1', { 'internal/prices.md': 'Secret.' });
  await pushSkill(api, 'payroll');
  const rules = [
    { tool: 'skill', args: { path: 'internal/*' }, behavior: 'deny' },
    { tool: 'skill', args: { name: 'payroll' }, behavior: 'ask' },
  ];
  const runId = await api.start(using(['pdf', 'payroll'], { permissions: { rules } }));
  const { token } = await api.data(api.post(`/runs/${runId}/agent-token`));
  const host = await connect(token);
  expect(await urisOf(host)).toEqual([]);
  await stack.api(token).pull(runId, 5);
  expect(await urisOf(host)).toEqual(['skill://pdf/SKILL.md']);
  for (const uri of ['skill://pdf/internal%2Fprices.md', 'skill://payroll/SKILL.md']) {
    await expect(textAt(host, uri)).rejects.toThrow('not found');
  }
});

test('a malformed request is answered as such, and a batch cannot ask for too much', async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'big', '1', { large: Buffer.alloc(11 * 1024 * 1024) });
  const rpc = (method, params) => ({ jsonrpc: '2.0', id: 1, method, params });
  const uris = [7, '', 'skill://', 'skill://big/%', 'skill://big/\0', 'skill://big.\0/x', 'a:b'];
  for (const method of ['skills/get', 'resources/read', 'resources/directory/read']) {
    const sent = uris.map((uri) => rpc(method, { uri }));
    const { body } = await api.post('/mcp', sent);
    expect(body.map(({ error }) => error.code)).toEqual(uris.map(() => -32602));
  }
  const thrice = Array(3).fill(rpc('resources/read', { uri: 'skill://big/large' }));
  const { body } = await api.post('/mcp', thrice);
  const refused = body.filter(({ error }) => error).map(({ error }) => error.message);
  expect(refused).toEqual([expect.stringContaining('read it by itself')]);
});
