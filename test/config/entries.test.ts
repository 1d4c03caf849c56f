// The routes of the configuration. No worker runs, so no provider is ever called.
import { Ajv2020 } from 'ajv/dist/2020.js';
import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { audit, me, revoke, rotate } from '../tenants/credentials.js';
import { useContract } from '../v1/contract.js';
import { create, created, ISO_TIME, openStream, refusal } from '../v1/requests.js';

const stack = useStack({}, { worker: false });
useContract(stack);

let url;
beforeAll(() => void ({ url } = stack.mock.endpoint()));

const put = (api, path, body) => api.send('PUT', `/v1/config/${path}`, body);
const remove = (api, path) => api.send('DELETE', `/v1/config/${path}`);
const idsOf = async (api, kind) =>
  (await api.get(`/v1/config/${kind}`)).body.items.map(({ id }) => id);

async function configured(options?) {
  const api = await stack.publisher();
  await configureAgent(api, url, options);
  return api;
}

test('an entry is created, read, replaced and deleted, and each change is audited', async () => {
  const api = await configured();
  const prompt = 'Sei knapp. \0 \ud800 ${KEPT}';
  const fields = { model_id: 'helper', system_prompt: prompt, max_tokens: null };
  const made = await api.post('/v1/config/agents', { id: 'Ann', ...fields });
  expect(made.status).toBe(201);
  expect(made.body).toEqual({
    id: 'Ann',
    model_id: 'helper',
    fallback_model_ids: [],
    system_prompt: prompt,
    max_rounds: 16,
    max_concurrency: 8,
    takes_unassigned: false,
    delegates: [],
    run_budget: { tokens: 10_000_000 },
    created_at: ISO_TIME,
    updated_at: ISO_TIME,
    request_id: expect.any(String),
  });
  expect(await api.post('/v1/config/agents', made.body)).toMatchObject(
    refusal(409, 'CONFIG_EXISTS', 'PUT replaces it'),
  );

  // What was read can be sent back, and that changes nothing.
  const again = await put(api, 'agents/Ann', (await api.get('/v1/config/agents/Ann')).body);
  expect(again).toMatchObject({ status: 200, body: { updated_at: made.body.updated_at } });
  const replaced = await put(api, 'agents/Ann', { model_id: 'helper', max_rounds: 3 });
  expect(replaced.body).toMatchObject({ max_rounds: 3, created_at: made.body.created_at });
  expect(replaced.body).not.toHaveProperty('system_prompt');
  expect(await idsOf(api, 'agents')).toEqual(['Ann', 'helper']);
  expect(await idsOf(await stack.publisher(), 'agents')).toEqual([]);

  expect((await remove(api, 'agents/Ann')).body).toMatchObject({ id: 'Ann', status: 'deleted' });
  expect(await remove(api, 'agents/Ann')).toMatchObject(refusal(404, 'CONFIG_NOT_FOUND'));
  const events = (await audit(api)).slice(0, 3);
  expect(events.map((it) => [it.action, JSON.parse(it.metadata_json)])).toMatchObject([
    ['config_deleted', { kind: 'agents', id: 'Ann' }],
    ['config_updated', { id: 'Ann', fields: ['system_prompt', 'max_rounds'] }],
    ['config_created', { id: 'Ann' }],
  ]);
});

