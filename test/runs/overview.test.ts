import { createClient } from '../../src/client/index.js';
import { previewOf } from '../../src/runs/views/preview.js';
import { TASK_STATUSES } from '../../src/runs/views/task-rows.js';
import { eachItem, hire, items, offer, onlyAgents, rowsOf } from '../support/agents.js';
import { ALWAYS, oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

async function publisher() {
  const api = await stack.publisher();
  return { api, ...createClient({ url: api.url, token: api.token }) };
}

test.concurrent(
  'an overview counts tasks as they are listed, by subtask and status, through a redo',
  async () => {
    const { api, runs, overview } = await publisher();
    const definition = rowsOf([
      { id: 'draft' },
      { id: 'check', gate: 'approval', redo: { from: 'draft', max: 2 } },
    ]);
    const id = await offer(api, definition, items(4));
    for (const n of [1, 2, 3]) await api.submit(await api.pull(id), { n });
    const three = [{}, {}, {}];
    const { awaiting } = await api.until(id, { awaiting: three });
    await api.pull(id);
    await runs.signal(id, { action: 'approve', target_id: awaiting[0].target_id });
    await runs.signal(id, { action: 'reject', target_id: awaiting[1].target_id, comment: 'Dull.' });
    await onlyAgents(api, id);

    const run = await overview.run(id);
    expect(run).toMatchObject({ status: 'running', open_questions: 1, output_bytes: null });
    expect(run.tasks).toEqual({ total: 6, finished: 3 });
    expect(run.last_seq).toBe((await api.events(id)).length);
    expect(run.subtasks).toMatchObject([
      { id: 'rows', has_steps: true, tasks: { total: 4, running: 3, done: 1 } },
      { id: 'draft', has_steps: false, tasks: { ready: 1, claimed: 1, done: 2, superseded: 1 } },
      { id: 'check', tasks: { waiting: 1, done: 1, superseded: 1 } },
    ]);
    for (const { id: subtask_id, tasks } of run.subtasks) {
      const lines = (await overview.tasks(id, { subtask_id })).tasks;
      for (const status of TASK_STATUSES) {
        expect(lines.filter((line) => line.status === status)).toHaveLength(tasks[status]);
      }
    }
    const all = (await runs.tasks(id)).tasks.map((task) => task.id);
    const window = (await overview.tasks(id, { offset: 2, limit: 3 })).tasks;
    expect(window.map((task) => task.id)).toEqual(all.slice(2, 5));
    expect((await overview.history(id, awaiting[1].target_id)).answers).toMatchObject([
      { action: 'reject', comment: 'Dull.', decided_by: { token_id: expect.any(String) } },
    ]);

    await runs.cancel(id);
    expect(await overview.run(id)).toMatchObject({
      open_questions: 0,
      ended_at: expect.any(Number),
    });
  },
);

test.concurrent('lines stay short and masked, and an overview has no output', async () => {
  const { api, overview } = await publisher();
  const shops = ['North', 'South', 'West'].map((name) => ({
    name,
    vip: true,
    mail: `${name}@a.test`,
  }));
  const sensitivity_tags = ['vip', 'mail'].map((key) => ({
    path: `$.input.items[*].${key}`,
    classification: 'pii',
  }));
  const id = await offer(api, eachItem(), { items: shops }, { sensitivity_tags });
  const results = [
    '{"to":"North@a.test","id":12345678901234567890,"tags":["a\\nb","c"]}',
    JSON.stringify({ text: 'x'.repeat(1000) }),
    JSON.stringify({ text: 'x'.repeat(100_000) }),
  ];
  for (const result of results) {
    await api.post(`/work/${(await api.pull(id)).claim}/result`, `{"result":${result}}`);
  }
  await api.until(id, { status: 'completed' });

  const { tasks } = await overview.tasks(id);
  expect(tasks[0].input_preview).toBe('name: North · vip: [redacted] · mail: [redacted]');
  expect(tasks.map((task) => task.output_preview)).toEqual([
    'to: [redacted] · id: 12345678901234567890 · tags: a b, c',
    `text: ${'x'.repeat(154)}…`,
    undefined,
  ]);
  const run = await overview.run(id);
  expect(run.output_bytes).toBeGreaterThan(100_000);
  expect(JSON.stringify(run).length).toBeLessThan(1500);
});

test.concurrent('the list pages and filters as the list of runs does', async () => {
  const { api, overview } = await publisher();
  const gated = await api.start(pipeline([{ id: 'ok', gate: 'approval' }]));
  const plain = await offer(api, oneStep(), { topic: 'Tea' }, { workspace_id: 'shop' });
  await api.until(gated, { awaiting: [{}] });

  const first = await overview.list({ limit: 1 });
  expect(first.items).toMatchObject([{ id: plain, tasks: { total: 1, finished: 0 } }]);
  expect(await overview.list({ limit: 1, cursor: first.next_cursor })).toMatchObject({
    items: [{ id: gated, open_questions: 1 }],
    next_cursor: null,
  });
  expect((await overview.list({ status: 'waiting' })).items).toMatchObject([{ id: gated }]);
  expect((await overview.list({ workspace_id: 'shop' })).items).toMatchObject([{ id: plain }]);
  expect((await overview.list({ id_prefix: gated.slice(0, 10) })).items).toMatchObject([
    { id: gated },
  ]);
  expect((await overview.tasks(plain)).tasks).toMatchObject([{ input_preview: 'topic: Tea' }]);
  const stranger = (await publisher()).overview;
  for (const filter of [{}, { id_prefix: gated }, { workspace_id: 'shop' }]) {
    expect((await stranger.list(filter)).items).toEqual([]);
  }
});

test.concurrent(
  "a task's history has each attempt with its own calls and refusals, and no other task's",
  async () => {
    const { api, runs, overview } = await publisher();
    const look = stack.mock.endpoint(() => ({ body: { found: 1 } }));
    const definition = eachItem({
      max_attempts: 1,
      output_schema: { type: 'object', required: ['price'] },
      subcommands: [
        { name: 'look', endpoint: `POST ${look.url}`, input_schema: { type: 'object' } },
      ],
    });
    const id = await offer(api, definition, items(2));
    const [early, late] = [await hire(stack, api, 'early'), await hire(stack, api, 'late')];
    const [first, other] = [await early.pull(id), await late.pull(id)];
    await early.tool(first, 'look', { q: 'mine' });
    await late.tool(other, 'look', { q: first.task_id, task_id: first.task_id });
    await early.submit(first, { cost: 1 });
    await runs.release(id, first.task_id);
    await late.tool(await late.pull(id), 'blocked', { reason: 'No price is listed.' });
    await api.until(id, { status: 'failed' });
    // As in a long run, most of the log is now far from this task's attempts.
    await stack.sql(`update events set ts = ts - interval '1 h' where run_id = $1 and seq < 3`, [
      id,
    ]);

    const { attempts, has_transcript } = await overview.history(id, first.task_id);
    expect(has_transcript).toBe(false);
    expect(attempts).toMatchObject([
      {
        agent: { name: 'early' },
        outcome: 'released',
        released_by: { token_id: expect.any(String) },
        exchanges: [
          { kind: 'call', subcommand: 'look', outcome: 'succeeded', args_json: '{"q":"mine"}' },
          { kind: 'refused_result', response_json: expect.stringContaining('price') },
        ],
      },
      { agent: { name: 'late' }, outcome: 'blocked', detail: 'No price is listed.' },
    ]);
    expect((await overview.history(id, other.task_id)).attempts).toMatchObject([
      { outcome: 'lost' },
    ]);
    expect((await overview.run(id)).last_words).toBe('No price is listed.');
    await expect(overview.history(id, 'i_\0')).rejects.toMatchObject({ code: 'TASK_NOT_FOUND' });

    const stranger = await publisher();
    const own = await stranger.api.start(oneStep());
    await expect(stranger.overview.history(own, first.task_id)).rejects.toMatchObject({
      code: 'TASK_NOT_FOUND',
    });
  },
);

test.concurrent('what is tagged is hidden in rows, calls and answers', async () => {
  const { api, runs, overview } = await publisher();
  const mail = 'orders@north.test';
  const look = stack.mock.endpoint(() => ({ body: { mail } }));
  const subcommands = [
    { name: 'look', endpoint: `POST ${look.url}`, input_schema: { type: 'object' } },
  ];
  const definition = rowsOf([
    { id: 'draft', subcommands, output_schema: { type: 'object', required: ['text'] } },
    { id: 'check', gate: 'approval', redo: { from: 'draft', max: 1 } },
  ]);
  const sensitivity_tags = [
    { path: '$.input.items[*].mail', classification: 'pii' },
    { path: '$.input.items[*].vip', classification: 'pii', redaction: 'drop' },
  ];
  const shops = [1, 2].map((n) => ({ n, mail, vip: true }));
  const id = await offer(api, definition, { items: shops }, { sensitivity_tags });
  const first = await api.pull(id);
  await api.tool(first, 'look', { mail });
  await api.submit(first, { to: mail });
  await api.tool(first, 'blocked', { reason: `${mail} bounces.` });
  async function draftAndAnswer(action, comment) {
    await api.submit(await api.pull(id, 10), { text: `To ${mail}` });
    const { awaiting } = await api.until(id, { awaiting: [{}] });
    await runs.signal(id, { action, comment, target_id: awaiting[0].target_id });
  }
  await draftAndAnswer('approve', `${mail} will like it.`);
  await draftAndAnswer('reject', 'Dull.');
  await draftAndAnswer('reject', `Not to ${mail}.`);
  await api.until(id, { status: 'completed' });

  const rows = (await overview.tasks(id, { subtask_id: 'rows' })).tasks;
  expect(rows[1].input_preview).toBe('n: 2 · mail: [redacted]');
  // A row's result does not repeat its input.
  expect(rows[1].output_preview).toMatch(/^status: done · text: To \[redacted\]/);
  const lines = (await overview.tasks(id)).tasks;
  const { tasks } = await runs.tasks(id, { include: 'input' });
  expect(lines.map((line) => [line.input_preview, line.output_preview])).toEqual(
    tasks.map(({ input, output }) =>
      [input, output].map((it) => it && previewOf(JSON.stringify(it))),
    ),
  );
  const histories = await Promise.all(lines.map((line) => overview.history(id, line.id)));
  expect(histories[0].attempts[0]).toMatchObject({
    detail: '[redacted] bounces.',
    exchanges: [
      { args_json: '{"mail":"[redacted]"}' },
      { kind: 'refused_result' },
      { subcommand: 'blocked' },
    ],
  });
  expect(histories.at(-1).answers).toMatchObject([{ comment: 'Not to [redacted].' }]);
  expect(JSON.stringify([rows, lines, histories])).not.toMatch(/north\.test|vip/);
});

test.concurrent.each([
  ['GATE_REJECTED', 'Still dull.', { gate: 'approval' }],
  ['REDO_EXHAUSTED', undefined, { redo: { from: 'other', max: 1, if: ALWAYS } }],
])("the last words of %s are never an earlier gate's", async (code, words, judge) => {
  const { api, runs, overview } = await publisher();
  const id = await api.start(
    pipeline([
      { id: 'draft' },
      { id: 'check', gate: 'approval', requires: ['draft'], redo: { from: 'draft', max: 1 } },
      { id: 'other', requires: ['check'] },
      { id: 'judge', requires: ['other'], redo: { from: 'other', max: 1 }, ...judge },
    ]),
  );
  const work = async () => api.submit(await api.pull(id, 10), {});
  async function answer(action, comment) {
    await work();
    const { awaiting } = await api.until(id, { awaiting: [{}] });
    await runs.signal(id, { action, comment, target_id: awaiting[0].target_id });
  }
  await answer('reject', 'Long since mended.');
  await answer('approve');
  for (const comment of ['Dull.', 'Still dull.']) {
    await (judge.gate ? answer('reject', comment) : work().then(work));
  }
  await api.until(id, { status: 'failed' });
  const { reason_code, last_words } = await overview.run(id);
  expect([reason_code, last_words]).toEqual([code, words]);
});

test.concurrent('a call that waits for approval counts as an open question', async () => {
  const { api, overview } = await publisher();
  const endpoint = `POST ${stack.mock.endpoint().url}`;
  const pay = { name: 'pay', endpoint, input_schema: { type: 'object' }, ask_if: ALWAYS };
  const id = await offer(api, oneStep({ subcommands: [pay] }));
  await api.tool(await api.pull(id), 'pay', {});
  expect((await overview.run(id)).open_questions).toBe(1);
});

test('a preview does not read on into what is deeply nested', () => {
  expect(previewOf(`{"a":${'['.repeat(90)}1${']'.repeat(90)},"b":[{"c":2}]}`)).toBe(
    'a: … · b: c: 2',
  );
});
