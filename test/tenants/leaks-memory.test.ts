// What memory, its embedding provider and the new subcommands leave behind.
import { calls, DONE } from '../agents/hosted.js';
import { embedWith, progress, useEmbeddingServer } from '../knowledge/embedding-server.js';
import { add, learned, learning, listed, started } from '../knowledge/remembering.js';
import { useServers } from '../knowledge/with-servers.js';
import { configureAgent } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { audit } from './credentials.js';
import { dump, findings, historyOf, tablesWith } from './findings.js';

const stack = useStack();
const scripted = useScriptedModel();
const embeddings = useEmbeddingServer();
const { serve, publisherOf } = useServers(stack);

const quoting = (status) => (texts) => ({ status, body: { error: `Not ${texts.join()}` } });

async function shownBy(admin, runId) {
  // Not the run itself: its `final_output` is the publisher's answer, and is never masked.
  const paths = [`/runs/${runId}/tasks`, `/v1/runs/${runId}/awaiting`];
  paths.push('/v1/config', '/v1/config/memory', '/v1/memory/items', '/v1/memory/export');
  const seen = [await admin.events(runId), await audit(admin)];
  for (const path of paths) {
    const { status, body } = await admin.get(path);
    expect({ path, status }).toEqual({ path, status: 200 });
    seen.push(body);
  }
  return JSON.stringify(seen);
}

test.each([401, 400, 500, 200])(
  'an embedding provider that repeats its key with a %i leaves it nowhere',
  async (status) => {
    const admin = await stack.publisher();
    const secrets = { key: 'q7Xw2-made-up-provider-key', header: 'h4Zk9-made-up-header-value' };
    const message = `Not with Bearer ${secrets.key} and ${secrets.header}`;
    const provider = embeddings.provider(() => ({ status, body: { error: { message, secrets } } }));
    await embedWith(admin, provider, { api_key: secrets.key, headers: { 'x-of': secrets.header } });
    await add(admin, { content: 'A car.' });
    await progress(admin, { last_fault: expect.objectContaining({ code: expect.any(String) }) });
    const runId = await admin.start(oneStep());
    const before = (await shownBy(admin, runId)) + (await dump(stack));
    const found = await admin.tool(await admin.pull(runId, 10), 'kb search', { query: 'car' });

    const places = {
      before,
      replies: found.text + (await admin.get('/v1/memory/search?q=car')).text,
      API: await shownBy(admin, runId),
      logs: JSON.stringify(stack.logs),
      database: await dump(stack),
      history: await historyOf(stack, runId),
    };
    expect(findings(secrets, places)).toEqual([]);
    // The search can find: both went out, and our own words for the fault are in each place.
    const sent = JSON.stringify(provider.requests[0].headers);
    expect(findings(secrets, { sent })).toHaveLength(2);
    expect(findings({ code: 'PROVIDER_' }, places)).toHaveLength(4);
    // What it says of a text of our own is passed on, since it may tell what to mend.
    expect(before).toContain('Not with');
    await admin.send('DELETE', '/v1/config/memory');
  },
);

test('a tagged value stays hidden in searches, calls, asks and what a run remembers', async () => {
  const server = await serve([{ name: 'echo' }, { name: 'pay' }]);
  const admin = await publisherOf(server);
  const provider = embeddings.provider();
  await embedWith(admin, provider);
  await add(admin, { content: 'Cards are seen.' });
  await progress(admin, { embedded: 1 });
  await admin.get('/v1/config/mcp-servers/it/tools');
  const input = { card: '4111111111111111', mail: 'ann@example.com' };
  const sensitivity_tags = Object.keys(input).map((key) => ({
    path: `$.input.${key}`,
    classification: 'pii',
  }));
  const permissions = { rules: [{ tool: 'it__pay', behavior: 'ask' }] };
  const subtask = { tools: [{ server: 'it', allow: ['*'] }], permissions };
  const definition = learning({ status: 'active' }, subtask);
  const runId = await started(admin, definition, { input, sensitivity_tags });

  const task = await admin.pull(runId, 10);
  const blurt = `Seen ${task.input.card} of ${task.input.mail}`;
  provider.script = quoting(400);
  await admin.tool(task, 'kb search', { query: blurt });
  await admin.tool(task, `kb search ${blurt}`);
  provider.script = undefined;
  for (const name of ['kb get', 'skill', 'help search']) await admin.tool(task, `${name} ${blurt}`);
  await admin.tool(task, `it__${input.card}`);
  const args = { blurt, number: Number(input.card), [input.mail]: true };
  await admin.tool(task, 'it__echo', args);
  expect((await admin.tool(task, 'it__pay', args)).body.errors).toEqual(['approval_pending']);
  const whileAsking = await shownBy(admin, runId);
  const notes = [blurt, { title: blurt, tags: Object.values(input), ...args }];
  const escaped = JSON.stringify({ result: { notes } }).replace('4111', '\\u0034111');
  await admin.data(admin.post(`/work/${task.claim}/result`, escaped));
  await admin.until(runId, { status: 'completed' });
  await progress(admin, { embedded: 3 });

  const places = {
    API: whileAsking + (await shownBy(admin, runId)),
    logs: JSON.stringify(stack.logs),
    history: await historyOf(stack, runId),
    'items sent for embedding': JSON.stringify(provider.texts().slice(3)),
    'queries sent for embedding': JSON.stringify(provider.texts().slice(1, 3)),
    server: JSON.stringify(server.calls),
  };
  expect(findings(input, places)).toEqual(
    Object.keys(input).flatMap((key) => [
      `${key} in queries sent for embedding`,
      `${key} in server`,
    ]),
  );
  expect(findings({ words: 'Seen ' }, places)).toHaveLength(4);
  expect((await tablesWith(stack, input.card)).filter((name) => /^memory/.test(name))).toEqual([]);
  expect((await admin.get(`/v1/memory/search?q=${input.card}`)).text).not.toContain('"words"');
  expect(JSON.stringify(stack.logs)).not.toContain(input.card);
});

