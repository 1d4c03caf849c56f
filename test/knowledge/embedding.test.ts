import { rankByMeaning } from '../../src/knowledge/memory/embeddings/meaning.js';
import { createVectorCache, nearestItems } from '../../src/knowledge/memory/embeddings/nearest.js';
import { PROVIDER_KEY } from '../support/configure.js';
import { connections } from '../support/databases.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { embedWith, progress, scriptedVector, useEmbeddingServer } from './embedding-server.js';
import { learned, learning, started } from './remembering.js';

const stack = useStack({}, { worker: false });
const server = useEmbeddingServer();
let second;
beforeAll(async () => void (second = await stack.addProcess({ worker: true })));

const ITEMS = '/v1/memory/items';
const add = async (api, ...items) => {
  const given = items.map((item) => (typeof item === 'string' ? { content: item } : item));
  return (await api.post(ITEMS, { items: given })).body.items.map(({ id }) => id);
};
const vectorOf = async (api, id) =>
  (await api.get(`${ITEMS}/${id}?include_embedding=true`)).body.embedding?.vector;
const search = async (api, query, filters = '') =>
  (await api.get(`/v1/memory/search?q=${query}${filters}`)).body.items;
const found = async (...args) =>
  (await search(...args)).map(({ content, matched_by }) => [content, matched_by]);
const warnings = ({ id }) =>
  stack.logs.filter((it) => it.publisher_id === id && it.level === 'warn');

async function publisherWith(script?, ...config) {
  const [api, provider] = [await stack.publisher(), server.provider(script)];
  await embedWith(api, provider, ...config);
  return { api, provider };
}

/** A script that keeps its requests waiting until `open` is called. */
function gate() {
  let open;
  const opened = new Promise((resolve) => (open = () => resolve(undefined)));
  return { open, script: () => opened };
}

