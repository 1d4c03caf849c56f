import { once } from 'node:events';
import { createServer } from 'node:http';
import { createClient } from '../../src/client/index.js';
import { heard, later } from '../agents/hosted.js';
import { embedWith, useEmbeddingServer } from '../knowledge/embedding-server.js';
import { configureAgent, PROVIDER_KEY } from '../support/configure.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const scripted = useScriptedModel();
const embeddings = useEmbeddingServer();

const clientOf = (api, url = stack.url) => createClient({ url, token: api.token });
const refusal = (status, message) => ({ status, body: { error: { message } } });

async function configured(url, fields = {}) {
  const api = await stack.publisher();
  await configureAgent(api, url, fields);
  return { api, ...clientOf(api) };
}

async function listening(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => (server.closeAllConnections(), new Promise((done) => server.close(done)));
  return { url: `http://127.0.0.1:${server.address().port}`, close };
}

describe('a connection test', () => {
  test.each(['openai', 'anthropic', 'google'])('passes for a model of %s', async (adapter) => {
    const model = scripted.endpoint([{ text: 'OK', end: 'never' }]);
    const { config } = await configured(model.url, { provider: { adapter } });
    expect((await config.testModel('helper')).fault).toBeNull();
    expect(model.requests).toMatchObject([{ key: PROVIDER_KEY, model: 'scripted' }]);
    await model.requests[0].closed;
  });

  test.each([
    ['openai', '/v1/models', { data: [{ id: 'b' }, { id: 'a' }, { id: PROVIDER_KEY }] }],
    ['anthropic', '/v1/models?limit=1000', { data: [{ id: 'a' }, { id: 'b' }, null] }],
    ['google', '/v1/models?pageSize=1000', { models: [{ name: 'models/a' }, { name: 'b' }] }],
  ])('gives the models that %s lists, and no echo of the key', async (adapter, path, list) => {
    const seen = [];
    const server = await listening((req, res) => {
      seen.push([req.method, req.url, JSON.stringify(req.headers).includes(PROVIDER_KEY)]);
      res.end(JSON.stringify(list));
    });
    const { config } = await configured(`${server.url}/v1`, { provider: { adapter } });
    const tested = await config.testProvider('helper').finally(server.close);
    expect(tested).toMatchObject({ fault: null, upstream_models: ['a', 'b'] });
    expect(seen).toEqual([['GET', path, true]]);
  });

  test.each([
    [refusal(401, `Incorrect API key: ${PROVIDER_KEY}`), 'BAD_KEY', 'BAD_KEY', 'refused the API'],
    [refusal(404, 'The model does not exist'), undefined, 'UNKNOWN_MODEL', "model 'scripted'"],
    [refusal(402, 'Pay up'), 'NO_CREDIT', 'NO_CREDIT', 'no credit left'],
    [{ status: 200, body: '<html>Hello</html>' }, 'BAD_ADDRESS', 'BAD_ADDRESS', 'no model API'],
    [{ end: 'cut' }, 'CUT_OFF', 'CUT_OFF', 'broke off'],
  ])('names the cause of %j', async (reply, ofProvider, ofModel, words) => {
    const model = scripted.endpoint([reply]);
    const { config } = await configured(model.url);
    const tests = [await config.testProvider('helper'), await config.testModel('helper')];
    const codes = tests.map(({ fault }) => fault?.code.replace('PROVIDER_', ''));
    expect(codes).toEqual([ofProvider, ofModel]);
    expect(tests[1].fault.message).toContain(words);
    expect(JSON.stringify([tests, stack.logs])).not.toContain(PROVIDER_KEY);
    expect(model.requests).toHaveLength(2);
  });

  test('says that nothing listens, or that nothing answers', async () => {
    const server = await listening(() => undefined);
    const { config } = await configured(server.url, { provider: { idle_timeout: '1s' } });
    const both = () => Promise.all([config.testProvider('helper'), config.testModel('helper')]);
    for (const { fault } of await both()) expect(fault.code).toBe('PROVIDER_STALLED');
    await server.close();
    for (const { fault } of await both()) expect(fault.message).toMatch(/refused/);
  });

  test('is held by the outgoing guard', async () => {
    const model = scripted.endpoint(['OK']);
    const { api } = await configured(model.url);
    const strict = await stack.addProcess({ settings: { MURMUR_EGRESS_ALLOW: '' } });
    const { config } = clientOf(api, strict.url);
    expect((await config.testProvider('helper')).fault.code).toBe('PROVIDER_NOT_ALLOWED');
    expect((await config.testModel('helper')).fault.code).toBe('PROVIDER_NOT_ALLOWED');
    expect(model.requests).toEqual([]);
    await strict.stop();
  });

  test("shares a provider's max_concurrency and its pause with the agents", async () => {
    const { reply, give } = later();
    const model = scripted.endpoint(() => reply);
    const provider = { max_concurrency: 1 };
    const { api, config, runs } = await configured(model.url, { provider });
    const { run_id } = await clientOf(api).pipelines.start('helper', { initial_input: {} });
    await heard(model, 1);
    // The call that is out keeps its own timeout, and a test waits no longer than the new one.
    await configureAgent(api, model.url, { provider: { ...provider, idle_timeout: '1s' } });
    expect((await config.testModel('helper')).fault.code).toBe('PROVIDER_BUSY');
    expect(model.requests).toHaveLength(1);

    give({ status: 429, headers: { 'retry-after': '3600' } });
    await runs.cancel(run_id);
    await clientOf(api).pipelines.start('helper', { initial_input: {} });
    const pauses = 'select from provider_pauses where publisher_id = $1';
    await eventually(async () => expect(await stack.sql(pauses, [api.id])).toHaveLength(1));
    const asked = model.requests.length;
    expect((await config.testModel('helper')).fault.message).toMatch(/asked for a pause/);
    expect(model.requests).toHaveLength(asked);
  });

  test('has a publisher make four at once, and no more', async () => {
    const { reply, give } = later();
    const model = scripted.endpoint(() => reply);
    const { config } = await configured(model.url);
    const tests = Array.from({ length: 5 }, () => config.testModel('helper'));
    await eventually(async () => {
      const places = await stack.sql('select in_flight from call_slots order by in_flight');
      expect(places.map((it) => it.in_flight)).toEqual([false, true, true, true, true]);
    });
    await heard(model, 4);
    give('OK');
    expect((await Promise.all(tests)).map(({ fault }) => fault)).toEqual(Array(5).fill(null));
  });

  test("asks memory's model for a vector", async () => {
    const api = await stack.publisher();
    const provider = embeddings.provider();
    await embedWith(api, provider);
    const { config } = clientOf(api);
    const { embedding_model_id } = (await config.all()).memory;
    expect((await config.testModel(embedding_model_id)).fault).toBeNull();
    expect(JSON.stringify(provider.requests)).toContain('connection test');
  });
});

