import { fanOut, numbers, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack({ MURMUR_MAX_TASKS_PER_RUN: '6000', MURMUR_MAX_COMPOSED_BYTES: '200000' });

test('a diamond: each task gets the input and what it depends on, and not before', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline(
      [
        { id: 'join', requires: ['left'], inputs: [{ from: 'right', path: '/by', as: 'other' }] },
        { id: 'top' },
        { id: 'left', requires: ['top'] },
        { id: 'right', inputs: [{ from: 'top', path: '/missing' }] },
      ],
      { composes: ['join.*', 'first: top.by'] },
    ),
    { topic: 'bees' },
  );
  const done = await acme.work(runId, ({ subtask_id }) => ({ by: subtask_id }));
  expect(done.map(({ subtask_id, input }) => [subtask_id, input])).toEqual([
    ['top', { topic: 'bees' }],
    ['left', { topic: 'bees', top: { by: 'top' } }],
    ['right', { topic: 'bees' }],
    ['join', { topic: 'bees', left: { by: 'left' }, other: 'right' }],
  ]);
  expect(await acme.run(runId)).toMatchObject({
    status: 'completed',
    final_output: { by: 'join', first: 'top' },
    webhook_status: 'none',
    waiting_for: [],
  });
});

test.each([
  ['a missing list', {}, []],
  ['a null list', { items: null }, []],
  ['an empty list', { items: [] }, []],
  ['one element', { items: ['a'] }, ['a']],
  ['many elements', { items: numbers(40) }, numbers(40)],
])('a fan-out over %s', async (_, result, elements) => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut());
  await acme.work(runId, ({ subtask_id, input }) => (subtask_id === 'split' ? result : input));
  expect((await acme.run(runId)).final_output).toEqual({
    results: elements.map((element) => ({ element })),
  });
});

test('nested spawns open as each parent finishes, and compose in spawn order', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline(
      [
        { id: 'book', spawns: { for_each: 'chapters', template: 'chapter' } },
        { id: 'chapter', spawns: { for_each: 'pages', template: 'page' } },
        { id: 'page' },
        { id: 'index', requires: ['page'] },
      ],
      { composes: ['pages: page[*]', 'chapters: book.chapters × chapter.*'] },
    ),
  );
  await acme.submit(await acme.pull(runId), { chapters: [{ n: 1 }, { n: 2 }, { n: 3 }] });
  const [one, two, three] = [
    await acme.pull(runId),
    await acme.pull(runId),
    await acme.pull(runId),
  ];
  const echo = ({ input }) => ({ page: input });
  await acme.submit(three, { pages: ['3a', '3b'] });
  expect((await acme.work(runId, echo)).map(({ input }) => input)).toEqual(['3a', '3b']);
  await acme.submit(two, { pages: [] });
  await acme.submit(one, { pages: ['1a'] });

  const pages = [{ page: '1a' }, { page: '3a' }, { page: '3b' }];
  expect((await acme.work(runId, echo)).map(({ input }) => input)).toEqual(['1a', { page: pages }]);
  expect((await acme.run(runId)).final_output).toEqual({
    pages,
    chapters: [
      { n: 1, pages: ['1a'] },
      { n: 2, pages: [] },
      { n: 3, pages: ['3a', '3b'] },
    ],
  });
});

test("a template with bind_as gets its other inputs, and what it asks of its parent's", async () => {
  const acme = await stack.publisher();
  const inputs = [
    { from: 'split', path: '/tone', as: 'tone' },
    { from: 'init', path: '/lang', as: 'lang' },
  ];
  const runId = await acme.start(fanOut({ inputs }), { lang: 'de' });
  await acme.submit(await acme.pull(runId), { items: ['a'], tone: 'dry' });
  expect((await acme.pull(runId)).input).toEqual({ element: 'a', tone: 'dry', lang: 'de' });
});