// Side by side, since each waits for the pauses between its own publisher's passes.
describe('items', () => {
  test.concurrent(
    'stored before the setting or after it are paid for once, by two processes',
    async () => {
      const [api, provider] = [await stack.publisher(), server.provider()];
      const earlier = Array.from({ length: 100 }, (_, at) => `${'dog '.repeat(at)}note`);
      const ids = await add(api, ...earlier);
      await embedWith(api, provider);
      await progress(api, { embedded: 100, waiting: 0 });
      // Its text is cut in the middle of the emoji.
      const start = 'x'.repeat(7993);
      await add(stack.api(api.token, second.url), { title: 'Rain', content: `${start}😀` });
      await progress(api, { embedded: 101, last_fault: null });
      expect(provider.texts().sort()).toEqual([...earlier, `Rain\n\n${start}\ufffd`].sort());
      expect(provider.requests.map(({ texts }) => texts.length)).toEqual([32, 32, 32, 4, 1]);
      expect(provider.requests[0].headers.authorization).toBe(`Bearer ${PROVIDER_KEY}`);
      expect(await vectorOf(api, ids[7])).toEqual([0, 7, 0, 0.25]);
    },
  );

  test.concurrent(
    'that change while the provider works never get the vector of their old text',
    async () => {
      const { open, script } = gate();
      const { api, provider } = await publisherWith(script);
      const [edited, deleted] = await add(api, 'a car', 'some rain');
      await eventually(() => expect(provider.requests).toHaveLength(1));
      await api.send('PATCH', `${ITEMS}/${edited}`, { content: 'a dog' });
      await api.send('DELETE', `${ITEMS}/${deleted}`);
      open();
      await progress(api, { embedded: 1, waiting: 0 });
      expect(await vectorOf(api, edited)).toEqual(scriptedVector('a dog'));
      await api.send('PATCH', `${ITEMS}/${edited}`, { status: 'archived', content: 'a dog' });
      expect(await vectorOf(api, edited)).toEqual(scriptedVector('a dog'));
      expect(provider.requests).toHaveLength(2);
    },
  );

  test.concurrent(
    'are embedded anew for another address, at once, but not for another key',
    async () => {
      const { api, provider } = await publisherWith(gate().script);
      const [id] = await add(api, 'a car');
      await eventually(() => expect(provider.requests).toHaveLength(1));
      await embedWith(api, server.provider());
      await progress(api, { embedded: 1 });
      const wider = server.provider(() => ({ vectors: [[1, 2, 3, 4, 5]] }));
      await embedWith(api, wider);
      await eventually(async () => expect(await vectorOf(api, id)).toEqual([1, 2, 3, 4, 5]));
      await embedWith(api, wider, { api_key: 'another-made-up-key' });
      expect(await vectorOf(api, id)).toEqual([1, 2, 3, 4, 5]);
      await api.send('DELETE', '/v1/config/memory');
      const left = 'select from memory_embeddings where publisher_id = $1';
      expect([await stack.sql(left, [api.id]), wider.requests.length]).toEqual([[], 1]);
    },
  );

  test.concurrent('wait out an outage, and a wrong key is shown without the key', async () => {
    const { api, provider } = await publisherWith(() => ({ status: 503 }));
    await add(api, 'a car');
    await progress(api, { waiting: 1, refused: 0, last_fault: { code: 'PROVIDER_DOWN' } });
    provider.script = undefined;
    await progress(api, { embedded: 1 });
    provider.script = () => ({ status: 401, body: { error: `Bad key ${PROVIDER_KEY}` } });
    await add(api, 'a dog');
    const { last_fault } = await progress(api, { last_fault: { code: 'PROVIDER_BAD_KEY' } });
    expect(last_fault.message).toContain('refused the API key');
    expect(JSON.stringify([last_fault, stack.logs])).not.toContain(PROVIDER_KEY);
    await embedWith(api, server.provider());
    await progress(api, { embedded: 2, last_fault: null });
  });

  test.concurrent.each([400, 413, 500])(
    'that get a %i are cut or set aside, alone',
    async (status) => {
      const isBad = (text) => text.length > 1000 || text.includes('forbidden');
      const { api } = await publisherWith((texts) => texts.some(isBad) && { status });
      const [, long, bad] = await add(
        api,
        'a car',
        'dog '.repeat(10_000),
        'forbidden',
        'some rain',
      );
      await progress(api, { embedded: 3, refused: 1, waiting: 0, last_fault: expect.any(Object) });
      expect(await vectorOf(api, long)).toEqual([0, 250, 0, 0.25]);
      await api.send('PATCH', `${ITEMS}/${bad}`, { content: 'allowed' });
      await progress(api, { embedded: 4, refused: 0 });
    },
  );

  test.concurrent.each([
    [400, 'rate_limit'],
    [500, '"retryDelay": "3600s"'],
  ])('that a %i quotes as saying %s hold up no others', async (status, words) => {
    const quoting = (texts) => texts.includes(words) && { status, body: `Cannot embed ${words}` };
    const { api } = await publisherWith(quoting);
    await add(api, 'a car', words, 'some rain');
    await progress(api, { embedded: 2, refused: 1, waiting: 0 });
  });

  test.concurrent('wait for a real rate limit, though a short text would pass it', async () => {
    const { api, provider } = await publisherWith((texts) => texts.length > 1 && { status: 429 });
    await add(api, 'a car', 'some rain');
    await progress(api, { waiting: 2, last_fault: { code: 'PROVIDER_RATE_LIMITED' } });
    expect(provider.requests.filter(({ texts }) => texts.length !== 2)).toEqual([]);
    await api.send('DELETE', '/v1/config/memory');
  });

  const each = (vector) => (texts) => ({ vectors: texts.map(() => vector) });
  test.concurrent.each([
    ['0 vectors in place of 1', () => ({ vectors: [] })],
    ['a vector of 2 dimensions, and those stored have 4', each([1, 2])],
    ['a vector of 0 dimensions', each([])],
    ['a vector of zeros', each([0, 0, 0, 0])],
    ['not finite', each([1e300, 0, 0, 0])],
    ['not lists of numbers', each([NaN, 0, 0, 1])],
    ['not lists of numbers', () => ({ body: '{"data":[{"embedding":[NaN,0,0,1]}]}' })],
    ['has no model API at that address', () => ({ body: '<html>Welcome</html>' })],
    ['refused the request', () => ({ status: 400 })],
  ])('stay due when every answer is a fault: %s', async (words, script) => {
    const { api, provider } = await publisherWith();
    await add(api, 'a car');
    await progress(api, { embedded: 1 });
    provider.script = script;
    await add(api, 'a dog', 'some rain');
    const last_fault = { message: expect.stringContaining(words) };
    await progress(api, { embedded: 1, waiting: 2, refused: 0, last_fault });
    expect(await found(api, 'dog')).toEqual([['a dog', 'words']]);
    await api.send('DELETE', '/v1/config/memory');
  });
});

