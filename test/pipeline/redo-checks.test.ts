import fc from 'fast-check';
import { times } from './definitions.js';
import { approval, type Case, each, findingsOf, NONE, oneError, v, withSteps } from './fan-outs.js';

const after = (...requires: string[]) => ({ requires });
const gate = (from: string, ...requires: string[]) => ({ ...approval, requires, redo: { from } });
const judge = (from: string, ...requires: string[]) => ({
  requires,
  redo: { from, if: v('init.again') },
});
const spawns = (template: string) => ({ spawns: { for_each: 'list', template } });

test.each<Record<string, object>>([
  { a: {}, b: after('a'), c: gate('a', 'b'), d: after('a', 'c'), e: after('b', 'd') },
  { a: { redo: { from: 'a', if: v('a.bad'), max: 100 } }, b: after('a') },
  { a: {}, b: { redo: { from: 'a', if: { '!=': [v('a.x'), v('b.x')] } } } },
  { a: {}, b: { gate: 'input', ...judge('a', 'a') } },
  { a: {}, b: judge('a', 'a'), c: gate('a', 'b') },
  { a: each(), b: after('a'), c: gate('b', 'b', 'a') },
  { a: {}, b: gate('a', 'a'), c: { for_each: 'a.list', ...after('b') } },
  { a: each(judge('a')) },
  { a: spawns('b'), b: judge('b') },
  { a: withSteps({ s: judge('s'), t: {}, u: gate('s') }), b: after('s') },
])('accepts %j', (subtasks) => expect(findingsOf(subtasks)).toEqual(NONE));

test.each<Case>([
  [{ a: { redo: 'a' } }, '0/redo: must be object; say where the work starts again'],
  [{ a: {}, b: { ...approval, redo: {} } }, "1/redo: must have required property 'from'"],
  [{ a: { redo: { from: 'a' } } }, "0/redo: needs an 'if'"],
  [{ a: { redo: { from: 'a', if: {} } } }, '0/redo/if: is empty'],
  [{ a: { redo: { from: 'a', if: 'a.bad' } } }, '0/redo/if: must be object; write JSONLogic'],
  [{ a: { redo: { from: 'a', if: v('z.bad') } } }, "0/redo/if/var: unknown subtask 'z'"],
  [{ a: { redo: { from: 'a', if: v('a.bad'), max: 0 } } }, '0/redo/max: must be >= 1'],
  [{ a: {}, b: { ...approval, ...judge('a', 'a') } }, '1/redo/if: is not for an approval gate'],
  [{ a: gate('a') }, '0/redo/from: is the gate itself'],
  [{ a: {}, b: gate('a') }, "1/redo/from: 'b' does not wait for 'a'"],
  [{ a: judge('b'), b: after('a') }, "0/redo/from: 'a' does not wait for 'b'"],
  [{ a: after('b'), b: gate('a', 'a') }, 'cycle: a → b → a'],
  [{ a: each(), b: gate('a', 'a') }, "1/redo/from: a loop cannot hold the fan-out 'a'"],
  [{ a: {}, b: each(gate('a', 'a')) }, "cannot hold the fan-out 'b'"],
  [{ a: {}, b: { for_each: 'a.list' }, c: gate('a', 'b') }, "cannot hold the fan-out 'b'"],
  [{ a: withSteps({ s: {} }), b: gate('s', 's') }, "cannot hold the fan-out 'a'"],
  [{ a: spawns('b'), b: {}, c: gate('a', 'a') }, "cannot hold 'a', which spawns"],
  [{ a: { ...spawns('b'), ...judge('a') }, b: {} }, "cannot hold 'a', which spawns"],
  [{ a: withSteps({ s: judge('t'), t: {} }) }, "steps/0/redo/from: 't' is a later step"],
  [{ a: {}, b: withSteps({ s: gate('a', 'a') }) }, "'a' is not one of these steps"],
  [
    { a: {}, b: gate('a', 'a'), c: after('a') },
    "2/requires/0: 'a' may still be redone by 'b', so 'c' must wait for that too; add 'b' to",
  ],
  [{ a: {}, b: gate('a', 'a'), c: { stop_if: v('a.x') } }, "2/stop_if/var: 'a' may still be"],
  [{ a: {}, b: gate('a', 'a'), c: { for_each: 'a.list' } }, "2/for_each: 'a' may still be"],
  [{ a: {}, b: gate('a', 'a'), c: withSteps({ s: after('a') }) }, "2/steps/0/requires/0: 'a' may"],
])('refuses %j', (subtasks, error) => expect(findingsOf(subtasks)).toEqual(oneError(error)));

test('a pipeline is accepted exactly if nothing can start on an output that is then redone', () => {
  const SIZE = 6;
  const places = times(SIZE, (at) => at);
  const graphs = fc.tuple(...places.map((at) => fc.subarray(places.slice(0, at))));
  const verdicts = new Set<boolean>();
  const property = fc.property(graphs, fc.nat(SIZE - 1), fc.nat(), (waits, last, pick) => {
    const reaches = (a: number, b: number): boolean =>
      a === b || waits[a]!.some((next) => reaches(next, b));
    const starts = places.filter((at) => reaches(last, at));
    const first = starts[pick % starts.length]!;
    const isSafe = places.every(
      (at) => !reaches(at, first) || reaches(last, at) || reaches(at, last),
    );
    const subtasks = waits.map((on, at) => {
      const ids = on.map((other) => `s${other}`);
      return [`s${at}`, at === last ? judge(`s${first}`, ...ids) : after(...ids)];
    });
    verdicts.add(isSafe);
    expect(findingsOf(Object.fromEntries(subtasks)).errors.length === 0).toBe(isSafe);
  });
  fc.assert(property, { seed: 12, numRuns: 150 });
  expect(verdicts.size).toBe(2);
});