describe('a faulty entry is refused with its cause, and never with its secret', () => {
  let api;
  beforeAll(async () => void (api = await configured()));
  const SECRET = 'sk-hush';
  const base = {
    providers: () => ({ adapter: 'openai', base_url: url }),
    models: () => ({ provider_id: 'helper', upstream_model: 'm' }),
    agents: () => ({ model_id: 'helper' }),
  };

  test.each([
    ['providers/p', { adapter: 'ollama' }, 'adapter must be one of "openai", "anthropic"'],
    ['providers/p', { apiKey: SECRET }, "did you mean 'api_key'?"],
    ['providers/p', { api_key: `${SECRET}\n${SECRET}` }, 'api_key has a line break in it'],
    ['providers/p', { api_key: `${SECRET}\u200b` }, 'its character 8 is U+200B'],
    ['providers/p', { api_key: `Bearer ${SECRET}` }, "without 'Bearer'"],
    ['providers/p', { api_key: ' \n' }, 'api_key is empty'],
    ['providers/p', { api_key: SECRET.repeat(2000) }, 'more than 8192 characters'],
    ['providers/p', { headers: { [`x-key: ${SECRET}`]: 'a' } }, 'has a bad name in place 1'],
    ['providers/p', { headers: { a: `${SECRET}\r\nb: c` } }, 'headers.a has a line break'],
    ['providers/p', { headers: { Host: SECRET } }, 'headers.Host is set for each request'],
    ['providers/p', { headers: { a: SECRET, A: SECRET } }, 'headers.A is given twice'],
    ['providers/p', { base_url: 'localhost:11434' }, 'must be a whole URL'],
    ['providers/p', { base_url: `https://a:${SECRET}@example.com` }, 'must have no login'],
    ['providers/p', { base_url: `https://example.com/?key=${SECRET}` }, 'query'],
    ['providers/p', { base_url: 'https://127.0.0.2/v1' }, '): the operator can allow'],
    ['providers/p', { base_url: 'http://example.com/v1' }, 'use https'],
    ['providers/p', { base_url: 'https://example.com/v1/chat/completions' }, 'must end before'],
    ['providers/p', { idle_timeout: '0s' }, 'between 1s and 1h'],
    ['providers/p', { id: 'q' }, 'id must be the same as in the path'],
    ['providers/a%20b', {}, 'id must match'],
    ['models/m', { provider_id: 'helpr' }, "your providers; did you mean 'helper'?"],
    ['models/m', { max_output_tokens: 9, context_tokens: 9 }, 'less than context_tokens'],
    ['models/m', { price: { input: 1 } }, 'output'],
    ['agents/a', { fallback_model_ids: ['helper', 'none'] }, "fallback_model_ids.1 is 'none'"],
    ['agents/a', { delegates: ['none'] }, 'not one of your agents or pipelines'],
    ['agents/a', { run_budget: { cost: 5 } }, "the model 'helper' has no price"],
    ['agents/a', { run_budget: {} }, 'run_budget must'],
    ['agents/a', { max_concurrency: 0 }, 'max_concurrency must be >= 1'],
    ['agents/direct', {}, 'is the name of a built-in pipeline'],
  ])('%s, case %#', async (path, fields, words) => {
    const kind = path.split('/')[0];
    const reply = await put(api, path, { ...base[kind](), ...fields });
    expect(reply).toMatchObject(refusal(400, 'INPUT_PAYLOAD_INVALID', words));
    expect(reply.text).not.toContain(SECRET);
    expect(await idsOf(api, kind)).toEqual(['helper']);
  });
});

test('what is in use cannot be deleted, and a price that a budget needs stays', async () => {
  const price = { input: 1, output: 2 };
  const api = await configured({ model: { price }, agent: { run_budget: { cost: 5 } } });
  await putConfig(api, 'agents', 'boss', { model_id: 'helper', delegates: ['helper', 'boss'] });
  const inUse = (words) => refusal(409, 'CONFIG_IN_USE', words);
  expect(await remove(api, 'providers/helper')).toMatchObject(inUse("the model 'helper' uses"));
  expect(await remove(api, 'models/helper')).toMatchObject(inUse("the agent 'boss' uses"));
  expect(await remove(api, 'agents/helper')).toMatchObject(inUse("the agent 'boss' uses"));
  expect(
    await put(api, 'models/helper', { provider_id: 'helper', upstream_model: 'm' }),
  ).toMatchObject(refusal(400, 'INPUT_PAYLOAD_INVALID', "price is needed: the agent 'helper'"));

  const runId = await api.start('boss');
  expect(await remove(api, 'agents/boss')).toMatchObject(inUse(runId));
  await api.steer(runId, 'cancel');
  for (const path of ['agents/boss', 'agents/helper', 'models/helper', 'providers/helper']) {
    expect((await remove(api, path)).status).toBe(200);
  }
});

test('of a delete and a first use on two gateways, exactly one succeeds', async () => {
  const api = await stack.publisher();
  const other = stack.api(api.token, (await stack.addProcess()).url);
  const ids = Array.from({ length: 15 }, (_, at) => `p${at}`);
  const providers = ids.map((id) => ({ id, adapter: 'openai', base_url: url }));
  await api.post('/v1/config', { providers });
  const race = async (id) => {
    const replies = await Promise.all([
      put(other, `models/${id}`, { provider_id: id, upstream_model: 'm' }),
      remove(api, `providers/${id}`),
    ]);
    return replies.map(({ status }) => status).join();
  };
  for (const id of ids) expect(['400,200', '201,409']).toContain(await race(id));
  expect(await idsOf(api, 'models')).toEqual(await idsOf(api, 'providers'));
});

