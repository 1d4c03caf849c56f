import { configureAgent, putConfig } from '../support/configure.js';
import { numbers, oneStep } from '../support/definitions.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { attemptsOf, calls, DONE, eachItem, shelved, subcommand } from './hosted.js';

const stack = useStack();
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();

// A scripted reply uses 10 tokens of input and 5 of output, which cost 0.02 at this price.
const price = { input: 1000, output: 2000 };
const spent = (replies, cost = null) => ({
  input_tokens: 10 * replies,
  output_tokens: 5 * replies,
  cost,
});
const OUT_OF_BUDGET = { status: 'stalled', reason_code: 'BUDGET_EXCEEDED' };

async function hire(script, fields = {}) {
  const api = await stack.publisher();
  const model = scripted.endpoint(script);
  await configureAgent(api, model.url, fields);
  return { api, model };
}

test('tokens and cost add up on tasks, runs and /v1/usage', async () => {
  const { api } = await hire([DONE], { model: { price } });
  const runId = await api.start(eachItem(), { items: numbers(3) }, { workspace_id: 'w' });
  const usage = spent(3, 0.06);
  await api.until(runId, { status: 'completed', usage, budget: { tokens: 10_000_000 } });
  expect((await api.tasks(runId)).map((task) => task.usage)).toEqual(Array(3).fill(spent(1, 0.02)));
  expect((await api.get(`/v1/runs/${runId}`)).body.usage).toEqual(usage);
  expect((await api.get('/v1/runs')).body.items[0].usage).toEqual(usage);
  expect((await api.get('/v1/usage?workspace_id=w')).body.total).toMatchObject(usage);
  expect((await api.get('/v1/usage?workspace_id=other')).body.total).toMatchObject(spent(0));
  expect((await (await stack.publisher()).get('/v1/usage')).body.total).toMatchObject(spent(0));
});

test('past its budget a run stalls, and a new one takes it on with nothing done twice', async () => {
  const at = stack.mock.endpoint();
  const script = ({ last }) => (last.role === 'tool' ? DONE : calls('look'));
  const { api, model } = await hire(script, { agent: { max_concurrency: 1 } });
  const definition = eachItem({ subcommands: [subcommand('look', at)] });
  const runId = await api.start(definition, { items: numbers(4) }, { budget: { tokens: 45 } });
  await api.until(runId, { ...OUT_OF_BUDGET, usage: spent(3) });
  await shelved(stack, api, 1);

  // Another run gets the agent's one slot, while this one keeps its backlog to itself.
  await api.until(await api.start(definition, { items: [0] }), { status: 'completed' });
  const stalled = await api.run(runId);
  expect(stalled.reason).toContain('45 tokens of a budget of 45');
  expect(stalled.waiting_for.map(({ kind }) => kind)).toEqual(['resume', 'result']);
  expect(stalled.subtasks[0].tasks).toMatchObject({ done: 1, claimed: 1, ready: 2 });

  for (const body of [undefined, { budget: { tokens: 45 } }]) {
    const refused = await api.steer(runId, 'resume', body);
    expect(refused).toMatchObject({ status: 409, body: { reason_code: 'BUDGET_EXCEEDED' } });
  }
  // The last call goes past this one, and no other is needed.
  const resumed = await api.steer(runId, 'resume', { budget: { tokens: 106 } });
  expect(resumed.body.budget).toEqual({ tokens: 106 });
  await api.until(runId, { status: 'completed', usage: spent(8) });
  expect([model.requests.length, at.requests.length]).toEqual([8 + 2, 4 + 1]);
  expect(await attemptsOf(stack, runId)).toEqual(Array(4).fill('accepted'));
});

test("a start with no budget has the agent's, and its delegates keep to that", async () => {
  const script = ({ last, tools }) => {
    const delegate = tools.find(({ name }) => name.includes('junior'));
    if (!delegate) return last.role === 'tool' ? 'Found.' : calls('read');
    return last.role === 'tool' ? DONE : calls(delegate.name, { request: 'What?' });
  };
  const { api, model } = await hire(script, { id: 'junior', model: { price } });
  const agent = { delegates: ['junior'], run_budget: { cost: 0.04 } };
  await configureAgent(api, model.url, { model: { price }, agent });
  const runId = await api.start(eachItem(), { items: [0] });
  await api.until(runId, { ...OUT_OF_BUDGET, usage: spent(2, 0.04), budget: { cost: 0.04 } });
  const [child] = (await api.get(`/v1/runs?parent_run_id=${runId}`)).body.items;
  expect(child).toMatchObject({ ...OUT_OF_BUDGET, usage: spent(1, 0.02) });

  await api.steer(runId, 'resume', { budget: { tokens: 1000 } });
  await api.until(runId, { status: 'completed', usage: spent(4, 0.08), budget: { tokens: 1000 } });
  expect((await api.get('/v1/usage')).body.total).toMatchObject(spent(4, 0.08));
});

test('a budget of cost needs a price, at the start and before each call', async () => {
  const { api, model } = await hire([DONE]);
  const budget = { cost: 1 };
  const start = { pipeline_id: 'helper', input: {}, budget };
  expect(await api.post('/v1/runs', start, { 'idempotency-key': 'k' })).toMatchObject({
    status: 400,
    body: { reason_code: 'MODEL_HAS_NO_PRICE', message: expect.stringContaining("'helper'") },
  });

  // The agent that gets this run's task does not exist yet.
  const runId = await api.start(oneStep({ assign_to: 'late' }), {}, { budget });
  await putConfig(api, 'agents', 'late', { model_id: 'helper' });
  await api.until(runId, { ...OUT_OF_BUDGET, reason: expect.stringContaining('has no price') });
  expect((await api.steer(runId, 'resume', { budget })).status).toBe(400);
  expect(model.requests).toEqual([]);
  await configureAgent(api, model.url, { model: { price } });
  await api.steer(runId, 'resume', { budget });
  await api.until(runId, { status: 'completed', usage: spent(1, 0.02) });
});

test('a budget that limits nothing, or is no number, is refused', async () => {
  const api = await stack.publisher();
  for (const budget of [{}, { token: 5 }, { tokens: 0 }, { tokens: 1e30 }, { cost: '1' }, 5]) {
    const reply = await api.post('/pipelines/direct/runs', { initial_input: {}, budget });
    expect([reply.status, reply.body.errors[0]]).toEqual([400, expect.stringMatching(/budget/)]);
  }
});

test('the command sets a budget, shows what was used and says how to go on', async () => {
  const { api } = await hire([calls('read'), 'Hello.'], { model: { price } });
  const runs = (...args) =>
    murmur.run(['runs', ...args], { MURMUR_URL: api.url, MURMUR_TOKEN: api.token });
  const runId = (await runs('start', 'helper', '--budget-cost', '0.01')).stdout.trim();
  await api.until(runId, OUT_OF_BUDGET);
  const { stdout } = await runs('show', runId);
  expect(stdout).toMatch(/Usage +10 tokens in, 5 out, cost 0.02\nBudget +cost 0.01\n/);
  expect(stdout).toContain(`murmur runs resume ${runId} --budget-tokens`);
  expectOneSentence(await runs('resume', runId, '--budget-cost', '$5'), /no currency sign/);
  expect((await runs('resume', runId, '--budget-tokens', '100')).code).toBe(0);
  await api.until(runId, { status: 'completed', budget: { tokens: 100 } });
});
