// Memory, skills and servers' tools, as a hosted agent's model gets them.
import { loosen } from '../../src/agents/providers/loosen.js';
import { runLoop } from '../agents/loop.js';
import { calls, DONE, hire, shelved, subcommand } from '../agents/hosted.js';
import { configureAgent, putConfig } from '../support/configure.js';
import { numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startEverything, startMcpServer } from '../support/mcp-servers.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { rootRules } from '../support/scripted-model/rules.js';
import { useStack } from '../support/stack.js';
import { EVERY_BYTE, pushSkill, skillMd } from './skills.js';

const stack = useStack();
const scripted = useScriptedModel();
const closing = [];
afterAll(() => Promise.all(closing.map((close) => close())));

const USUAL = ['submit_result', 'blocked', 'read', 'kb_search', 'kb_get'];
const SEARCHING = [...USUAL, 'tool_search', 'call_tool'];
const ALL = [{ server: 'shop', allow: ['*'] }];
const fillers = numbers(200).map((n) => ({ name: `filler_${n}`, description: 'Takes up room.' }));

const names = ({ tools }) => tools.map(({ name }) => name);
const results = (model) => model.requests.slice(1).map(({ last }) => JSON.parse(last.text));
const through = (name, args) => calls('call_tool', { name, args });

async function serve(api, starting) {
  const server = await starting;
  closing.push(server.close);
  await putConfig(api, 'mcp-servers', 'shop', { url: server.url });
  return server;
}

const begin = (api, subtask) =>
  api.start(oneStep({ assign_to: 'helper', max_attempts: 1, ...subtask }));

async function finished(api, starting) {
  const runId = await starting;
  await eventually(async () => expect(await api.tasks(runId)).toMatchObject([{ status: 'done' }]));
  return runId;
}

test("memory and skills are tools, and other people's words stay out of the system prompt", async () => {
  const { api, model } = await hire(stack, scripted, [
    calls('kb_search', { query: 'refunds' }),
    calls('skill', { name: 'refunds' }),
    calls('skill', { name: 'refunds', path: 'logo.png' }),
    DONE,
  ]);
  await api.post('/v1/memory/items', { content: 'Refunds take five days.' });
  await pushSkill(api, 'refunds', '1', { 'logo.png': EVERY_BYTE });
  const reminders = [{ tool: 'kb search', text: 'Notes may be stale.' }];
  await finished(api, begin(api, { skills: ['refunds'], reminders }));

  const [first] = model.requests;
  expect(names(first)).toEqual([...USUAL, 'skill']);
  expect(Object.keys(first.tools.at(-1).schema.properties)).toEqual(['name', 'path', 'offset']);
  expect(JSON.parse(first.last.text).skills).toEqual([
    { name: 'refunds', description: 'How to do refunds.' },
  ]);
  const [notes, guide, logo] = results(model);
  expect(JSON.stringify(notes.data.items)).toContain('five days');
  expect(notes.reminder).toBe('Notes may be stale.');
  expect(guide.data.content).toContain('# refunds 1');
  expect(logo.data).toMatchObject({ omitted: expect.stringContaining('bytes') });
  expect(logo.data.content).toBeUndefined();
  expect(first.system).not.toMatch(/refunds/i);
  expect(new Set(model.requests.map(({ system }) => system)).size).toBe(1);
});

test("what is always denied is not offered, and a publisher's own names win", async () => {
  const own = stack.mock.endpoint();
  const script = [calls('skill_2', { name: 'refunds' }), DONE];
  const { api, model } = await hire(stack, scripted, script);
  await pushSkill(api, 'refunds');
  const permissions = { rules: [{ tool: 'kb *', behavior: 'deny' }] };
  const subcommands = [subcommand('skill', own)];
  await finished(api, begin(api, { skills: ['refunds'], permissions, subcommands }));
  expect(names(model.requests[0]).slice(3)).toEqual(['skill', 'skill_2']);
  expect([results(model)[0].data.name, own.requests]).toEqual(['refunds', []]);
});

