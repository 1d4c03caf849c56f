import fc from 'fast-check';
import jsonLogic from 'json-logic-js';
import { OverBudget } from '../../src/base/budget.js';
import { holds, skipTest } from '../../src/pipeline/run/conditions.js';
import { isTrue } from '../../src/pipeline/logic/evaluate.js';
import { accepted, define, outputsOf, times } from './definitions.js';

const failed = expect.objectContaining({ code: 'condition_failed' });

function skipper(skip_if: object, init = '{}') {
  const { pipeline } = accepted(
    define({
      other: {},
      parent: { spawns: { for_each: 'list', template: 'child' } },
      child: { skip_if },
    }),
  );
  const outputs = outputsOf({ other: '{"limit":2}' });
  return (parentOutput: string) =>
    skipTest(pipeline, pipeline.subtasks.get('child')!, init, outputs, parentOutput);
}

test("skip_if reads init, outputs, the element and the spawning task's output", () => {
  const sum = { '+': ['init.a', 'other.limit', 'parent.b'].map((name) => ({ var: name })) };
  const under = skipper({ '>': [{ var: 'item.n' }, sum] }, '{"a":1}');
  expect(['{"n":6}', '{"n":7}'].map((element) => under('{"b":3}')(element))).toEqual([false, true]);
  expect(under('{"b":4}')('{"n":7}')).toBe(false);
});

test.each(['init.id', 'other.id', 'parent.id', 'item.id'])(
  '%s is read to its last digit',
  (name) => {
    const skips = (id: string) => {
      const text = `{"id":${id}}`;
      const definition = define({
        other: {},
        parent: { spawns: { for_each: 'list', template: 'child' } },
        child: { skip_if: { '===': [{ var: name }, 'ID'] } },
      });
      const { pipeline } = accepted(
        JSON.stringify(definition).replace('"ID"', '712345678901234567'),
      );
      const outputs = outputsOf({ other: text });
      return skipTest(pipeline, pipeline.subtasks.get('child')!, text, outputs, text)(text);
    };
    expect(['712345678901234567', '712345678901234568'].map(skips)).toEqual([true, false]);
  },
);

test('only own properties are read', () => {
  for (const name of ['constructor', 'args.toString', 'args.__proto__', 'args.list.map']) {
    expect(holds({ logic: { var: name } }, { args: { list: [1] } })).toBe(false);
  }
  expect(holds({ logic: { var: '__proto__.a' } }, JSON.parse('{"__proto__":{"a":1}}'))).toBe(true);
  expect(holds({ logic: { '==': [{ var: 'a' }, 'x'] } }, { a: { toString: 1 } })).toBe(false);
});

const accumulator = { var: 'accumulator' };
test.each([
  ['a doubling text', { reduce: [times(64, Number), { cat: [accumulator, accumulator] }, 'x'] }],
  ['a doubling list', { reduce: [times(64, Number), { merge: [accumulator, accumulator] }, [1]] }],
])('%s runs out of budget', (_, logic) => {
  expect(() => holds({ logic }, {})).toThrow(failed);
});

test.each([
  ['a doubling tree', { cat: { reduce: [times(64, Number), [accumulator, accumulator], 1] } }],
  [
    'nested loops',
    times(8, Number).reduce<unknown>((body) => ({ map: [times(30, Number), body] }), 1),
  ],
])('%s is charged step by step', (_, logic) => {
  expect(() => isTrue(logic, {}, { left: 100_000 })).toThrow(OverBudget);
});

test('the tasks of a fan-out share one budget', () => {
  const under = skipper(
    { in: ['y', { cat: [{ var: 'init.text' }] }] },
    `{"text":"${'x'.repeat(1e6)}"}`,
  );
  expect(under('{}')('1')).toBe(false);
  expect(() => times(100, () => under('{}')('1'))).toThrow(failed);
});

test('agrees with the reference implementation of JSONLogic', () => {
  const data = { n: 2, s: 'abc', list: [1, 2, 0], none: null, o: { k: '' } };
  const names = fc.constantFrom('n', 's', 'list', 'list.1', 'none', 'o.k', 'gone');
  const binary = '== != === !== > >= < <= + * - / % min max cat merge in and or if'.split(' ');
  const { logic } = fc.letrec((tie) => {
    const inner = tie('logic');
    const apply = (operators: string[], ...args: fc.Arbitrary<unknown>[]) =>
      fc
        .tuple(fc.constantFrom(...operators), fc.tuple(...args))
        .map(([op, all]) => ({ [op]: all }));
    const list = fc.constant({ var: 'list' });
    const small = fc.integer({ min: -3, max: 3 });
    return {
      logic: fc.oneof(
        { maxDepth: 3 },
        fc.oneof(
          fc.constantFrom(0, 1, -2.5, '', '2', 'b', true, null),
          apply(['var', 'missing'], names),
        ),
        apply(binary, inner, inner),
        apply(binary, inner, inner),
        apply(['!', '!!', '-'], inner),
        apply(['if', '<', '<=', 'and'], inner, inner, inner),
        apply(['substr'], inner, small, small),
        apply(['missing_some'], small, fc.array(names)),
        apply(
          ['map', 'filter', 'all', 'some', 'none'],
          list,
          apply(['>'], fc.constant({ var: '' }), small),
        ),
        apply(['reduce'], list, fc.constant({ '+': [accumulator, { var: 'current' }] }), small),
      ),
    };
  });
  const property = fc.property(logic, (one) => {
    const expected = jsonLogic.apply(one as never, data);
    const asText = jsonLogic.apply({ cat: [one] } as never, data);
    expect(holds({ logic: one }, data)).toBe(jsonLogic.truthy(expected));
    expect(holds({ logic: { '===': [{ cat: [one] }, asText] } }, data)).toBe(true);
  });
  fc.assert(property, { seed: 5, numRuns: 3000 });
});