describe('the client', () => {
  test('keeps entries, with their secrets out of sight', async () => {
    const { config } = await configured(scripted.endpoint([]).url);
    const stored = await config.get('providers', 'helper');
    const sentBack = await config.put('providers', 'helper', stored);
    expect((await config.all()).providers).toEqual([
      { ...stored, request_id: undefined, has_api_key: true },
    ]);
    expect(sentBack.updated_at).toBe(stored.updated_at);
    expect((await config.schema('mcp-servers')).required).toEqual(['id', 'url']);
    const agent = { id: 'second', model_id: 'helper' };
    await config.create('agents', agent);
    await expect(config.create('agents', agent)).rejects.toMatchObject({ code: 'CONFIG_EXISTS' });
    expect(await config.delete('agents', 'second')).toMatchObject({ status: 'deleted' });
    await expect(config.testModel('no')).rejects.toMatchObject({ code: 'CONFIG_NOT_FOUND' });
  });

  test('makes, lists and revokes tokens', async () => {
    const { tokens } = clientOf(await stack.publisher());
    const made = await tokens.create('approver', { label: 'Legal', expires_in: '1d' });
    const [admin, approver] = (await tokens.list()).tokens;
    expect(approver).toMatchObject({ id: made.id, kinds: ['approver'], label: 'Legal' });
    await tokens.revoke('approver', made.id);
    expect((await tokens.list()).tokens).toEqual([admin]);
    const last = { code: 'LAST_ADMIN_TOKEN' };
    await expect(tokens.revoke('admin', admin.id)).rejects.toMatchObject(last);
  });

  test('streams a chat, and follows it again after its gateway has stopped', async () => {
    const { reply, give } = later();
    const { api, chat } = await configured(scripted.endpoint([{ text: ['One ', reply] }]).url);
    const leaving = await stack.addProcess();
    const turn = { agent: 'helper', thread_id: 'a/b', message_id: 'm', text: 'Count.' };
    const first = async () => {
      for await (const { type } of clientOf(api, leaving.url).chat.send(turn)) {
        if (type === 'text-delta') void leaving.stop();
      }
    };
    await expect(first()).rejects.toMatchObject({ code: 'UNREACHABLE' });
    give('two.');
    let text = '';
    for await (const { delta = '' } of chat.replay('a/b')) text += delta;
    expect(text).toBe('One two.');
    expect((await chat.messages('a/b')).messages).toMatchObject([
      { role: 'user' },
      { metadata: { status: 'succeeded' } },
    ]);
    const refused = chat.send({ ...turn, text: 'Other words.' }).next();
    await expect(refused).rejects.toMatchObject({ code: 'MESSAGE_ID_REUSED' });
  });
});
