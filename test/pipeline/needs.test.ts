import fc from 'fast-check';
import { compose, composePlaces } from '../../src/pipeline/run/compose.js';
import { holds } from '../../src/pipeline/run/conditions.js';
import { Cut } from '../../src/pipeline/run/cut.js';
import { placesRead } from '../../src/pipeline/run/logic-places.js';
import { elementNeeds, needOf, prune } from '../../src/pipeline/run/needs.js';
import { accepted, define, limits, outputsOf } from './definitions.js';

const pruned = (text, places) => prune(text, [needOf(places)]);

const ROWS = '{"rows":[{"ok":true,"n":1,"text":"long"},{"ok":false,"n":2,"text":"long"}],"s":"ab"}';
const rows = { var: 'rows' };

test.each([
  [{ var: 'rows.1.n' }, '{"rows":[0,{"n":2}]}'],
  [{ '>': [{ var: 'rows.length' }, 1] }, '{"rows":[0,0]}'],
  [{ '!': rows }, '{"rows":[0,0]}'],
  [{ all: [rows, { var: 'ok' }] }, '{"rows":[{"ok":true},{"ok":false}]}'],
  [{ '!': { filter: [rows, { var: 'ok' }] } }, '{"rows":[{"ok":true},{"ok":false}]}'],
  [
    { reduce: [rows, { '+': [{ var: 'accumulator' }, { var: 'current.n' }] }, 0] },
    '{"rows":[{"n":1},{"n":2}]}',
  ],
  [{ missing: ['s', 'gone'] }, '{"s":"ab"}'],
  [
    { var: { cat: ['rows.0.', { var: 's' }] } },
    '{"rows":[{"ok":true,"n":1,"text":"long"}],"s":"ab"}',
  ],
  [{ var: { var: 's' } }, ROWS],
])('the condition %j keeps %s', (logic, kept) => {
  expect(pruned(ROWS, placesRead(logic))).toBe(kept);
});

const key = fc.constantFrom('a', 'b', '0', '1', 'length');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(0, 1, 2, '', 'a', 'ab', true, false, null),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(key, tie('value')),
  ),
}));
const path = fc.array(key, { maxLength: 3 });

test('pruning changes no verdict of a condition', () => {
  const { logic } = fc.letrec((tie) => {
    const inner = tie('logic');
    const apply = (operators, ...args) =>
      fc
        .tuple(fc.constantFrom(...operators), fc.tuple(...args))
        .map(([op, all]) => ({ [op]: all }));
    const name = path.map((steps) => steps.join('.'));
    const ofItem = name.map((steps) => (steps ? `current.${steps}` : 'current'));
    const leaf = apply(['var'], name);
    return {
      logic: fc.oneof(
        { maxDepth: 3 },
        leaf,
        apply(['var'], name, inner),
        apply(['var', '!', '!!', 'cat', 'missing'], inner),
        apply(['missing'], name, name),
        apply(['missing_some'], fc.constant(1), fc.array(name, { maxLength: 2 })),
        apply(['==', '===', '<', 'in', 'merge', 'and', 'or'], inner, inner),
        apply(['if'], inner, inner, inner),
        apply(['map', 'filter', 'all', 'some', 'none'], fc.oneof(leaf, inner), inner),
        apply(['reduce'], inner, apply(['cat', 'or'], apply(['var'], ofItem), inner), inner),
      ),
    };
  });
  const property = fc.property(logic, fc.record({ a: value, b: value }), (one, data) => {
    const verdicts = [one, { in: ['a', { cat: [one] }] }, { '<': [one, 2] }];
    for (const logic of verdicts) {
      const kept = JSON.parse(pruned(JSON.stringify(data), placesRead(logic)));
      expect(holds({ logic }, kept)).toBe(holds({ logic }, data));
    }
  });
  fc.assert(property, { seed: 11, numRuns: 3000 });
});

test('pruning changes nothing that an input picks', () => {
  const property = fc.property(value, fc.array(path, { minLength: 1 }), (document, paths) => {
    const text = JSON.stringify(document);
    const [whole, kept] = [new Cut(text), new Cut(pruned(text, paths))];
    expect(paths.map((steps) => kept.at(steps))).toEqual(paths.map((steps) => whole.at(steps)));
  });
  fc.assert(property, { seed: 11, numRuns: 1000 });
});

test.each([
  ['p.a_*', '{"a_x":1.10}'],
  ['k: t.n', '{"k":12345678901234567890}'],
  ['t.n_*', '{}'],
  ['k: flatten([t, p].tags)', '{"k":["a","b"]}'],
  ['k: t.parts × u.*', '{"k":[{"ok":1,"id":1}]}'],
])('the rule %s is composed without the bulk', (rule, output) => {
  const { pipeline } = accepted(
    define(
      {
        p: { spawns: { for_each: 'list', template: 't' } },
        t: { spawns: { for_each: 'parts', template: 'u' } },
        u: {},
      },
      [rule],
    ),
  );
  const whole = outputsOf({
    p: '{"a_x":1.10,"list":["bulk","bulk"],"tags":"bulk"}',
    t: {
      0: '{"n":12345678901234567890,"tags":["a"],"text":"bulk"}',
      1: '{"n":"bulk","tags":["b"],"parts":[{"id":1}]}',
    },
    u: { '1.0': '{"ok":1}' },
  });
  const kept = new Map(
    [...needOf(composePlaces(pipeline)).parts].map(([id, need]) => [
      id,
      whole.get(id).map(({ path, output }, at) => ({
        path,
        output: prune(output, id === 'p' ? [need] : elementNeeds([need], at)),
      })),
    ]),
  );
  expect(JSON.stringify([...kept])).not.toContain('bulk');
  expect([kept, whole].map((outputs) => compose(pipeline, outputs, limits))).toEqual([
    output,
    output,
  ]);
});
