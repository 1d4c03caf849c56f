// A runner, an agent or a stale claim tries to get at more than it was given.
import { DONE, heard, later } from '../agents/hosted.js';
import { embedWith, progress, useEmbeddingServer } from '../knowledge/embedding-server.js';
import { add, learning } from '../knowledge/remembering.js';
import { pushSkill } from '../knowledge/skills.js';
import { useServers } from '../knowledge/with-servers.js';
import { configureAgent, putConfig } from '../support/configure.js';
import { oneStep, pipeline } from '../support/definitions.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { create, created } from '../v1/requests.js';
import { mint, mintForRun } from './credentials.js';

const SINGLE_TOKEN = 'a-single-token-for-the-tests';
const stack = useStack({ MURMUR_TOKEN: SINGLE_TOKEN });
const scripted = useScriptedModel();
const { serve, publisherOf } = useServers(stack);
const embeddings = useEmbeddingServer();
const tools = [{ server: 'it', allow: ['*'] }];

/** A task with a skill, an item and a server, whose names are the same for every publisher. */
async function furnished(word, admin?) {
  const server = await serve([{ name: 'echo', description: word, run: () => word }]);
  admin ??= await stack.publisher();
  await putConfig(admin, 'mcp-servers', 'it', { url: server.url });
  await pushSkill(admin, 'guide', '1', { 'word.md': word });
  await add(admin, { content: `Tea: ${word}`, pipeline_ids: ['same'] });
  const runId = await admin.start({ ...oneStep({ skills: ['guide'], tools }), id: 'same' });
  return { admin, server, runId };
}

/** The word that each way of asking gives, if any. */
async function wordsFor(agent, task) {
  const params = { uri: 'skill://guide/word.md' };
  const read = { jsonrpc: '2.0', id: 1, method: 'resources/read', params };
  const replies = [
    await agent.tool(task, 'it__echo', {}),
    await agent.tool(task, 'help it__echo'),
    await agent.tool(task, 'kb search tea'),
    await agent.tool(task, 'skill guide word.md'),
    await agent.post('/mcp', read, { accept: 'application/json' }),
  ];
  return replies.map(({ text }) => text.match(/oolong|sencha/g)?.join());
}

const all = (word) => Array(5).fill(word);

test("under MURMUR_TOKEN a task has its own publisher's, though every name is the same", async () => {
  const operator = stack.api(SINGLE_TOKEN);
  const scenes = { oolong: await furnished('oolong', operator), sencha: await furnished('sencha') };
  for (const [word, { runId }] of Object.entries(scenes)) {
    const task = await operator.pull(runId, 10);
    const { token } = await operator.data(operator.post(`/work/${task.claim}/token`));
    expect(await wordsFor(stack.api(token), task)).toEqual(all(word));
  }
});

test('a claim that has ended gives nothing, on a gateway that has just served it', async () => {
  const { url } = await stack.addProcess();
  const { admin, server, runId } = await furnished('oolong');
  const guest = await mintForRun(stack, admin, runId);
  const there = stack.api(guest.token, url);
  const endings = [
    (task) => guest.tool(task, 'release'),
    (task) => admin.post(`/runs/${runId}/tasks/${task.task_id}/release`),
    () => admin.steer(runId, 'cancel'),
  ];
  for (const end of endings) {
    const task = await there.pull(runId, 10);
    expect(await wordsFor(there, task)).toEqual(all('oolong'));
    await end(task);
    expect(await wordsFor(there, task)).toEqual(all(undefined));
  }
  expect(server.calls).toHaveLength(endings.length);
});

test("a subtask's skills and tools are not its neighbour's, by any spelling", async () => {
  const { admin, server } = await furnished('oolong');
  const runId = await admin.start(
    pipeline([{ id: 'bare' }, { id: 'rich', requires: ['bare'], skills: ['guide'], tools }]),
  );
  const guest = await mintForRun(stack, admin, runId);
  const task = await guest.pull(runId, 10);
  expect(await wordsFor(guest, task)).toEqual(all(undefined));
  for (const [real, unreal] of [
    ['it__echo', 'no__such'],
    ['murmur it__echo', 'murmur no__such'],
    ['help it__echo', 'help no__such'],
    ['skill guide', 'skill other'],
    ['murmur skill guide@1', 'murmur skill other@1'],
  ]) {
    const answer = async (name) => (await guest.tool(task, name)).text.replace(/guide|other/, '*');
    expect(await answer(real)).toBe(await answer(unreal));
  }
  expect(server.requests).toEqual([]);
});

test("a runner's plan cannot have tools or remember, however it is written", async () => {
  const admin = await publisherOf(await serve());
  const runner = await mint(stack, admin, 'runner');
  const step = { id: 'a', instructions: 'Do a.', output_schema: { type: 'object' } };
  const stepwise = (more) => ({
    ...oneStep({}, { composes: ['results: each[*]'] }),
    subtasks: [{ id: 'each', for_each: 'init.items', bind_as: 'item', ...more }],
  });
  const plans = [
    oneStep({ tools }),
    JSON.stringify(oneStep({ tools })),
    stepwise({ steps: [{ ...step, tools }] }),
    stepwise({ steps: [step], tools }),
    learning(),
  ];
  for (const plan of plans) {
    // The admin's start comes first, so the plan is stored and cached.
    await created(admin, { plan });
    expect((await create(runner, { plan })).status).toBe(403);
    expect((await runner.post('/runs', { plan, initial_input: {} })).text).toContain('admin token');
    if (plan.id) expect((await create(runner, { agent_id: plan.id })).status).toBeGreaterThan(399);
  }
});

test("an outside token with a hosted agent's name gets none of that agent's kit", async () => {
  const { admin, server } = await furnished('oolong');
  const { reply, give } = later();
  const model = scripted.endpoint(() => reply);
  await configureAgent(admin, model.url, { agent: { tools, skills: ['guide'] } });
  await admin.start(oneStep({ assign_to: 'helper' }));
  await heard(model, 1);
  expect(model.requests[0].text).toMatch(/How to do guide.*oolong|oolong.*How to do guide/s);
  const namesake = await mint(stack, admin, 'agent', { agent: 'helper' });
  const task = await namesake.pull(await admin.start(oneStep()), 10);
  expect(await wordsFor(namesake, task)).toEqual(all(undefined));
  expect(server.calls).toEqual([]);
  give(DONE);
});

test.each([
  ['a firewall forbids', { status: 403 }],
  ['the provider quotes', { status: 422, body: { detail: 'Cannot read: her credit balance' } }],
])(
  "one item that %s does not keep its publisher's others from being embedded",
  async (_, reply) => {
    const admin = await stack.publisher();
    await add(admin, { content: 'a car' }, { content: 'her credit balance' }, { content: 'a dog' });
    await embedWith(
      admin,
      embeddings.provider((texts) => /credit/.test(texts) && reply),
    );
    await progress(admin, { embedded: 2, refused: 1 });
  },
);