test("server-everything's tools suit providers, and its picture is not sent as text", async () => {
  const script = [calls('shop__get-sum', { a: 2, b: 3 }), calls('shop__get-tiny-image'), DONE];
  const { api, model } = await hire(stack, scripted, script);
  await serve(api, startEverything());
  const permissions = { rules: [{ tool: 'shop__gzip*', behavior: 'deny' }] };
  await finished(api, begin(api, { tools: ALL, permissions }));
  expect(names(model.requests[0]).length).toBeGreaterThan(15);
  const [sum, image] = results(model).map(({ data }) => data.content);
  expect(sum[0].text).toContain('5');
  expect(image.map(({ type }) => type)).toContain('image');
  expect(JSON.stringify(image).length).toBeLessThan(500);
});

test('many tools are searched for and called through one, which reaches no built-in', async () => {
  const { api, model } = await hire(stack, scripted, [
    calls('tool_search', { query: 'refund an order' }),
    through('shop__refund', { order: 7 }),
    through('status'),
    through('kb search', { query: 'refunds' }),
    DONE,
  ]);
  const refund = { name: 'refund', description: 'Refunds an order.' };
  const shop = await serve(api, startMcpServer([...fillers, refund]));
  const subcommands = [subcommand('own', stack.mock.endpoint())];
  const runId = await finished(api, begin(api, { tools: ALL, subcommands }));

  expect(names(model.requests[0])).toEqual(SEARCHING.toSpliced(3, 0, 'own'));
  expect(JSON.parse(model.requests[0].last.text).deferred).toEqual({
    names: [...fillers, refund].map(({ name }) => `shop__${name}`),
  });
  const [found, refunded, status, notes] = results(model);
  expect(found.data.subcommands[0]).toMatchObject({ name: 'shop__refund', input_schema: {} });
  expect([refunded.ok, status.errors, notes.ok]).toEqual([true, ['unknown_tool'], true]);
  expect(shop.calls).toMatchObject([{ name: 'refund', args: { order: 7 } }]);

  const real = ['tool_search', 'shop__refund', 'status', 'kb_search'];
  const events = (await api.events(runId)).filter(({ type }) => type === 'step.progress');
  expect(events.map(({ payload }) => payload.value.tool_name)).toEqual(
    real.flatMap((it) => [it, it]),
  );
  const [{ id }] = await api.tasks(runId);
  const { attempts } = await api.data(api.get(`/runs/${runId}/tasks/${id}/transcript`));
  const outcomes = attempts[0].entries.filter(({ type }) => type === 'outcome');
  expect(outcomes.map(({ name }) => name)).toEqual(real);
});

test('a server that is down as the task begins is reached once it is back', async () => {
  const { api, model } = await hire(stack, scripted, []);
  const shop = await serve(api, startMcpServer([{ name: 'refund' }]));
  shop.intercept = (_, res) => res.writeHead(503).end();
  model.script = async ({ n }) => {
    shop.intercept = undefined;
    // Saving it again spares the test the pause before a server that failed is asked anew.
    if (n === 0) await putConfig(api, 'mcp-servers', 'shop', { url: shop.url, timeout: '9s' });
    return n === 0 ? through('shop__refund') : DONE;
  };
  await finished(api, begin(api, { tools: ALL }));
  expect(model.requests.map(names)).toEqual([SEARCHING, SEARCHING]);
  expect(shop.calls).toHaveLength(1);
});

test('after a wait, the prompt and the tools are the same, whatever has changed', async () => {
  const script = [calls('shop__pay'), calls('shop__a_b'), DONE];
  const { api, model } = await hire(stack, scripted, script, { system_prompt: 'Be brief.' });
  const shop = await serve(api, startMcpServer([{ name: 'pay' }, { name: 'a.b' }]));
  const permissions = { rules: [{ tool: 'shop__pay', behavior: 'ask' }] };
  const runId = await begin(api, { tools: ALL, permissions });
  await shelved(stack, api, 1);

  shop.tools = [{ name: 'a_b' }, ...shop.tools, ...fillers];
  await putConfig(api, 'mcp-servers', 'shop', { url: shop.url, timeout: '9s' });
  await pushSkill(api, 'refunds');
  await configureAgent(api, model.url, {
    agent: { system_prompt: 'Ramble.', skills: ['refunds'] },
  });
  await api.steer(runId, 'signal', { action: 'approve' });
  await finished(api, runId);
  const seen = model.requests.map(({ system, tools }) => ({ system, tools }));
  expect(seen).toEqual([seen[0], seen[0], seen[0]]);
  expect(shop.calls.map(({ name }) => name)).toEqual(['pay', 'a.b']);
});

