import { randomBytes } from 'node:crypto';
import { configureAgent } from '../support/configure.js';
import { pipeline } from '../support/definitions.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { deprecateSkill, EVERY_BYTE, pushSkill, skillMd } from './skills.js';

const stack = useStack();
const scripted = useScriptedModel();

const using = (skills, more = {}) => pipeline([{ id: 'work', skills, ...more }]);
const taskUsing = async (api, ...args) => api.pull(await api.start(using(...args)), 5);
const read = (api, task, args) => api.data(api.tool(task, 'skill', args));
const versionIn = async (api, task, name) => (await read(api, task, { name })).version;

test("a task lists its skills and reads their files, and no other skill's", async () => {
  const api = await stack.publisher();
  const files = { 'references/My Forms.md': 'Fill it in.', 'logo.png': EVERY_BYTE };
  await pushSkill(api, 'pdf', '1', files);
  await pushSkill(api, 'payroll');
  const task = await taskUsing(api, ['pdf']);
  expect(task.skills).toEqual([{ name: 'pdf', description: 'How to do pdf.' }]);
  expect(await read(api, task, { name: 'pdf' })).toEqual({
    name: 'pdf',
    version: '1',
    path: 'SKILL.md',
    content: skillMd('pdf', '# pdf 1\n'),
    files: ['SKILL.md', 'logo.png', 'references/My Forms.md'],
  });
  expect(await read(api, task, { name: 'pdf', path: './logo.png' })).toMatchObject({
    encoding: 'base64',
    content: EVERY_BYTE.toString('base64'),
  });
  const linked = await read(api, task, { name: 'pdf', path: './references/my%20forms.md#top' });
  expect(linked.content).toBe('Fill it in.');

  const outside = await api.tool(task, 'skill', { name: 'pdf', path: '../payroll/SKILL.md' });
  expect(outside.body.errors).toEqual(['skill_file_not_found']);
  const withheld = await api.tool(task, 'skill', { name: 'payroll' });
  const unknown = await api.tool(task, 'skill', { name: 'nothing' });
  expect(withheld.body.errors).toEqual(['skill_not_found']);
  expect(withheld.text.replace('payroll', 'nothing')).toBe(unknown.text);

  const events = JSON.stringify(await api.events(task.run_id));
  expect(events).toContain('My Forms.md');
  expect(events).not.toContain('Fill it in.');
});

test('a model reads text however it was saved', async () => {
  const api = await stack.publisher();
  const clean = skillMd('tone', 'Say café.\n');
  await pushSkill(api, 'tone', '1', {
    'SKILL.md': Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'old.txt': Buffer.from('café', 'latin1'),
    'run.py': Buffer.from('\ufeffprint("é")'),
  });
  const task = await taskUsing(api, ['tone']);
  const expected = { 'SKILL.md': clean, 'old.txt': 'café', 'run.py': 'print("é")' };
  for (const [path, content] of Object.entries(expected)) {
    const file = await read(api, task, { name: 'tone', path });
    expect([file.content, file.encoding]).toEqual([content, undefined]);
  }
});

test('a long file is cut to max_chars and read on, and a very large one comes in parts', async () => {
  const api = await stack.publisher();
  const long = `${'A line of the manual.\n'.repeat(5000)}The last word.`;
  const large = { 'font.ttf': randomBytes(2_000_000), 'faces.txt': `a${'😀'.repeat(600_000)}` };
  await pushSkill(api, 'manual', '1', { 'long.md': long, ...large });
  const task = await taskUsing(api, ['manual']);
  const call = (subcommand, args) =>
    api.post(`/work/${task.claim}/tool`, { subcommand, args, max_chars: 4000 });
  const cut = await call('skill', { name: 'manual', path: 'long.md' });
  expect(cut.text.length).toBeLessThanOrEqual(4000);
  const [pointer] = /\/replies\/1[\w/]*content/.exec(cut.text);
  expect((await call('read', { pointer, find: 'last word' })).text).toContain('The last word.');

  for (const [path, whole] of Object.entries(large)) {
    const parts = [];
    for (let offset = 0; offset !== undefined;) {
      const part = await read(api, task, { name: 'manual', path, offset });
      parts.push(Buffer.from(part.content, part.encoding));
      offset = part.next_offset;
    }
    expect(parts.length).toBeGreaterThan(1);
    expect(Buffer.concat(parts).equals(Buffer.from(whole))).toBe(true);
  }
});

test('no spelling of a path gets a file past the permissions', async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'pdf', '1', { 'internal/prices.md': 'Secret.', 'open.md': 'Open.' });
  const rules = [{ tool: 'skill', args: { path: 'internal/*' }, behavior: 'deny' }];
  const task = await taskUsing(api, ['pdf'], { permissions: { rules } });
  for (const path of ['internal/prices.md', './INTERNAL/prices.md', 'a/../internal/prices.md']) {
    const { body } = await api.tool(task, 'skill', { name: 'pdf', path });
    expect(body.errors).toEqual(['policy_denied']);
  }
  expect((await read(api, task, { name: 'pdf', path: './OPEN.md' })).content).toBe('Open.');
});

