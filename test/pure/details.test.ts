import { code, currentDetails, listSummary } from '../../workflows/details.js';
import { initialState } from '../../workflows/state.js';

const identity = { publisher: 'acme', pipeline: 'catalog', version: 3 };
const running = { after: 0, seq: 9, status: 'running', counts: {}, stepping: false, leases: [] };

test.each([
  ['[click](https://example.com)', '`[click](https://example.com)`'],
  ['a` <b>bold</b> `b', '`a_ <b>bold</b> _b`'],
  ['one | two', '`one _ two`'],
  ['line\n\n# heading', '`line  # heading`'],
  ['\u202eback', '`back`'],
  ['', '`_`'],
])('%j stays text', (text, shown) => {
  expect(code(text)).toBe(shown);
});

test('the details say what is done, who holds what until when, and what comes next', () => {
  const graph = [
    { id: 'split', needs: [] },
    { id: 'each', needs: [], parent: 0 },
    { id: 'review', needs: [1] },
  ];
  const counts = { split: { total: 1, done: 1 }, each: { total: 9, done: 4, claimed: 2 } };
  const leases = [{ task: 'i_1', subtask: 'each', holder: 'laptop', attempt: 2, until: 60_000 }];
  const details = currentDetails(identity, initialState(graph, { ...running, counts, leases }));
  expect(details).toContain('`catalog` v3 for `acme`');
  expect(details).toContain('agents to claim 3 tasks of `each`; results for 2 tasks of `each`');
  expect(details).toContain('`each`\u2003 | running\u2003 | 4 of 9 done, 2 claimed, 3 ready');
  expect(details).toMatch(/`review`.*pending.*after `each`/);
  expect(details).toContain('`laptop` holds `each` until 1970-01-01 00:01:00 (`i_1`, attempt 2)');
});

test('a long pipeline keeps within what Temporal allows, and shows what is stuck', () => {
  const graph = Array.from({ length: 1000 }, (_, at) => ({
    id: `${'x'.repeat(120)}${at}`,
    needs: at === 0 ? [] : [at - 1],
  }));
  const counts = Object.fromEntries(
    graph.map(({ id }, at) => [id, at < 999 ? { total: 1, done: 1 } : { total: 1, parked: 1 }]),
  );
  const details = currentDetails(identity, initialState(graph, { ...running, counts }));
  expect(details.length).toBeLessThan(20_000);
  expect(details).toContain('999`\u2003 | **stalled**');
  expect(listSummary('Open', Object.keys(counts)).length).toBeLessThan(200);
});

test('the details show rows, steps, stops and redos', () => {
  const graph = [
    { id: 'tickets', needs: [], forEach: true },
    { id: 'draft', needs: [], stepOf: 0, stops: true },
    { id: 'review', needs: [], stepOf: 0, redoesFrom: 1 },
  ];
  const counts = {
    tickets: { total: 9, done: 4, listed: 1 },
    draft: { total: 9, done: 6, superseded: 2 },
    review: { total: 6, done: 4, waiting: 2, superseded: 2 },
  };
  const details = currentDetails(identity, initialState(graph, { ...running, counts }));
  expect(details).toContain(
    'a decision on 2 tasks of `review`; agents to claim 3 tasks of `draft`.',
  );
  expect(details.replaceAll('\u2003', '').split('\n').slice(-3)).toEqual([
    '| `tickets` (for each) | running | 4 of 9 rows ended |',
    '| ↳ `draft` (may stop) | running | 6 of 9 done, 3 ready, 2 superseded |',
    '| ↳ `review` (may redo from `draft`) | waiting | 4 of 6 done, 2 waiting, 2 superseded |',
  ]);
});
