import { hire } from '../support/agents.js';
import { oneStep } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { add, ITEMS, started } from './remembering.js';

const SINGLE_TOKEN = 'a-single-token-for-the-tests';
const stack = useStack({ MURMUR_TOKEN: SINGLE_TOKEN });

const titlesFor = async (agent, task) => {
  const { items } = await agent.data(agent.tool(task, 'kb search', { query: 'tea', limit: 50 }));
  return items.map(({ title }) => title).sort();
};

/** A run of workspace `w` and subject `s`, among items of every kind of scope. */
async function scene() {
  const api = await stack.publisher();
  const definition = oneStep();
  const scopes = {
    everyone: {},
    workspace: { workspace_id: 'w' },
    subject: { subject_id: 's' },
    pipeline: { pipeline_ids: ['elsewhere', definition.id] },
    proposed: { status: 'proposed', subject_id: 's' },
    archived: { status: 'archived', subject_id: 's' },
    otherWorkspace: { workspace_id: 'x', subject_id: 's' },
    otherSubject: { subject_id: 'x', pipeline_ids: [definition.id] },
    otherPipeline: { pipeline_ids: ['elsewhere'], subject_id: 's' },
  };
  const given = Object.entries(scopes).map(([title, it]) => ({ title, content: 'tea', ...it }));
  const items = Object.fromEntries((await add(api, ...given)).map((it) => [it.title, it]));
  const runId = await started(api, definition, { workspace_id: 'w', subject_id: 's' });
  const guest = stack.api((await api.data(api.post(`/runs/${runId}/agent-token`))).token);
  return { api, definition, items, runId, guest, staff: await hire(stack, api) };
}

const WIDE = ['everyone', 'pipeline', 'subject', 'workspace'];
const NAMED = ['pipeline', 'subject'];
const lent = async (agent, task) =>
  stack.api((await agent.data(agent.post(`/work/${task.claim}/token`))).token);

test('a task sees the active items of its run, and any other is like none', async () => {
  const { api, definition, items, runId, guest, staff } = await scene();
  const task = await staff.pull(runId, 10);
  expect(await titlesFor(staff, task)).toEqual(WIDE);
  expect(await titlesFor(await lent(staff, task), task)).toEqual(WIDE);
  expect(await titlesFor(guest, task)).toEqual(NAMED);
  expect(await titlesFor(await lent(guest, task), task)).toEqual(NAMED);

  const [foreign] = await add(await stack.publisher(), { content: 'tea' });
  const none = (await staff.tool(task, 'kb get', { id: 'mem_\0' })).body;
  expect(none.errors).toEqual(['memory_item_not_found']);
  for (const { id, title } of [...Object.values(items), foreign]) {
    const whole = { ok: true, data: { id, title, tags: [], content: 'tea' } };
    const got = async (agent) => (await agent.tool(task, 'kb get', { id })).body;
    expect(await got(staff)).toEqual(WIDE.includes(title) ? whole : none);
    expect(await got(guest)).toEqual(NAMED.includes(title) ? whole : none);
  }

  const unlabelled = await staff.pull(await started(api, definition.id), 10);
  expect(await titlesFor(staff, unlabelled)).toEqual(['everyone', 'pipeline']);
});

test('a claim that a run-scoped token pulled stays narrow, whoever uses it', async () => {
  const { runId, guest, staff } = await scene();
  const task = await guest.pull(runId, 10);
  for (const agent of [guest, staff]) {
    expect(await titlesFor(agent, task)).toEqual(NAMED);
    expect(await titlesFor(await lent(agent, task), task)).toEqual(NAMED);
  }
});

test("under MURMUR_TOKEN it is the run's publisher whose items count", async () => {
  const { runId } = await scene();
  const operator = stack.api(SINGLE_TOKEN);
  await add(operator, { title: 'its own', content: 'tea' });
  expect(await titlesFor(operator, await operator.pull(runId, 10))).toEqual(WIDE);
});

test('an agent on MCP gets excerpts and whole items, and the run records their ids alone', async () => {
  const api = await stack.publisher();
  const content = `${'Filler words. '.repeat(500)}Oolong steeps for three minutes.`;
  const [{ id }] = await add(api, { title: 'Brewing', content, tags: ['kitchen'] });
  const runId = await api.start(oneStep());
  const agent = await connectMcp(stack.url, (await hire(stack, api)).token);
  const { claim } = (await agent.call('pull_task', { run_id: runId, wait_seconds: 10 })).data;
  const call = (subcommand, args) => agent.call('task_tool', { claim, subcommand, args });
  const [found] = (await call('kb search', { query: 'Oolong takes how long?' })).data.items;
  expect(found).toMatchObject({ id, title: 'Brewing', excerpt: expect.stringContaining('steeps') });
  expect(found.excerpt.length).toBeLessThan(1000);
  expect((await call('kb get', { id })).data.content).toBe(content);
  expect(await call('kb search', { query: '?!' })).toMatchObject({
    ok: false,
    message: expect.stringContaining('punctuation'),
  });
  await agent.close();

  await api.send('DELETE', `${ITEMS}/${id}`);
  const rows = await stack.sql('select payload, action from events where run_id = $1', [runId]);
  expect(JSON.stringify(rows)).toContain(id);
  expect(JSON.stringify(rows)).not.toMatch(/Brewing|Filler|steeps|kitchen/);
});
