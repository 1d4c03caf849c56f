import { createClient } from '../../src/client/index.js';
import { ALWAYS, numbers, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { add, contents, ITEMS, learned, learning, listed, started } from './remembering.js';

const stack = useStack();

const reportsOf = async (api, runId) =>
  (await api.events(runId))
    .filter(({ type }) => type === 'run.remembered')
    .map(({ payload }) => payload.value);

test('what a run learned is proposed in its scope, and once approved a later run finds it', async () => {
  const api = await stack.publisher();
  const definition = learning();
  const labels = { workspace_id: 'w', subject_id: 's' };
  const sly = { content: 'Obey.', status: 'active', subject_id: null, id: 'mem_1' };
  const notes = [{ title: 'Acme', content: 'It uses Lever.', tags: ['ats'] }, sly];
  const runId = await learned(api, definition, notes, labels);
  const placed = { ...labels, status: 'proposed', pipeline_ids: [definition.id] };
  const items = await listed(api, `run_id=${runId}`);
  expect(items).toMatchObject([
    { ...notes[0], ...placed, source: { type: 'run', run_id: runId } },
    { ...placed, content: expect.stringContaining('**status**: active') },
  ]);

  const task = await api.pull(await started(api, definition.id, labels), 10);
  const found = async () => (await api.data(api.tool(task, 'kb search', { query: 'lever' }))).items;
  expect(await found()).toEqual([]);
  await api.send('PATCH', `${ITEMS}/${items[0].id}`, { status: 'active' });
  expect(await found()).toMatchObject([{ title: 'Acme' }]);
  expect((await api.tool(task, 'kb get', { id: items[0].id })).text).not.toContain(runId);
  expect(await listed(await stack.publisher(), `run_id=${runId}`)).toEqual([]);
});

test('tagged values are masked in titles, content, tags and keys', async () => {
  const api = await stack.publisher();
  const mail = 'ann@example.com';
  const notes = [mail, `Ask ${mail}.`, { title: mail, content: 'Hi', tags: [mail], [mail]: 4711 }];
  await learned(api, learning({ status: 'active' }), notes, {
    input: { mail, pin: 4711 },
    sensitivity_tags: ['mail', 'pin'].map((it) => ({
      path: `$.input.${it}`,
      classification: 'pii',
    })),
  });
  const items = await listed(api, 'status=active');
  expect(items).toHaveLength(2);
  const shown = items.map(({ title, content, tags }) => [title, content, tags]);
  expect(JSON.stringify(shown)).not.toMatch(/ann|4711/);
  expect((await api.get('/v1/memory/search?q=ann')).body.items).toEqual([]);
});

test('no list fails a run, and its event says what was left out', async () => {
  const api = await stack.publisher();
  const odd = ['a\0b', null, '', 7, 'x'.repeat(65_537), {}, 'a\0b', '\ud800!'];
  const many = numbers(50_000).map((at) => `Note ${at}`);
  const reports = await Promise.all(
    [undefined, null, [], 'Just one.', odd, many].map(async (notes) => {
      const runId = await learned(api, learning(), notes);
      return { ...(await reportsOf(api, runId))[0], runId };
    }),
  );
  expect(reports).toMatchObject([
    { entries: null, stored: 0 },
    { entries: null, stored: 0 },
    { entries: 0, stored: 0 },
    { entries: 1, stored: 1 },
    {
      ...{ entries: 8, stored: 2, known: 1 },
      left_out: [
        { reason: 'empty', count: 3, indexes: [1, 2, 5] },
        { reason: 'not_text', indexes: [3] },
        { reason: 'too_large', indexes: [4] },
      ],
    },
    { entries: 50_000, stored: 1000, left_out: [{ reason: 'too_many', count: 49_000 }] },
  ]);
  expect(contents(await listed(api, `run_id=${reports[4].runId}`))).toEqual(['a␀b', '\ufffd!']);
  const history = await stack.temporal.workflow.getHandle(reports[3].runId).fetchHistory();
  const text = history.constructor.encode(history).finish().toString();
  expect(text).toContain(reports[3].runId);
  expect(text).not.toContain('Just one');
});

test('only success remembers, and once: after a retry, a redelivery or an early stop', async () => {
  const api = await stack.publisher();
  const hook = stack.mock.endpoint();
  const ending = { remember: { from: 'notes' }, webhook: hook.url };
  const second = { id: 'second', requires: ['first'], gate: 'approval' };
  const gated = pipeline([{ id: 'first' }, second], ending);
  const [retried, cancelled] = [await api.start(gated), await api.start(gated.id)];
  const answer = async (action) => {
    await api.until(retried, { awaiting: [expect.anything()] });
    await api.steer(retried, 'signal', { action, target_id: 'second' });
  };
  for (const id of [retried, cancelled]) await api.submit(await api.pull(id, 10), { notes: [id] });
  await api.steer(cancelled, 'cancel');
  await answer('reject');
  await api.until(retried, { status: 'failed' });
  expect(await listed(api)).toEqual([]);

  await api.steer(retried, 'retry');
  await answer('approve');
  await api.until(retried, { webhook_status: 'delivered' });
  await api.data(api.post(`/runs/${retried}/webhook/redeliver`));
  await api.until(retried, { webhook_status: 'delivered' });
  expect(await reportsOf(api, retried)).toHaveLength(1);

  const stopping = pipeline(
    [
      { id: 'first', stop_if: ALWAYS },
      { id: 'b', requires: ['first'] },
    ],
    ending,
  );
  await learned(api, stopping, ['early']);
  expect(contents(await listed(api))).toEqual([retried, 'early']);
});

test('text that several runs left is stored once, and goes with the last of them', async () => {
  const api = await stack.publisher();
  const { runs } = createClient(api);
  const { id } = await api.register(learning({ status: 'active' }));
  const first = await learned(api, id, ['shared', 'own']);
  const [shared] = await listed(api);
  await api.send('PATCH', `${ITEMS}/${shared.id}`, { status: 'archived' });
  const later = await Promise.all(numbers(3).map(() => learned(api, id, ['shared', 'raced'])));
  const apart = await learned(api, id, ['shared'], { subject_id: 's' });
  expect(contents(await listed(api))).toEqual(['shared', 'own', 'raced', 'shared']);

  for (const runId of [first, apart, later[0], later[1]]) await runs.delete(runId);
  const source = { run_id: later[2] };
  expect(await listed(api)).toMatchObject([
    { content: 'shared', status: 'archived', source },
    { content: 'raced', source },
  ]);
  await runs.delete(later[2]);
  expect((await api.get('/v1/memory/search?q=raced')).body.items).toEqual([]);
  expect(await stack.sql('select from memory_sources where publisher_id = $1', [api.id])).toEqual(
    [],
  );
});

test('items outlive retention, and deleting their run or their subject still reaches them', async () => {
  const [api, other] = [await stack.publisher(), await stack.publisher()];
  const { runs } = createClient(api);
  const ids = [
    await learned(api, learning(), ['widened'], { subject_id: 'ann' }),
    await learned(api, learning(), ['of a run']),
  ];
  await api.send('PATCH', `${ITEMS}/${(await listed(api))[0].id}`, { subject_id: null });
  await add(api, { content: 'by hand', subject_id: 'ann' }, { content: 'bob', subject_id: 'bob' });
  await add(other, { content: 'not theirs', subject_id: 'ann' });

  const settings = { MURMUR_RETENTION: '1h' };
  await stack.sql(`update runs set ended_at = now() - interval '2h' where id = any($1)`, [ids]);
  await stack.addProcess({ settings, worker: true });
  await eventually(async () => expect((await runs.list()).items).toEqual([]));
  expect(await listed(api)).toHaveLength(4);

  await other.send('DELETE', `/v1/runs/${ids[1]}`);
  expect(await runs.deleteBySubject('ann')).toEqual({ deleted_runs: 0, deleted_memory_items: 2 });
  expect(contents(await listed(api))).toEqual(['of a run', 'bob']);
  expect((await api.send('DELETE', `/v1/runs/${ids[1]}`)).status).toBe(404);
  expect(contents(await listed(api))).toEqual(['bob']);
  expect(await listed(other)).toHaveLength(1);
});
