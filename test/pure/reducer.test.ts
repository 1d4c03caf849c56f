import fc from 'fast-check';
import { NO_TASKS, subtaskStates } from '../../workflows/ready-set.js';
import { applyUpdate, initialState, isAstray, nextStep, viewOf } from '../../workflows/state.js';

const SEED = { seed: 20261220, numRuns: 300 };

/** Subtasks that depend on earlier ones only. Some are templates of an earlier one. */
const graphs = fc
  .array(
    fc.record({
      needs: fc.array(fc.nat(), { maxLength: 3 }),
      parent: fc.option(fc.nat(), { freq: 2 }),
    }),
    {
      minLength: 1,
      maxLength: 8,
    },
  )
  .map((nodes) => {
    const spawning = new Set();
    return nodes.map(({ needs, parent }, at) => {
      const node = { id: `s${at}`, needs: at === 0 ? [] : [...new Set(needs.map((n) => n % at))] };
      if (at === 0 || parent === null || spawning.has(parent % at)) return node;
      spawning.add(parent % at);
      return { ...node, parent: parent % at };
    });
  });

/**
 * Plays a run to its end as Postgres would record it, opening what the reducer asks for. Answers
 * with `update(after, seq)` for any stretch of the log, and checks each opening against a record
 * of single tasks that shares no code with the reducer.
 */
function play(graph, choices) {
  const choose = (bound) => choices.next().value % bound;
  const tasks = graph.map(() => []);
  const unspawned = graph.map(() => 0);
  const log = [{}];
  const finished = (at) => {
    const { parent, needs } = graph[at];
    const all =
      parent === undefined ? tasks[at].length > 0 : finished(parent) && !unspawned[parent];
    return all && needs.every(finished) && tasks[at].every((task) => task.done);
  };
  const record = (...touched) =>
    log.push(
      Object.fromEntries(
        touched.map((at) => [
          graph[at].id,
          {
            total: tasks[at].length,
            done: tasks[at].filter((t) => t.done).length,
            unspawned: unspawned[at],
          },
        ]),
      ),
    );
  const update = (after, seq) => ({
    after,
    seq,
    status: 'running',
    counts: Object.assign({}, ...log.slice(after, seq)),
    stepping: false,
    leases: [],
  });

  let state = initialState(graph, update(0, 1));
  for (let step = nextStep(state); step.do !== 'complete'; step = nextStep(state)) {
    if (step.do === 'open') {
      for (const at of step.subtasks.map((id) => Number(id.slice(1)))) {
        const { needs, parent } = graph[at];
        expect(needs.filter((need) => !finished(need))).toEqual([]);
        if (parent === undefined) expect(tasks[at]).toEqual([]);
        const count = parent === undefined ? 1 : 1 + choose(unspawned[parent]);
        if (parent !== undefined) unspawned[parent] -= count;
        tasks[at].push(...Array.from({ length: count }, () => ({ done: false })));
        record(at, parent ?? at);
      }
    } else {
      const open = tasks.flatMap((list, at) => list.filter((t) => !t.done).map((t) => [at, t]));
      expect(open.length).toBeGreaterThan(0);
      const [at, task] = open[choose(open.length)];
      task.done = true;
      if (graph.some(({ parent }) => parent === at)) unspawned[at] += choose(3);
      record(at);
    }
    state = applyUpdate(state, update(state.run.seq, log.length));
  }
  return {
    update,
    length: log.length,
    end: state,
    unfinished: graph.filter((_, at) => !finished(at)),
  };
}

const choices = fc.infiniteStream(fc.nat());

test('nothing opens before its dependencies settle, and a run completes only when all is done', () => {
  fc.assert(
    fc.property(graphs, choices, (graph, stream) => {
      expect(play(graph, stream).unfinished).toEqual([]);
    }),
    SEED,
  );
});

test('signals in any order, overlapping and repeated, give the same end', () => {
  fc.assert(
    fc.property(graphs, choices, (graph, stream) => {
      const { update, length, end } = play(graph, stream);
      const choose = (bound) => stream.next().value % bound;
      const signals = [];
      for (let seq = 1; seq < length;) {
        const after = seq - choose(Math.min(seq, 3));
        seq = Math.min(length, seq + 1 + choose(4));
        for (let copies = 1 + choose(3); copies > 0; copies--) {
          signals.splice(choose(signals.length + 1), 0, update(after, seq));
        }
      }
      let state = initialState(graph, update(0, 1));
      for (const signal of signals) {
        state = applyUpdate(state, signal);
        // Whatever has come so far, the counts are ones that the run really had.
        expect(state.counts).toEqual(update(0, state.run.seq).counts);
      }
      expect(state.counts).toEqual(end.counts);
      expect(viewOf(state)).toEqual(viewOf(end));
      expect(nextStep(state)).toEqual({ do: 'complete' });
    }),
    SEED,
  );
});

test('a gap in the log makes the workflow catch up rather than decide', () => {
  const run = { after: 0, seq: 1, status: 'running', counts: {}, stepping: false, leases: [] };
  const state = initialState([{ id: 'only', needs: [] }], run);
  const late = { ...run, after: 5, seq: 6, counts: { only: { total: 1, done: 1 } } };
  expect(nextStep(applyUpdate(state, late))).toEqual({ do: 'open', subtasks: [] });
});

test('a subtask may have the name of an inherited property', () => {
  const [state] = subtaskStates([{ id: 'constructor', needs: [] }], {});
  expect(state).toMatchObject({ opens: true, counts: NO_TASKS });
});

describe("an activity's answer", () => {
  const at = (seq, only, more) => ({
    after: 0,
    seq,
    status: 'running',
    counts: { only },
    stepping: false,
    leases: [],
    ...more,
  });
  const from = (...updates) =>
    updates.slice(1).reduce(applyUpdate, initialState([{ id: 'only', needs: [] }], updates[0]));
  const [ready, done] = [{ total: 1 }, { total: 1, done: 1 }];

  test.each([
    ['adds to the log', from(at(1, {})), at(2, ready), false],
    ['ends the stepping', from(at(2, ready, { stepping: true })), at(2, ready), false],
    ['is older than the state', from(at(4, done)), at(3, ready), true],
    [
      'is older than a held signal',
      from(at(2, ready), at(9, done, { after: 8 })),
      at(3, ready),
      true,
    ],
    ['refuses to complete', from(at(4, done)), at(4, done, { counts: {} }), true],
    ['has a step that we cannot see', from(at(2, ready)), at(2, ready, { stepping: true }), true],
  ])('that %s', (_, state, answer, astray) => {
    expect(isAstray(state, answer)).toBe(astray);
  });
});