test('a list of the wrong type, or one with too many tasks, is an invalid result', async () => {
  const acme = await stack.publisher();
  const task = await acme.pull(await acme.start(fanOut()));
  expect((await acme.submit(task, { items: 'abc' })).body.errors).toEqual([
    expect.stringMatching(/^validation:\/items:.*array/),
  ]);
  expect((await acme.submit(task, { items: numbers(6000) })).body.errors).toEqual([
    expect.stringMatching(/^validation:\/items:.*6000 \(MURMUR_MAX_TASKS_PER_RUN\)/),
  ]);
  expect((await acme.submit(task, { items: [] })).body.accepted).toBe(true);
});

test('a fan-out that is opened in parts is one decision, and misses no element', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut({ skip_if: { '%': [{ var: 'item' }, 1000] } }));
  const done = await acme.work(runId, ({ subtask_id, input }) =>
    subtask_id === 'split' ? { items: numbers(5999) } : input,
  );
  expect(done.slice(1).map(({ input }) => input.element)).toEqual([
    0, 1000, 2000, 3000, 4000, 5000,
  ]);
  const { results } = (await acme.run(runId)).final_output;
  expect(results).toEqual(numbers(5999).map((element) => (element % 1000 ? {} : { element })));
  const decisions = (await acme.events(runId)).filter(
    ({ type }) => type === 'run.coordination.decision',
  );
  expect(decisions.map(({ payload }) => payload.value.tasks)).toEqual([1, 5999]);

  const page = (await acme.get(`/runs/${runId}/tasks?offset=5998&limit=1`)).body.data;
  expect(page).toMatchObject({ tasks: [{ status: 'skipped', output: {} }], next_offset: 5999 });
});

test('a skipped task has the output {}, spawns nothing, and lets its dependents run', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline(
      [
        { id: 'check' },
        {
          id: 'fix',
          skip_if: { var: 'check.clean' },
          spawns: { for_each: 'faults', template: 'patch' },
        },
        { id: 'patch' },
        { id: 'audit', skip_if: { '!': { var: 'init.audit' } }, requires: ['patch'] },
        { id: 'report', requires: ['fix', 'patch', 'audit'] },
      ],
      { composes: ['report.*'] },
    ),
  );
  const done = await acme.work(runId, () => ({ clean: true }));
  expect(done.map(({ subtask_id }) => subtask_id)).toEqual(['check', 'report']);
  expect(done[1].input).toEqual({ fix: {}, patch: [], audit: {} });
  const { subtasks } = await acme.run(runId);
  expect(subtasks.map(({ status }) => status)).toEqual([
    'done',
    'skipped',
    'done',
    'skipped',
    'done',
  ]);
});

test('pre-filled tasks are never offered, and spawn as if they had been submitted', async () => {
  const acme = await stack.publisher();
  const { id } = await acme.register(
    fanOut({ output_schema: { type: 'object', required: ['by'] } }),
  );
  const split = { items: [{ code: 'de' }, { code: 'fr' }] };
  const start = (prior) =>
    acme.post(`/pipelines/${id}/runs`, { initial_input: {}, prior_outputs: prior });
  for (const prior of [{ 'each[code=de]': {} }, { nobody: {} }, { split: { items: 7 } }]) {
    expect((await start(prior)).body.errors).toEqual([
      expect.stringMatching(/^validation:\/prior_outputs\//),
    ]);
  }
  const runId = (await start({ split, 'each[code=de]': { by: 'cache' } })).body.run_id;
  const done = await acme.work(runId, () => ({ by: 'agent' }));
  expect(done.map(({ input }) => input)).toEqual([{ element: { code: 'fr' } }]);
  expect((await acme.run(runId)).final_output).toEqual({
    results: [{ by: 'cache' }, { by: 'agent' }],
  });
});

test('an output past its limit fails the run with the name of the limit', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut());
  await acme.work(runId, ({ subtask_id }) =>
    subtask_id === 'split' ? { items: [1, 2] } : { text: 'x'.repeat(150_000) },
  );
  expect(await acme.run(runId)).toMatchObject({
    status: 'failed',
    reason_code: 'LIMIT_EXCEEDED',
    reason: expect.stringContaining('MURMUR_MAX_COMPOSED_BYTES'),
  });
});
