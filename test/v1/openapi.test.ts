import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROUTES } from '../../src/gateway/routes.js';
import { oneStep, pipeline } from '../support/definitions.js';
import { BOOTSTRAP_TOKEN, useStack } from '../support/stack.js';
import { checkerOf, useContract } from './contract.js';
import { created } from './requests.js';

const METRICS_TOKEN = 'a-token-for-reading-the-metrics';
const stack = useStack({ MURMUR_METRICS_TOKEN: METRICS_TOKEN });
const contract = useContract(stack);

/** The validator is ESM only, which jest cannot load. */
async function isValidOpenApi(document) {
  const folder = await mkdtemp(join(tmpdir(), 'murmur-openapi-'));
  const file = join(folder, 'openapi.json');
  await writeFile(file, JSON.stringify(document));
  const script = `import { Validator } from '@seriousme/openapi-schema-validator';
    console.log(JSON.stringify(await new Validator().validate(process.argv[1])));`;
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--input-type=module', '-e', script, file],
    {
      cwd: __dirname,
    },
  ).finally(() => rm(folder, { recursive: true }));
  return JSON.parse(stdout);
}

test('the document is public, valid OpenAPI 3.1, and names every route once', async () => {
  const { body: document } = await stack.api().get('/openapi.json');
  expect(document.openapi).toBe('3.1.0');
  expect(await isValidOpenApi(document)).toEqual({ valid: true });
  expect((await isValidOpenApi({ ...document, info: {} })).valid).toBe(false);
  const ids = Object.values(document.paths).flatMap((path) =>
    Object.values(path).map(({ operationId }) => operationId),
  );
  expect([...new Set(ids)].sort()).toEqual(ROUTES.map(({ name }) => name).sort());
});

test('the check of replies notices a wrong status, type or field', async () => {
  const check = checkerOf((await stack.api().get('/openapi.json')).text);
  const headers = { 'x-request-id': '1' };
  const faultOf = async (body, status = 200) =>
    (await check('GET', '/health', Response.json(body, { status, headers }))).fault;
  expect(await faultOf({ ok: true })).toBeUndefined();
  expect(await faultOf({ ok: true }, 418)).toContain('status');
  expect(await faultOf({ ok: 1 })).toContain('boolean');
  expect(await faultOf({ ok: true, more: 1 })).toContain('more');
});