test('a run keeps the versions that it started with, through pushes and deprecations', async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'tone', 'first');
  await pushSkill(api, 'tone', 'second');
  const { id } = await api.register(using(['tone']));
  const early = await api.start(id);
  await deprecateSkill(api, 'tone', 'second');
  const middle = await api.start(id);
  await pushSkill(api, 'tone', 'third');
  const late = await api.start(id);
  const pinned = await api.start(using(['tone@second']));
  const latest = await api.start(using(['tone@latest']));
  await deprecateSkill(api, 'tone', 'third');
  await deprecateSkill(api, 'tone', 'first');

  const versions = [];
  for (const runId of [early, middle, late, pinned, latest]) {
    versions.push(await versionIn(api, await api.pull(runId, 5), 'tone'));
  }
  expect(versions).toEqual(['second', 'first', 'third', 'second', 'third']);
});

test('a run that an older release started has the versions of that moment', async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'tone', '1');
  await pushSkill(api, 'tone', '2');
  const runId = await api.start(using(['tone']));
  await stack.sql('update runs set skills_revision = null where id = $1', [runId]);
  await pushSkill(api, 'tone', '3');
  expect(await versionIn(api, await api.pull(runId, 5), 'tone')).toBe('2');
});

test('a start or an agent that lists a skill which is not there is refused', async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  await pushSkill(other, 'theirs');
  await pushSkill(api, 'old');
  await deprecateSkill(api, 'old', '1');
  const causes = {
    theirs: "'theirs', which has not been pushed",
    old: "'old', of which every version is deprecated",
    'old@2': "'old@2', a version that has not been pushed",
  };
  for (const [written, cause] of Object.entries(causes)) {
    const words = `lists the skill ${cause}: add it with \`murmur skills push FOLDER\``;
    const { id } = await api.register(using([written]));
    const { status, body } = await api.post(`/pipelines/${id}/runs`, { initial_input: {} });
    expect([status, body.errors]).toEqual([400, ['skill_not_found']]);
    expect(body.message).toBe(`The subtask 'work' ${words}.`);
    const agent = { skills: [written] };
    await expect(configureAgent(api, stack.mock.endpoint().url, { agent })).rejects.toThrow(words);
  }
  expect((await api.get('/v1/runs')).body.total).toBe(0);
  expect((await api.get('/v1/config/agents/helper')).status).toBe(404);
});

test("a hosted agent's skills are settled by the run too, also one that is newer than it", async () => {
  const api = await stack.publisher();
  await pushSkill(api, 'tone', '1');
  await pushSkill(api, 'pdf', '1');
  const runId = await api.start(using(['pdf@1'], { assign_to: 'helper' }));
  for (const written of ['tone@2', 'pdf@2', 'newer@1', 'newer@2']) {
    await pushSkill(api, ...written.split('@'));
  }
  await deprecateSkill(api, 'tone', '1');
  const calls = ['pdf', 'tone', 'newer'].map((name) => ({ name: 'skill', args: { name } }));
  const model = scripted.endpoint([{ calls }, submits({})]);
  await configureAgent(api, model.url, { agent: { skills: ['tone', 'pdf@2', 'newer'] } });
  await api.until(runId, { status: 'completed' });
  const answers = model.requests[1].messages.filter(({ callId }) => callId);
  expect(answers.map(({ text }) => /# \w+ \d/.exec(text)?.[0])).toEqual([
    '# pdf 1',
    '# tone 1',
    '# newer 1',
  ]);
});

test('the last version of a skill is not deprecated from under a hosted agent', async () => {
  const api = await stack.publisher();
  const give = (id, skills) =>
    configureAgent(api, stack.mock.endpoint().url, { id, agent: { skills } });
  await pushSkill(api, 'tone', '1');
  await pushSkill(api, 'tone', '2');
  await Promise.all([give('a', ['tone']), give('b', ['tone@latest']), give('c', ['tone@1'])]);
  await deprecateSkill(api, 'tone', '2');
  const { status, body } = await api.send('DELETE', '/skills/tone/1');
  expect([status, body.errors, body.data]).toEqual([409, ['skill_in_use'], { agents: ['a', 'b'] }]);
  expect(body.message).toContain("which the agent 'a' lists");
  expect((await api.data(api.get('/skills/tone/1'))).deprecated_at).toBeNull();

  await Promise.all([give('a', []), give('b', [])]);
  await deprecateSkill(api, 'tone', '1');
});