test("a provider that refuses a server's tool is asked again without its schema", async () => {
  const refusal = { status: 400, body: { error: { message: 'Invalid schema for function' } } };
  const { api, model } = await hire(stack, scripted, [refusal, through('shop__odd'), DONE]);
  const shop = await serve(api, startMcpServer([{ name: 'odd' }]));
  await finished(api, begin(api, { tools: ALL }));
  expect(model.requests.map(names)).toEqual([[...USUAL, 'shop__odd'], SEARCHING, SEARCHING]);
  expect(shop.calls).toHaveLength(1);
});

test.each([
  { type: 'dict' },
  { type: ['string', 'string'], minLength: -1, maxItems: 1.5 },
  { type: 'object', properties: 'none', required: true },
  { anyOf: [] },
  {
    allOf: [
      { $id: 'x', type: 'string' },
      { $id: 'x', type: 'number' },
    ],
    $ref: 'x',
  },
])('an argument with the schema %j is offered in a form that providers take', (odd) => {
  const schema = loosen(JSON.stringify({ type: 'object', properties: { odd } }));
  expect([...rootRules(schema, 'it')]).toEqual([]);
  const rest = { ...schema.properties.odd, description: undefined };
  expect(rest).toEqual(odd.type === 'object' ? { type: 'object' } : {});
});

test('a model with no tools gets the guides that fit and need no approval, as data', async () => {
  const api = await stack.publisher();
  const model = scripted.endpoint(['{"result":{}}']);
  await configureAgent(api, model.url, { model: { tools: false, context_tokens: 4000 } });
  await pushSkill(api, 'long', '1', { 'SKILL.md': skillMd('long', 'Words. '.repeat(3000)) });
  await Promise.all([pushSkill(api, 'short'), pushSkill(api, 'guarded')]);
  const permissions = { rules: [{ tool: 'skill', args: { name: 'guarded' }, behavior: 'ask' }] };
  await finished(api, begin(api, { skills: ['long', 'guarded', 'short'], permissions }));
  const [{ tools, last }] = model.requests;
  expect(tools).toEqual([]);
  expect(JSON.parse(last.text).skills).toMatchObject([
    { name: 'short', content: expect.stringContaining('# short 1') },
  ]);
});

test("after a kill, a lookup is made again, and an outside tool's call is of unknown outcome", async () => {
  const deferred = { names: [], servers: [], unavailable: [] };
  const task = { knowledge: ['kb search'], deferred };
  const play = async (first, more) => {
    const ask = async (_, { messages }) => {
      const [{ name, args }] = (messages.length === 1 ? first : calls('blocked')).calls;
      const parts = [{ type: 'call', id: '1', name, args: JSON.stringify(args) }];
      return { parts, end: 'stop', unfinished: [], usage: { inputTokens: 1, outputTokens: 1 } };
    };
    return runLoop(ask, [{ id: 'scripted', tools: true }], { task, ...more });
  };
  const outcomeAfterKill = async (first) => {
    const killed = await play(first, { desk: { call: () => Promise.reject(new Error('Killed')) } });
    const { entries } = await play(first, { saved: killed.entries });
    return JSON.parse(entries.find(({ type }) => type === 'outcome').text);
  };
  expect(await outcomeAfterKill(calls('kb_search', { query: 'a' }))).toMatchObject({ ok: true });
  expect(await outcomeAfterKill(calls('tool_search', { query: 'a' }))).toMatchObject({ ok: true });
  expect(await outcomeAfterKill(through('shop__pay'))).toMatchObject({
    errors: ['outcome_unknown'],
  });
});