test('every route, when it succeeds, answers as the document says', async () => {
  const api = await stack.publisher();
  const { url } = stack.mock.endpoint();
  const subcommands = [{ name: 'look', endpoint: `POST ${url}`, input_schema: {} }];
  const definition = pipeline(
    [
      { id: 'work', subcommands, claim_ttl: '3s', max_attempts: 1 },
      { id: 'pick', gate: 'input' },
      { id: 'ok', gate: 'approval' },
    ],
    { webhook: url },
  );
  const id = await api.start(definition);
  await api.pull(id);
  await api.until(id, { status: 'stalled' });
  await api.get(`/runs/${id}/workflow`);
  await api.steer(id, 'resume');
  await api.steer(id, 'signal', { action: 'reject', target_id: 'ok' });
  await api.steer(id, 'retry');
  await api.post(`/runs/${id}/tasks/${(await api.pull(id)).task_id}/release`);
  await api.steer(id, 'approve-all', { subtask_id: 'pick' });
  const [question] = (await api.get(`/v1/runs/${id}/awaiting`)).body.items;
  await api.get(`/v1/decisions/${question.target_id}`);
  const task = await api.pull(id);
  await api.get(`/runs/${id}/tasks/${task.task_id}`);
  await api.get(`/runs/${id}/tasks/${task.task_id}/transcript`);
  await api.tool(task, 'look');
  await api.get(`/runs/${id}/tasks/${task.task_id}/history`);
  await api.get(`/runs/${id}/task-lines`);
  await api.get(`/v1/runs/${id}/overview`);
  await api.get('/v1/runs-overview');
  await api.get('/v1/me');
  await api.post(`/work/${task.claim}/token`);
  await api.post(`/work/${task.claim}/result`, { result: 1 });
  await api.submit(task, {}, 'A note.');
  await api.submit(task, {});
  await api.pull(id);
  const decisions = ['pick', 'ok'].map((target_id) => ({
    target_id,
    action: 'resume',
    result: {},
  }));
  await api.steer(id, 'inputs', { decisions });
  await api.until(id, { webhook_status: 'delivered' });
  await api.post(`/runs/${id}/agent-token`);
  await api.post(`/runs/${id}/webhook/redeliver`);
  await api.steer(await created(api, { plan: oneStep() }), 'cancel');

  await api.send('DELETE', `/v1/runs/${await created(api)}`);
  await api.send('DELETE', '/v1/runs?subject_id=nobody');
  await api.get(`/runs/${id}/graph`);
  await api.get(`/pipelines/${definition.id}/graph`);
  await api.get(`/pipelines/${definition.id}/versions`);
  await api.post(`/pipelines/${definition.id}/check-start`, { initial_input: {} });
  await api.post(`/pipelines/${definition.id}/archive`);
  await api.post(`/pipelines/${definition.id}/unarchive`);

  const entries = {
    providers: { adapter: 'openai', base_url: url, api_key: 'made-up', headers: { 'x-team': 'a' } },
    models: { provider_id: 'one', upstream_model: 'scripted', price: { input: 1, output: 2 } },
    agents: { model_id: 'one' },
    'mcp-servers': { url: `${stack.mock.url}/none`, headers: { 'x-key': 'made-up' } },
  };
  for (const [kind, fields] of Object.entries(entries)) {
    await api.post(`/v1/config/${kind}`, { id: 'one', ...fields });
    await api.send('PUT', `/v1/config/${kind}/two`, fields);
    await api.get(`/v1/config/${kind}/two`);
    await api.send('DELETE', `/v1/config/${kind}/two`);
  }
  await api.get('/v1/config/mcp-servers/one/tools');
  for (const kind of ['providers', 'models']) await api.post(`/v1/config/${kind}/one/test`);
  await api.send('PUT', '/v1/config/memory', { embedding_model_id: 'one' });
  await api.send('DELETE', '/v1/config/memory');
  await api.post('/v1/config', (await api.get('/v1/config')).body);
  await api.post('/runs', { plan: oneStep(), initial_input: {} });

  const item = `/v1/memory/items/${(await api.post('/v1/memory/items', { content: 'a' })).body.id}`;
  await api.post('/v1/memory/items', { items: [{ content: 'tea', external_id: 'tea' }] });
  await api.get('/v1/memory/search?q=tea');
  await api.get(`${item}?include_embedding=true`);
  await api.send('PATCH', item, { title: 'A' });
  await api.send('DELETE', item);

  const files = [{ path: 'SKILL.md', content: 'IyBUb25l', encoding: 'base64' }];
  await api.post('/skills', { name: 'tone', version: '1', description: 'Tone.', files });
  await api.send('DELETE', '/skills/tone/1');
  for (const path of ['', '/1', '/1/files', '/1/files/SKILL.md']) {
    await api.get(`/skills/tone${path}`);
  }

  await api.post('/v1/chat-tokens', { pipeline_ids: ['direct'], subject_id: 'ada' });
  const thread = `/v1/threads/${(await api.post('/v1/threads', { title: 'Tea' })).body.id}`;
  await api.send('PATCH', thread, { title: null });
  await api.get(thread);
  await api.get(`${thread}/messages`);
  await api.post(`${thread}/cancel`);
  await api.send('DELETE', thread);
  const message = { messageId: 'm', role: 'ROLE_USER', parts: [{ text: 'Hello' }] };
  const sent = { message, configuration: { returnImmediately: true } };
  const a2aTask = (await api.post('/v1/a2a/message:send', sent)).body.task;
  await api.post('/v1/a2a', { jsonrpc: '2.0', id: 1, method: 'tasks/get', params: a2aTask });
  const pushes = `/v1/a2a/tasks/${a2aTask.id}/pushNotificationConfigs`;
  await api.post(pushes, { id: 'one', url });
  await api.get(pushes);
  await api.send('DELETE', `${pushes}/one`);

  for (const path of ['run', 'agents/direct/runs', 'threads/tea/runs']) {
    await api.post(`/v1/ag-ui/${path}`, { messages: [] });
  }

  const asking = (await api.register(pipeline([{ id: 'ok', gate: 'approval' }]))).id;
  const uiTurn = { agentId: asking, messages: [{ role: 'user', content: 'Hello' }] };
  for (const path of ['chat', `agents/${asking}/runs`, 'threads/ui/runs']) {
    await api.post(`/v1/ai-sdk/${path}`, uiTurn);
  }
  await api.get('/v1/ai-sdk/threads/ui/messages');
  await api.post('/v1/ai-sdk/threads/ui/cancel');
  for (const under of ['', '/ai-sdk', '/ag-ui']) await api.post(`/v1${under}/threads/ui/interrupt`);

  const key = (await api.post('/v1/api-keys')).body;
  await api.send(
    'DELETE',
    `/v1/api-keys/${(await api.post(`/v1/api-keys/${key.id}/rotate`)).body.id}`,
  );
  const token = await api.data(api.post('/publishers/me/tokens/agent'));
  await api.send('DELETE', `/publishers/me/tokens/agent/${token.id}`);
  await api.post('/publishers/me/tokens/runner/rotate');
  await api.post('/publishers/me/tokens/webhook_signing/rotate');
  await api.send('PATCH', '/publishers/me', { display_name: 'Acme' });
  await api.post('/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/list' });
  await api.post('/v1/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/list' });
  await stack.api(METRICS_TOKEN).get('/metrics');
  for (const { path } of ROUTES.filter(({ method }) => method === 'GET')) {
    await api.get(path.replace(':id', path.startsWith('/pipelines') ? definition.id : id));
  }
  expect(ROUTES.map(({ name }) => name).filter((name) => !contract.succeeded.has(name))).toEqual(
    [],
  );
});

