import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { embeddingConfig, embedWith, progress, useEmbeddingServer } from './embedding-server.js';

const stack = useStack({}, { worker: false });
const server = useEmbeddingServer();
const murmur = useMurmurProcesses();
const PATH = '/v1/config/memory';

test('the setting is put, read, audited and deleted, and holds on to its model', async () => {
  const api = await stack.publisher();
  const { memory, ...entries } = embeddingConfig(server.provider());
  await api.post('/v1/config', entries);
  expect((await api.get(PATH)).body).toMatchObject({ embedding_model_id: null, embeddings: null });
  expect((await api.get('/v1/config')).body).not.toHaveProperty('memory');

  const { body } = await api.send('PUT', PATH, memory);
  const embeddings = { embedded: 0, waiting: 0, refused: 0, last_fault: null };
  expect(body).toMatchObject({ ...memory, embeddings });
  expect((await api.send('PUT', PATH, body)).status).toBe(200);
  expect((await api.get('/v1/config')).body.memory).toEqual(memory);
  expect((await (await stack.publisher()).get(PATH)).body.embedding_model_id).toBe(null);
  const refused = await api.send('DELETE', '/v1/config/models/m');
  expect([refused.status, refused.text]).toEqual([
    409,
    expect.stringContaining("setting 'memory'"),
  ]);

  expect((await api.send('DELETE', PATH)).status).toBe(200);
  expect((await api.send('DELETE', PATH)).status).toBe(404);
  expect((await api.send('DELETE', '/v1/config/models/m')).status).toBe(200);
  const audited = await stack.sql(
    `select action from audit_events where publisher_id = $1 and metadata like '%memory%' order by id`,
    [api.id],
  );
  expect(audited).toEqual([{ action: 'config_created' }, { action: 'config_deleted' }]);
});

test('no change leaves memory with an unknown model, or with one of Anthropic', async () => {
  const api = await stack.publisher();
  const provider = server.provider();
  await embedWith(api, provider);
  const anthropic = { adapter: 'anthropic', base_url: provider.url };
  await api.post('/v1/config', {
    providers: [{ id: 'a', ...anthropic }],
    models: [{ id: 'chat', provider_id: 'a', upstream_model: 'scripted' }],
  });
  const problems = async (path, fields) =>
    (await api.send('PUT', `/v1/config/${path}`, fields)).body.details?.problems;
  const pointer = '/embedding_model_id';
  const message = expect.stringContaining('has no embeddings, so use openai or google');
  expect(await problems('memory', { embedding_model_id: 'chap' })).toEqual([
    { pointer, message: expect.stringContaining("did you mean 'chat'?") },
  ]);
  expect(await problems('memory', { embedding_model_id: 'chat' })).toEqual([{ pointer, message }]);
  const indirect = [{ pointer: `/memory${pointer}`, message }];
  expect(await problems('providers/p', anthropic)).toEqual(indirect);
  expect(await problems('models/m', { provider_id: 'a', upstream_model: 'x' })).toEqual(indirect);
});

test('the command applies, shows and deletes it, and gives a fault its line', async () => {
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  const config = (...args) => murmur.run(['config', ...args], env);
  const apply = (name, text) => (
    writeFileSync(join(murmur.cwd, name), text),
    config('apply', name)
  );
  await embedWith(api, server.provider());
  const { stdout: shown } = await config('show');
  expect(shown).toContain('memory:\n  embedding_model_id: m\n');
  const [again, faulty] = await Promise.all([
    apply('shown.yaml', shown),
    apply('faulty.yaml', 'memory:\n  embedding_model_id: none\n'),
  ]);
  expect(again.stdout).toContain('setting memory: unchanged');
  expect(faulty.stderr).toContain("faulty.yaml:2:3: /memory/embedding_model_id is 'none'");
  expect((await config('delete', 'setting', 'memory')).stdout).toBe('setting memory: deleted\n');
});

// Last, since it stops the stack's gateway.
test('another process goes on where a killed one was, and repeats only its last batch', async () => {
  const { token } = await stack.publisher();
  await stack.first.stop();
  const doomed = murmur.start(['serve', '--host=127.0.0.1', '--port=0', '--no-worker'], stack.env);
  const api = stack.api(token, /"url":"(.*?)"/.exec(await doomed.says('"Started"'))[1]);
  const provider = server.provider(() => provider.requests.length === 2 && new Promise(() => {}));
  const items = Array.from({ length: 70 }, (_, at) => ({ content: `note ${at}` }));
  await api.post('/v1/memory/items', { items });
  await embedWith(api, provider);
  await eventually(() => expect(provider.requests).toHaveLength(2));
  await doomed.stop('SIGKILL');

  await stack.sql(`update memory_embedders set held_until = held_until - interval '10 s'`);
  const { url } = await stack.addProcess();
  await progress(stack.api(token, url), { embedded: 70, waiting: 0 });
  expect(provider.requests.map(({ texts }) => texts.length)).toEqual([32, 32, 32, 6]);
});
