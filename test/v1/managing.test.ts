// What a publisher meets while looking after its pipelines and runs.
import { createServer } from 'node:http';
import { readSettings } from '../../src/base/settings.js';
import { createClient } from '../../src/client/index.js';
import { ROUTES } from '../../src/gateway/routes.js';
import { buildPipeline } from '../../src/pipeline/model/build.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { create, created, record, refusal } from './requests.js';

const UI = 'http://127.0.0.1:8233';
const stack = useStack({ MURMUR_TEMPORAL_UI_URL: UI });
const murmur = useMurmurProcesses();
useContract(stack);

let secondUrl: string;
beforeAll(async () => void (secondUrl = (await stack.addProcess()).url));

const clientOf = ({ token }, more = {}) => createClient({ url: stack.url, token, ...more });

describe('an archived pipeline', () => {
  test('starts nothing on any gateway until it is back, while its runs go on', async () => {
    const api = await stack.publisher();
    const other = stack.api(api.token, secondUrl);
    const { pipelines } = clientOf(api);
    const definition = oneStep({ max_attempts: 1 });
    const { id } = await api.register(definition);
    const key = { 'idempotency-key': 'first' };
    const runId = (await create(other, { pipeline_id: id }, key)).body.id;

    const { archived_at } = await pipelines.archive(id);
    expect(await pipelines.archive(id)).toEqual({ id, archived_at: expect.any(String) });
    const messages = [{ role: 'user', content: 'Again.' }];
    for (const start of [
      create(other, { pipeline_id: id }),
      other.post('/v1/runs', { agentId: id, messages }),
      other.steer(runId, 'inputs', { agentId: id, messages }),
    ]) {
      expect(await start).toMatchObject(refusal(409, 'PIPELINE_ARCHIVED', `'${id}' is archived`));
    }
    expect(await other.post(`/pipelines/${id}/runs`, { initial_input: {} })).toMatchObject({
      status: 409,
      body: { errors: ['pipeline_archived'] },
    });
    expect((await create(other, { pipeline_id: id }, key)).body.id).toBe(runId);
    expect((await pipelines.list()).pipelines).toEqual([]);
    expect((await pipelines.list({ include_archived: true })).pipelines).toMatchObject([
      { id, archived_at },
    ]);
    expect(await pipelines.get(id)).toEqual({ id, version: 1, archived_at, definition });

    await api.tool(await api.pull(runId), 'blocked', { reason: 'Not yet.' });
    await api.until(runId, { status: 'failed' });
    await api.steer(runId, 'retry');
    await api.work(runId);
    await api.until(runId, { status: 'completed' });

    expect(await api.register({ ...definition, description: 'Changed.' })).toMatchObject({
      version: 2,
      warnings: [{ pointer: '/id', message: expect.stringContaining('archived') }],
    });
    expect((await create(api, { pipeline_id: id })).status).toBe(409);

    for (let times = 0; times < 2; times++) {
      expect(await pipelines.unarchive(id)).toEqual({ id, archived_at: null });
    }
    expect((await create(other, { pipeline_id: id })).body.pipeline_version).toBe(2);
    const { events } = await api.data(api.get('/publishers/me/audit?limit=3'));
    expect(events.map((it) => [it.action, JSON.parse(it.metadata_json).pipeline_id])).toEqual([
      ['pipeline_unarchived', id],
      ['pipeline_archived', id],
      [expect.not.stringContaining('pipeline'), undefined],
    ]);
  });

  test("is its publisher's alone, and does not give way to a built-in one", async () => {
    const [api, stranger] = [await stack.publisher(), await stack.publisher()];
    expect((await api.post('/pipelines/direct/archive')).status).toBe(404);
    for (const it of [api, stranger]) await it.register({ ...oneStep(), id: 'direct' });
    await api.post('/pipelines/direct/archive');
    expect((await create(api, { pipeline_id: 'direct' })).status).toBe(409);
    expect((await create(stranger, { pipeline_id: 'direct' })).status).toBe(201);
  });

  test('is archived, listed and brought back by the command', async () => {
    const api = await stack.publisher();
    const { id } = await api.register(oneStep());
    const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
    const says = async (...args) => (await murmur.run(['pipelines', ...args], env)).stdout;
    expect(await says('archive', id)).toContain(`${id} is archived.`);
    expect(await says('list', '--all')).toContain(`${id} (archived)`);
    expect(await says('unarchive', id)).toBe(`${id} starts runs again.\n`);
  });
});