test('every route, when it refuses, answers as the document says', async () => {
  const api = await stack.publisher();
  const agent = await api.data(api.post('/publishers/me/tokens/agent'));
  const callers = [undefined, agent.token, api.token, BOOTSTRAP_TOKEN].map((token) =>
    stack.api(token),
  );
  const statuses = new Set();
  for (const caller of callers) {
    for (const { method, path } of ROUTES) {
      for (const [id, body] of [
        ['none', '{'],
        ['%00', '[]'],
        ['%FF', '{}'],
      ]) {
        const target = `${path.replace(/:\w+/g, id)}?limit=x&from=x`;
        statuses.add(
          (await caller.send(method, target, method === 'GET' ? undefined : body)).status,
        );
      }
    }
  }
  expect([...statuses]).toEqual(expect.arrayContaining([400, 401, 403, 404]));
  expect(statuses).not.toContain(500);
});

test('what the document allows in a path, a number or a lifetime is accepted', async () => {
  const { paths } = (await stack.api().get('/openapi.json')).body;
  for (const path of ['/publishers/me/tokens/{kind}', '/publishers/me/tokens/{kind}/rotate']) {
    const kinds = paths[path].post.parameters[0].schema.enum;
    expect(kinds).toContain('agent');
    for (const kind of kinds) {
      const api = await stack.publisher();
      await api.data(api.post(path.replace('{kind}', kind)));
    }
  }
  const api = await stack.publisher();
  expect((await api.get('/work/next?wait_seconds=9.7e-243')).status).toBe(200);
  expect((await api.get('/runs?limit=1E2')).status).toBe(200);
  expect((await api.get('/runs?offset=1e999')).status).toBe(400);
  const { schema } = paths['/v1/api-keys'].post.requestBody.content['application/json'];
  const { maximum } = schema.properties.expires_in;
  expect((await api.post('/v1/api-keys', { expires_in: maximum })).status).toBe(201);
  expect((await api.post('/v1/api-keys', { expires_in: maximum + 1 })).status).toBe(400);
});

test('/docs is public, and takes all that it needs from the gateway', async () => {
  const page = await stack.api().get('/docs');
  expect(page.headers.get('content-security-policy')).toContain("default-src 'self'");
  const needed = [...page.text.matchAll(/(?:src|spec-url)="([^"]*)"/g)].map(([, path]) => path);
  expect(needed).toEqual(['/docs/viewer.js', '/openapi.json']);
  expect((await stack.api().get(needed[0])).text).toContain('rapi-doc');
});

test('behind a public URL with a path, the document and the page point there', async () => {
  const settings = { MURMUR_PUBLIC_URL: 'https://example.com/murmur' };
  const visitor = stack.api(undefined, (await stack.addProcess({ settings })).url);
  expect((await visitor.get('/openapi.json')).body.servers).toEqual([
    { url: settings.MURMUR_PUBLIC_URL },
  ]);
  expect((await visitor.get('/docs')).text).toContain('spec-url="/murmur/openapi.json"');
});