test('several entries are applied together or not at all, up to the limit', async () => {
  const api = await stack.publisher();
  await api.register({ ...oneStep(), id: 'review' });
  const config = {
    agents: [
      { id: 'a', model_id: 'm', delegates: ['b', 'review', 'planned'] },
      { id: 'b', model_id: 'm', delegates: ['a'] },
    ],
    models: [{ id: 'm', provider_id: 'p', upstream_model: 'scripted' }],
    providers: [{ id: 'p', adapter: 'google', base_url: url, api_key: PROVIDER_KEY }],
  };
  const faulty = { ...config, agents: [...config.agents, { id: 'a', model_id: 'n' }] };
  expect((await api.post('/v1/config', faulty)).body.details.problems).toMatchObject([
    { pointer: '/agents/2/id', message: 'is that of an earlier agent' },
    { pointer: '/agents/2/model_id' },
  ]);
  expect((await api.get('/v1/config')).body).toMatchObject({ providers: [], models: [] });

  for (const outcome of ['created', 'unchanged']) {
    const { items } = (await api.post('/v1/config', config)).body;
    expect(items.map((item) => item.outcome)).toEqual(Array(4).fill(outcome));
  }
  expect((await api.get('/v1/capabilities')).body).toEqual({
    kinds: ['providers', 'models', 'agents', 'mcp-servers'],
    'mcp-servers': [],
    adapters: ['openai', 'anthropic', 'google'],
    providers: [{ id: 'p', adapter: 'google' }],
    models: [{ ...config.models[0], tools: true }],
    agents: config.agents.map((agent) => ({ ...agent, takes_unassigned: false })),
    pipelines: [
      { id: 'direct', built_in: true },
      { id: 'planned', built_in: true },
      { id: 'review', built_in: false },
    ],
    request_id: expect.any(String),
  });

  const many = Array.from({ length: 100 }, (_, at) => ({ ...config.providers[0], id: `p${at}` }));
  expect(await api.post('/v1/config', { providers: many })).toMatchObject(
    refusal(409, 'CONFIG_LIMIT_REACHED', '100 providers at most'),
  );
  expect(await idsOf(api, 'providers')).toEqual(['p']);
});

test.each(['providers', 'models', 'agents'])('the schema of %s judges as we do', async (kind) => {
  const api = await configured();
  const { body: schema } = await api.get(`/v1/config/${kind}/$schema`);
  const fits = new Ajv2020({ strict: true }).compile(schema);
  const { body: entry } = await api.get(`/v1/config/${kind}/helper`);
  const verdicts = [entry, { ...entry, stray: 1 }, { id: 'x' }].map((it) => fits(it));
  expect(verdicts).toEqual([true, false, false]);
});

test("an agent's id starts direct, assigned to it, unless a pipeline has that name", async () => {
  const api = await configured();
  await configureAgent(api, url, { id: 'second' });
  const startedAs = async (id) => {
    const { pipeline_id, assign_to } = await api.run(id);
    return [pipeline_id, assign_to];
  };
  const first = await created(api, { pipeline_id: 'helper' });
  expect(await startedAs(first)).toEqual(['direct', 'helper']);
  expect(await startedAs(await api.start('helper'))).toEqual(['direct', 'helper']);
  const messages = [{ role: 'user', content: 'Hello.' }];
  const chat = await openStream(api, '/v1/runs', { body: { agentId: 'helper', messages } });
  chat.close();
  expect(await startedAs(chat.runId)).toEqual(['direct', 'helper']);
  const next = await api.steer(first, 'inputs', { agentId: 'second', messages });
  expect(await startedAs(next.body.run_id)).toEqual(['direct', 'second']);

  expect(await create(api, { pipeline_id: 'helper', assign_to: 'second' })).toMatchObject(
    refusal(400, 'INPUT_PAYLOAD_INVALID', 'assign_to must be left out'),
  );
  expect((await create(await stack.publisher(), { pipeline_id: 'helper' })).status).toBe(404);
  const counted = async () => [
    (await api.get('/v1/runs?pipeline_id=helper')).body.total,
    (await api.data(api.get('/runs?pipeline_id=helper'))).runs.length,
    (await api.get('/v1/usage?pipeline_id=helper')).body.total.runs.started,
  ];
  expect(await counted()).toEqual([3, 3, 3]);
  await api.register({ ...oneStep(), id: 'helper' });
  expect(await startedAs(await api.start('helper'))).toEqual(['helper', null]);
  expect(await counted()).toEqual([1, 1, 1]);
});

test("an agent's token is in no list, and no route reaches it", async () => {
  const api = await configured();
  const tokenOf = () =>
    stack.sql('select id, revoked_at from tokens where publisher_id = $1 and agent_name = $2', [
      api.id,
      'helper',
    ]);
  const [{ id }] = await tokenOf();
  expect(JSON.stringify(await me(api))).not.toContain(id);
  await rotate(api, 'agent');
  expect((await revoke(api, 'agent', id)).status).toBe(404);
  expect((await api.send('DELETE', `/v1/api-keys/${id}`)).status).toBe(404);
  expect((await api.post(`/v1/api-keys/${id}/rotate`)).status).toBe(404);
  await configureAgent(api, url, { agent: { max_rounds: 2 } });
  expect(await tokenOf()).toEqual([{ id, revoked_at: null }]);
  await remove(api, 'agents/helper');
  expect(await tokenOf()).toEqual([{ id, revoked_at: expect.anything() }]);
});