describe('a cursor', () => {
  test('gives each run once, through ties, new runs and the loss of its own run', async () => {
    const api = await stack.publisher();
    const { runs } = clientOf(api);
    const ids = await Promise.all(Array.from({ length: 7 }, () => created(api)));
    // All in one millisecond, and in threes in one microsecond.
    await stack.sql(
      `update runs set created_at = timestamptz '2026-01-01 00:00:00.123001Z'
                                    + array_position($1, id) / 3 * interval '1 us'
       where id = any($1)`,
      [ids],
    );
    const all = await runs.list();
    expect(all).toMatchObject({ total: 7, next_cursor: null });

    const first = await runs.list({ limit: 2 });
    expect(first.total).toBe(7);
    const seen = [...first.items];
    await runs.delete(seen[1].id);
    for (let cursor = first.next_cursor; cursor !== null;) {
      await created(api);
      const page = await runs.list({ limit: 2, cursor });
      expect(page).not.toHaveProperty('total');
      expect(page.has_more).toBe(page.next_cursor !== null);
      seen.push(...page.items);
      cursor = page.next_cursor;
    }
    expect(seen.map(({ id }) => id)).toEqual(all.items.map(({ id }) => id));

    const uncounted = await runs.list({ cursor: '' });
    expect([uncounted.items.length, uncounted.total]).toEqual([9, undefined]);
    for (const query of ['cursor=7', 'cursor=%00', `cursor=${first.next_cursor}&offset=1`]) {
      expect(await api.get(`/v1/runs?${query}`)).toMatchObject(
        refusal(400, 'QUERY_PARAMS_INVALID', 'cursor'),
      );
    }
  });

  test('keeps the filter, and the command says how to go on', async () => {
    const api = await stack.publisher();
    const ids = [];
    for (const subject_id of ['a', 'b', 'a']) ids.push(await created(api, { subject_id }));
    const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
    const list = (...more) =>
      murmur.run(['runs', 'list', '--subject=a', '--limit=1', ...more], env);
    const [, flag] = /^1 more: add (--cursor \S+)\n$/.exec((await list()).stderr);
    const { stdout, stderr } = await list(...flag.split(' '));
    expect([stdout.match(/r_\w+/g), stderr]).toEqual([[ids[0]], '']);
  });
});

test('metadata may be left out, or null', async () => {
  const api = await stack.publisher();
  for (const metadata of [undefined, null]) {
    const { status, body } = await create(api, { metadata });
    expect([status, body.client_metadata]).toEqual([201, {}]);
  }
});