test("a deleted subject's items are gone, but for what a hosted agent read in another run", async () => {
  const admin = await stack.publisher();
  const provider = embeddings.provider((texts) => /Qrefused/.test(texts) && quoting(400)(texts));
  await embedWith(admin, provider);
  const ofAnn = { subject_id: 'ann' };
  const [written] = await add(
    admin,
    {
      title: 'Qwritten',
      content: `Tea. ${'Qwritten '.repeat(3000)}`,
      tags: ['Qwritten'],
      ...ofAnn,
    },
    { content: 'Qrefused tea.', ...ofAnn },
  );
  await learned(admin, learning({ status: 'active' }), ['Qshared tea.'], ofAnn);
  // An admin opens what her run left to all runs.
  const shared = (await listed(admin)).at(-1);
  const everyone = { subject_id: null, pipeline_ids: null };
  await admin.send('PATCH', `/v1/memory/items/${shared.id}`, everyone);
  await progress(admin, { embedded: 2, refused: 1 });

  const model = scripted.endpoint((request) =>
    request.last.role === 'tool' ? DONE : calls('kb_search', { query: 'tea' }),
  );
  await configureAgent(admin, model.url);
  for (const labels of [ofAnn, {}]) {
    const runId = await started(admin, oneStep({ assign_to: 'helper' }), labels);
    await admin.until(runId, { status: 'completed' });
  }
  const other = await admin.pull(await started(admin, oneStep()), 10);
  expect((await admin.tool(other, 'kb get', { id: shared.id })).text).toContain('Qshared');
  const hers = await admin.pull(await started(admin, oneStep(), ofAnn), 10);
  const long = { subcommand: 'kb get', args: { id: written.id } };
  await admin.post(`/work/${hers.claim}/tool?max_chars=8000`, long);

  const holders = async () => ({
    written: await tablesWith(stack, 'Qwritten'),
    refused: await tablesWith(stack, 'Qrefused'),
    shared: await tablesWith(stack, 'Qshared'),
  });
  const keys = (
    await stack.sql('select key from memory_items where publisher_id = $1', [admin.id])
  ).map(({ key }) => key);
  const derived = async () => {
    const [counts] = await stack.sql(
      `select exists (select from memory_postings where item = any($2)) as postings,
              exists (select from memory_embeddings where publisher_id = $1) as vectors,
              exists (select from memory_shelves where publisher_id = $1) as shelves,
              exists (select from memory_sources where publisher_id = $1) as sources`,
      [admin.id, keys],
    );
    return Object.values(counts);
  };
  expect(await derived()).toEqual([true, true, true, true]);
  expect((await holders()).written).toEqual(['kept_replies', 'memory_items', 'transcript_entries']);

  const { body } = await admin.send('DELETE', '/v1/runs?subject_id=ann');
  expect(body).toMatchObject({ deleted_runs: 3, deleted_memory_items: 3 });
  expect(await holders()).toEqual({ written: [], refused: [], shared: ['transcript_entries'] });
  expect(await derived()).toEqual([false, false, false, false]);
  expect(JSON.stringify(stack.logs)).not.toMatch(/Qwritten|Qrefused|Qshared/);
});
