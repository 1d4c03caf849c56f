import fc from 'fast-check';
import { rankByWords } from '../../src/knowledge/memory/bm25.js';
import { inScope } from '../../src/knowledge/memory/scope.js';
import { connections } from '../support/databases.js';
import { useStack } from '../support/stack.js';
import { store } from './searching.js';

let db, close;
afterAll(() => close());
const stack = useStack({}, { worker: false });
beforeAll(async () => void ({ db, close } = await connections(stack.env.DATABASE_URL, 1)));

const words = (most: number) =>
  fc.array(fc.constantFrom('red', 'green', 'blue', 'teal', 'pink'), {
    minLength: 1,
    maxLength: most,
  });
const orNull = (...values) => fc.constantFrom(null, null, null, ...values);
const statuses = fc.constantFrom('active', 'active', 'active', 'proposed', 'archived');
const labels = fc.record({
  status: statuses,
  workspace_id: orNull('w1', 'w2'),
  subject_id: orNull('s1', 's2'),
  pipeline_ids: orNull(['p1'], ['p2'], ['p2', 'p1']),
});
const items = fc.array(
  fc.record({
    words: words(8),
    labels,
    later: fc.oneof(fc.constant('kept'), fc.constant('kept'), fc.constant('deleted'), labels),
  }),
  { minLength: 30, maxLength: 40 },
);
const scopes = fc.oneof(
  fc.record({
    task: fc.record({
      workspaceId: orNull('w1', 'w1'),
      subjectId: orNull('s1', 's1'),
      pipelineId: fc.constantFrom('p1', 'p3'),
      named: fc.boolean(),
    }),
  }),
  fc.record(
    { status: statuses, workspaceId: fc.constant('w1'), subjectId: fc.constant('s1') },
    { requiredKeys: [] },
  ),
);

function sees({ task, status, workspaceId, subjectId }, item): boolean {
  if (!task) {
    return (
      [undefined, item.status].includes(status) &&
      [undefined, item.workspace_id].includes(workspaceId) &&
      [undefined, item.subject_id].includes(subjectId)
    );
  }
  const namesSubject = item.subject_id !== null && item.subject_id === task.subjectId;
  const namesPipeline = item.pipeline_ids?.includes(task.pipelineId) ?? false;
  return (
    item.status === 'active' &&
    [null, task.workspaceId].includes(item.workspace_id) &&
    (item.subject_id === null || namesSubject) &&
    (item.pipeline_ids === null || namesPipeline) &&
    (!task.named || namesSubject || namesPipeline)
  );
}

/** As the textbook has it, with k1 1.2 and b 0.75. */
function bm25(all, item, query: string[]): number {
  const usual = all.reduce((sum, { words }) => sum + words.length, 0) / all.length;
  return [...new Set(query)].reduce((sum, word) => {
    const holders = all.filter(({ words }) => words.includes(word)).length;
    const times = item.words.filter((it) => it === word).length;
    const idf = Math.log(1 + (all.length - holders + 0.5) / (holders + 0.5));
    return sum + (idf * times * 2.2) / (times + 1.2 * (0.25 + (0.75 * item.words.length) / usual));
  }, 0);
}

const rowOf = ({ id, words, labels }) => ({ id, content: words.join(' '), ...labels });

test('a search gives, to the last bit, what it would if no item outside its scope existed', async () => {
  const [ours, theirs, alone] = await Promise.all(
    [1, 2, 3].map(async () => (await stack.publisher()).id),
  );
  let found = 0;
  const property = fc.asyncProperty(items, scopes, words(4), async (given, scope, query) => {
    const first = given.map((item, at) => ({ ...item, id: `item${at}` }));
    await db.query('delete from memory_items');
    await store(db, theirs, first.map(rowOf));
    await store(db, ours, first.map(rowOf));
    for (const { id, later } of first.filter(({ later }) => later !== 'kept')) {
      const where = 'where publisher_id = $1 and id = $2';
      await (later === 'deleted'
        ? db.query(`delete from memory_items ${where}`, [ours, id])
        : db.query(
            `update memory_items
             set status = $3, workspace_id = $4, subject_id = $5, pipeline_ids = $6 ${where}`,
            [ours, id, later.status, later.workspace_id, later.subject_id, later.pipeline_ids],
          ));
    }
    const seen = first
      .filter(({ later }) => later !== 'deleted')
      .map((item) => (item.later === 'kept' ? item : { ...item, labels: item.later }))
      .filter(({ labels }) => sees(scope, labels));
    await store(
      db,
      alone,
      seen.map((item) => rowOf({ ...item, labels: {} })),
    );

    const values = [];
    const where = inScope({ publisherId: ours, ...scope }, values);
    const read = await db.query(`select id from memory_items where ${where} order by key`, values);
    expect(read).toEqual(seen.map(({ id }) => ({ id })));

    const ranked = await rankByWords(db, { publisherId: ours, ...scope }, query.join(' '), 5);
    expect(ranked).toEqual(await rankByWords(db, { publisherId: alone }, query.join(' '), 5));
    const scores = seen.map((item) => bm25(seen, item, query)).filter((score) => score > 0);
    const best = scores.sort((a, b) => b - a).slice(0, 5);
    expect(ranked.map(({ score }) => score)).toEqual(best.map((it) => expect.closeTo(it, 6)));
    for (const { id, score } of ranked) {
      expect(score).toBeCloseTo(
        bm25(
          seen,
          seen.find((item) => item.id === id),
          query,
        ),
        6,
      );
    }
    found += ranked.length;
  });
  await fc.assert(property, { seed: 14, numRuns: 40 });
  expect(found).toBeGreaterThan(60);
});

test("a plan made for empty tables reads none of another publisher's or subject's rows", async () => {
  await db.queryOnce('truncate memory_items, memory_shelves, memory_postings cascade');
  const [small, large] = await Promise.all([1, 2].map(async () => (await stack.publisher()).id));
  const task = { workspaceId: null, subjectId: 'ours', pipelineId: 'p', named: false };
  const scopes = [{ publisherId: small }, { publisherId: large, task }];
  // The pool has one connection, and so one plan for each of these.
  for (const scope of scopes) await rankByWords(db, scope, 'common', 10);
  const others = Array.from({ length: 500 }, (_, at) => ({
    content: 'common',
    subject_id: `${at}`,
  }));
  await store(db, large, [...others, { content: 'common', subject_id: 'ours' }]);
  await store(db, small, ['common']);

  for (const scope of scopes) {
    const counting = {
      transaction: (work) =>
        db.transaction(async (tx) => {
          const before = await tx.queryOnce(ROWS_READ);
          const result = await work(tx);
          const after = await tx.queryOnce(ROWS_READ);
          expect(after[0].count - before[0].count).toBeLessThan(20);
          expect(after[0].count - before[0].count).toBeGreaterThan(0);
          return result;
        }),
    };
    expect(await rankByWords(counting, scope, 'common', 10)).toHaveLength(1);
  }
});

const ROWS_READ = `select sum(pg_stat_get_xact_tuples_returned(oid))::integer as count
                   from pg_class where relname like 'memory%'`;