describe('an unknown name', () => {
  test('is warned of by every route that does not refuse it', async () => {
    const api = await stack.publisher();
    const [silent, silentBodies] = [[], []];
    for (const { name, method, path, access } of ROUTES) {
      if (typeof access === 'string' && access !== 'public') continue;
      const body = method === 'GET' ? undefined : { def_yaml: '', stray_field: 1 };
      const { headers } = await api.send(method, `${path.replace(/:\w+/g, 'x')}?stray=1`, body);
      const warning = headers.get('warning') ?? '';
      if (!warning.includes("query parameter 'stray'")) silent.push(name);
      if (body && !warning.includes("field 'stray_field'")) silentBodies.push(`${method} ${path}`);
    }
    expect(silent).toEqual(['deleteRunsOfSubject']);
    // MCP's bodies are JSON-RPC, whose tools answer for their arguments. The others refuse.
    expect(silentBodies.sort()).toEqual([
      'DELETE /v1/runs',
      'POST /mcp',
      'POST /publishers/me/tokens/:kind',
      'POST /v1/a2a',
      'POST /v1/a2a/*path',
      'POST /v1/api-keys',
      'POST /v1/chat-tokens',
      'POST /v1/config',
      'POST /v1/config/agents',
      'POST /v1/config/mcp-servers',
      'POST /v1/config/models',
      'POST /v1/config/providers',
      'POST /v1/mcp',
      'PUT /v1/config/agents/:id',
      'PUT /v1/config/mcp-servers/:id',
      'PUT /v1/config/memory',
      'PUT /v1/config/models/:id',
      'PUT /v1/config/providers/:id',
    ]);
  });

  test('is accepted, and the client hears of it; known names and documents pass', async () => {
    const api = await stack.publisher();
    const warnings = [];
    const { runs, pipelines } = clientOf(api, { onWarning: (text) => warnings.push(text) });
    await pipelines.register(oneStep());
    await runs.start({ input: { any: { thing: 1 } }, metadata: { mine: 1 }, subject_id: 'u' });
    expect((await api.get('/runs?initial_input.any=1')).headers.has('warning')).toBe(false);
    expect(warnings).toEqual([]);

    const { id } = await runs.start({ input: {}, subjectId: 'u', 'a\r\n"b", é': 1, state: {} });
    expect((await runs.list({ subject: 'u' })).total).toBe(2);
    await expect(runs.signal(id, { acton: 'approve' })).rejects.toMatchObject({ status: 400 });
    expect(warnings).toEqual([
      "Unknown field 'subjectId' is ignored; did you mean 'subject_id'?",
      "Unknown field 'a%0D%0A%22b%22%2C %C3%A9' is ignored.",
      "Unknown field 'state' is ignored.",
      "Unknown query parameter 'subject' is ignored; did you mean 'subject_id'?",
      "Unknown field 'acton' is ignored; did you mean 'action'?",
    ]);
    expect((await api.post(`/v1/runs/${id}/cancel`, '{not JSON')).status).toBe(200);
  });

  test('is printed by the command, as when its gateway is older', async () => {
    const warning = ['299 - "Unknown field \'x\' is ignored."', '110 cache "Response is stale"'];
    const server = createServer((_, res) => res.setHeader('warning', warning).end('{"id":"r_1"}'));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const env = { MURMUR_URL: `http://127.0.0.1:${server.address().port}`, MURMUR_TOKEN: 'token' };
    expect(await murmur.run(['runs', 'delete', 'r_1'], env).finally(() => server.close())).toEqual({
      code: 0,
      stdout: 'Deleted r_1.\n',
      stderr: "warning: Unknown field 'x' is ignored.\n",
    });
  });
});

test("temporal_url opens the User Metadata tab of the workflow's latest execution", async () => {
  const api = await stack.publisher();
  const id = await api.start(oneStep({ max_attempts: 1 }));
  const linked = (): Promise<string> =>
    eventually(async () => {
      const { runId, status } = await stack.temporal.workflow.getHandle(id).describe();
      const url = `${UI}/namespaces/default/workflows/${id}/${runId}/user-metadata`;
      expect([status.name, (await api.run(id)).temporal_url]).toEqual(['RUNNING', url]);
      return url;
    }, 10_000);
  const first = await linked();
  await api.tool(await api.pull(id), 'blocked', { reason: 'Not yet.' });
  await expect(stack.temporal.workflow.getHandle(id).result()).rejects.toThrow();
  await api.steer(id, 'retry');
  const second = await linked();
  expect(second).not.toBe(first);
  expect((await record(api, id)).temporal_url).toBe(second);
  expect((await api.get('/v1/runs')).body.items[0].temporal_url).toBe(second);
});

test('a definition with keys that 0.1.0 would ignore is stored so that it cannot load it', async () => {
  const api = await stack.publisher();
  const { limits } = readSettings(stack.env);
  const newer = { ...oneStep(), fill_defaults: true };
  const [older, plan] = [oneStep(), { ...newer, id: 'plan' }];
  for (const definition of [older, newer, newer]) {
    expect((await api.register(definition)).version).toBe(1);
    expect((await api.get(`/pipelines/${definition.id}`)).text).toContain(
      `"definition":${JSON.stringify(definition)}}`,
    );
  }
  for (const start of [{ pipeline_id: newer.id }, { plan }]) {
    const id = await created(stack.api(api.token, secondUrl), start);
    expect(await api.work(id)).toHaveLength(1);
  }

  // 0.1.0 hands the column as it is to `buildPipeline`, which needs `subtasks` at the top.
  const [plain, ...fenced] = await stack.sql(
    'select definition from pipelines where publisher_id = $1 order by key',
    [api.id],
  );
  expect(plain.definition).toBe(JSON.stringify(older));
  expect(fenced).toHaveLength(2);
  for (const { definition } of fenced) {
    expect(Object.keys(JSON.parse(definition))).toEqual(['language', 'definition']);
    expect(() => buildPipeline(definition, limits)).toThrow();
  }
});
