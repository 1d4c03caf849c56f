import { createClient } from '../../src/client/index.js';
import { useStack } from '../support/stack.js';
import { useContract } from '../v1/contract.js';
import { add, contents, ITEMS, listed } from './remembering.js';

const stack = useStack({}, { worker: false });
useContract(stack);

const pointers = ({ body }) => body.details.problems.map(({ pointer }) => pointer);

test('an item is added, read, changed, found and deleted, and the audit log has none of it', async () => {
  const api = await stack.publisher();
  const { memory } = createClient(api);
  const item = await memory.add({
    title: 'Refunds',
    content: 'Within a fortnight.',
    tags: ['tax'],
  });
  expect(item).toMatchObject({ status: 'active', subject_id: null, source: { type: 'api' } });
  expect(await memory.get(item.id)).toEqual(item);

  const scope = { workspace_id: 'shop', subject_id: 'ann', pipeline_ids: ['b', 'a'] };
  const edited = await memory.update(item.id, { content: 'Within a month.', ...scope });
  expect(edited).toMatchObject({ title: 'Refunds', tags: ['tax'], ...scope });
  expect((await memory.search('fortnight')).items).toEqual([]);
  expect((await memory.search('month')).items).toMatchObject([edited]);
  const unset = { title: null, workspace_id: null, subject_id: null, pipeline_ids: null };
  expect(await memory.update(item.id, { ...unset, tags: null })).toMatchObject({
    ...unset,
    tags: [],
  });
  expect((await memory.search('refunds')).items).toEqual([]);

  expect(await memory.delete(item.id)).toEqual({ id: item.id, deleted: true });
  await expect(memory.get(item.id)).rejects.toMatchObject({ code: 'MEMORY_ITEM_NOT_FOUND' });
  const { text } = await api.get('/publishers/me/audit');
  expect(text.match(/memory_\w+/g).join()).toBe(
    'memory_deleted,memory_updated,memory_updated,memory_created',
  );
  expect(text).toContain(item.id);
  expect(text).not.toMatch(/Refunds|Within|tax|"ann/);
});

test('lists, exports and searches take the same filters, and nothing is cached', async () => {
  const api = await stack.publisher();
  const [first] = await add(
    api,
    { content: 'tea one', workspace_id: 'w' },
    { content: 'tea two', subject_id: 's' },
    { content: 'tea three', status: 'proposed' },
  );
  const filters = { 'workspace_id=w': 'one', 'subject_id=s': 'two', 'status=proposed': 'three' };
  for (const [filter, word] of Object.entries(filters)) {
    for (const path of ['items?', 'export?', 'search?q=tea&']) {
      const reply = await api.get(`/v1/memory/${path}${filter}&include_harness=true`);
      expect(reply.text.match(/tea \w+/g)).toEqual([`tea ${word}`]);
      expect(reply.headers.get('cache-control')).toBe('no-store');
      expect(reply.headers.get('warning')).toBeNull();
    }
  }
  expect((await api.get('/v1/memory/search?q=tea')).text).not.toContain('three');
  expect((await api.get(`${ITEMS}?limit=1&offset=2`)).body).toEqual({
    items: [first],
    limit: 1,
    offset: 2,
  });
  expect((await api.get(`${ITEMS}/${first.id}?workspace_id=other`)).status).toBe(404);
  for (const path of ['items?status=new', 'export?include_harness=1', 'search', 'search?q=%3F!']) {
    expect((await api.get(`/v1/memory/${path}`)).body.reason_code).toBe('QUERY_PARAMS_INVALID');
  }
});

test('a request with faults names each, and stores nothing', async () => {
  const api = await stack.publisher();
  const items = [
    { content: 'é'.repeat(32_768) },
    { content: `${'é'.repeat(32_768)}.` },
    { content: ' ' },
    { content: 'a\0b', title: 'two\nlines' },
    { content: '\ud800', tags: ['fine', ''] },
    { content: 'a', status: 'new' },
    { content: 'a', pipeline_ids: [] },
    { content: 'a', subjectId: 'ann' },
    null,
  ];
  const reply = await api.post(ITEMS, { items, content: 'lost', status: 'proposed' });
  expect([reply.status, reply.body.reason_code]).toEqual([400, 'INPUT_PAYLOAD_INVALID']);
  expect(pointers(reply).map((it) => it.replace('/items/', ''))).toEqual([
    ...[
      '/content',
      '/status',
      '1/content',
      '2/content',
      '3/title',
      '3/content',
      '4/content',
      '4/tags/1',
    ],
    ...['5/status', '6/pipeline_ids', '7/subjectId', '8'],
  ]);
  const misspelt = await api.post(ITEMS, items[7]);
  expect(misspelt.body.message).toBe("subjectId is unknown; did you mean 'subject_id'?");
  const twice = { content: 'a', external_id: 'same' };
  expect(pointers(await api.post(ITEMS, { items: [twice, twice] }))).toEqual([
    '/items/1/external_id',
  ]);
  expect(await listed(api)).toEqual([]);
  const [{ id }] = await add(api, items[0]);
  for (const edit of [{ content: null }, { status: null }, { workspace: 'w' }]) {
    expect((await api.send('PATCH', `${ITEMS}/${id}`, edit)).status).toBe(400);
  }
});

test('an external id names one item, also on two gateways at once, and keeps its scope', async () => {
  const api = await stack.publisher();
  const other = stack.api(api.token, (await stack.addProcess()).url);
  const item = { content: 'old', external_id: 'faq', status: 'archived', subject_id: 's' };
  const replies = await Promise.all([api, other, api, other].map((it) => it.post(ITEMS, item)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
  await add(api, { content: 'new', external_id: 'faq' });
  const counts = await createClient(api).memory.import([{ content: 'new', external_id: 'faq' }]);
  expect(counts).toEqual({ created: 0, updated: 0, unchanged: 1 });
  expect(await listed(api)).toMatchObject([{ ...item, content: 'new', id: replies[0].body.id }]);
});

test("runners only read, agents get nothing, and another publisher's item is like none", async () => {
  const [api, stranger] = [await stack.publisher(), await stack.publisher()];
  const [item] = await add(api, { content: 'tea' });
  const path = `${ITEMS}/${item.id}`;
  const reads = [ITEMS, path, '/v1/memory/export', '/v1/memory/search?q=tea'];
  const statuses = async (kind) => {
    const as = stack.api((await api.data(api.post(`/publishers/me/tokens/${kind}`))).token);
    const writes = [as.post(ITEMS, item), as.send('PATCH', path, {}), as.send('DELETE', path)];
    const replies = await Promise.all([...reads.map((it) => as.get(it)), ...writes]);
    return replies.map(({ status }) => status);
  };
  expect(await statuses('runner')).toEqual([200, 200, 200, 200, 403, 403, 403]);
  expect(await statuses('agent')).toEqual(Array(7).fill(403));

  for (const [method, body] of [['GET'], ['PATCH', { content: 'mine' }], ['DELETE']]) {
    const answer = async (id) => (await stranger.send(method, `${ITEMS}/${id}`, body)).body;
    const none = { ...(await answer('%00')), request_id: expect.any(String), error: 'not_found' };
    expect(await answer(item.id)).toEqual(none);
  }
  for (const read of reads) expect((await stranger.get(read)).text).not.toContain('tea');
  await add(stranger, { content: 'mine', external_id: item.id });
  expect(await listed(api)).toEqual([item]);
});

test('an export of many pages is whole, and its paths suit any file system', async () => {
  const api = await stack.publisher();
  const titles = ['../../etc/passwd', 'CON', 'con', 'C:\\x', '日本語', '.', 'É'.repeat(500)];
  const items = Array.from({ length: 150 }, (_, at) => {
    return { title: titles[at % titles.length], content: `${at}\n]}\n` };
  });
  await add(api, ...items);
  const files = [];
  for await (const file of createClient(api).memory.export()) files.push(file);
  expect((await api.get('/v1/memory/export')).body).toEqual({ files });
  expect(contents(files).map((text) => text.split('\n---\n')[1].slice(0, -1))).toEqual(
    contents(items),
  );
  for (const { path } of files) expect(path).toMatch(/^active\/[a-z0-9-]{0,49}mem_\w{24}\.md$/);

  const { text } = await api.get('/v1/memory/export');
  const headers = { 'content-type': 'application/json' };
  const fetch = async () => new Response(text.slice(0, 1000), { headers });
  const cutShort = async () => {
    for await (const file of createClient({ ...api, fetch }).memory.export()) files.push(file);
  };
  await expect(cutShort()).rejects.toMatchObject({ code: 'UNREACHABLE' });
});