describe('a search', () => {
  test.each(['openai', 'google'])('through %s says how each item matched', async (adapter) => {
    const { api, provider } = await publisherWith(undefined, { adapter });
    await add(api, 'the automobile', 'the car', 'a puppy');
    await progress(api, { embedded: 3 });
    const items = await search(api, 'car');
    expect(items.slice(0, 2)).toMatchObject([
      { content: 'the car', matched_by: 'both', score: 2 / 61 },
      { content: 'the automobile', matched_by: 'meaning', score: 1 / 62 },
    ]);
    expect((await found(api, 'Acme')).map(([, by]) => by)).toEqual(Array(3).fill('meaning'));
    expect((await api.get('/v1/memory/search?q=?!')).status).toBe(400);
    expect(provider.requests).toHaveLength(3);
    if (adapter !== 'google') return;
    const [batch, query] = provider.requests;
    expect(batch.sent.requests[0].taskType).toBe('RETRIEVAL_DOCUMENT');
    expect(query).toMatchObject({
      headers: { 'x-goog-api-key': PROVIDER_KEY },
      sent: { taskType: 'RETRIEVAL_QUERY' },
    });
  });

  test('of a task finds what a run learned by its meaning, once that is approved', async () => {
    const { api } = await publisherWith();
    const definition = learning();
    await learned(api, definition, ['the automobile']);
    await progress(api, { embedded: 1 });
    const task = await api.pull(await started(api, definition.id), 10);
    const ask = async () => (await api.data(api.tool(task, 'kb search', { query: 'car' }))).items;
    expect(await ask()).toEqual([]);
    const [{ id }] = (await api.get(`${ITEMS}?status=proposed`)).body.items;
    await api.send('PATCH', `${ITEMS}/${id}`, { status: 'active' });
    expect(await ask()).toMatchObject([{ id, excerpt: 'the automobile', matched_by: 'meaning' }]);
  });

  test('is not moved by nearer items outside its scope', async () => {
    const { api, provider } = await publisherWith();
    const inside = ['automobile in drizzle', 'a puppy'];
    await add(api, ...inside.map((content) => ({ content, workspace_id: 'ours' })));
    await progress(api, { embedded: 2 });
    const before = await search(api, 'car', '&workspace_id=ours');
    expect(before.map(({ content }) => content)).toEqual(inside);
    const nearer = Array.from({ length: 110 }, (_, at) => `car ${at}`);
    const stranger = await stack.publisher();
    await embedWith(stranger, provider);
    await add(stranger, ...nearer.map((content) => ({ content, workspace_id: 'ours' })));
    await add(api, ...nearer.map((content) => ({ content, workspace_id: 'theirs' })));
    await Promise.all([progress(api, { embedded: 112 }), progress(stranger, { embedded: 110 })]);
    expect(await search(api, 'car', '&workspace_id=ours')).toEqual(before);
  });

  test('finds the same nearest items when they do not fit in the cache', async () => {
    const around = (step) => [Math.cos(step / 10), Math.sin(step / 10)];
    const { api } = await publisherWith((texts) => ({ vectors: texts.map(around) }));
    const ids = await add(api, ...Array.from({ length: 60 }, (_, step) => `${step}`));
    await progress(api, { embedded: 60 });
    const stored = 'select space from memory_embeddings where publisher_id = $1';
    const [{ space }] = await stack.sql(stored, [api.id]);
    const query = Float32Array.from(around(30.3));
    const wanted = { scope: { publisherId: api.id }, space, query, limit: 4 };
    const { db, close } = await connections(stack.env.DATABASE_URL);
    const cache = createVectorCache(5000);
    const [cold, warm] = [
      await nearestItems(db, wanted, cache),
      await nearestItems(db, wanted, cache),
    ];
    await close();
    expect([cold, warm]).toEqual(Array(2).fill([30, 31, 29, 32].map((step) => ids[step])));
    expect(cache.size).toBeLessThan(20);
  });

  test('follows edits and deletions that another gateway made', async () => {
    const { api } = await publisherWith();
    const other = stack.api(api.token, second.url);
    const [first, next] = await add(api, 'automobile', 'automobile in drizzle');
    const ids = async () => (await search(api, 'car')).map(({ id }) => id);
    await progress(api, { embedded: 2 });
    expect(await ids()).toEqual([first, next]);
    await other.send('PATCH', `${ITEMS}/${first}`, { content: 'puppy' });
    await progress(api, { embedded: 2 });
    expect(await ids()).toEqual([next, first]);
    await other.send('DELETE', `${ITEMS}/${next}`);
    expect(await ids()).toEqual([first]);
    await progress(api, { embedded: 1, waiting: 0 });
  });

  test('goes by words while the provider is slow, and only the first waits', async () => {
    const { api, provider } = await publisherWith();
    await add(api, 'the automobile', 'the car');
    await progress(api, { embedded: 2 });
    await embedWith(api, provider, { idle_timeout: '1s' });
    provider.script = () => ({ status: 400 });
    expect(await found(api, 'car')).toEqual([['the car', 'words']]);
    provider.script = gate().script;
    expect(await found(api, 'car')).toEqual([['the car', 'words']]);
    expect(await found(api, 'automobile')).toEqual([['the automobile', 'words']]);
    // A refused query begins no pause.
    expect(provider.requests).toHaveLength(3);
    expect(warnings(api)).toMatchObject([
      { code: 'PROVIDER_REFUSED' },
      { code: 'PROVIDER_STALLED' },
    ]);
    await progress(api, { last_fault: { message: expect.stringContaining('within 1 s') } });
    await embedWith(api, server.provider());
    await eventually(async () => expect(await found(api, 'car')).toHaveLength(2));
  });

  test('waits 3 s at most for a provider that is allowed longer', async () => {
    const embed = jest.fn().mockRejectedValue('asked');
    const model = { provider: { idleTimeoutMs: 60_000 } };
    await expect(rankByMeaning({ embed }, model, { query: 'car' })).rejects.toBe('asked');
    expect(embed).toHaveBeenCalledWith(model, ['car'], { purpose: 'query', timeoutMs: 3000 });
  });
});
