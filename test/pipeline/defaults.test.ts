import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { fillDefaults } from '../../src/pipeline/schema/defaults.js';

const fill = (schema, value, limits = {}) =>
  JSON.parse(
    fillDefaults(JSON.stringify(schema), JSON.stringify(value), { ...DEFAULT_LIMITS, ...limits }),
  );
const object = (properties, more = {}) => ({ properties, ...more });
const ONE = object({ a: { default: 1 } });
const TWO = object({ b: { default: 2 } });
const ref = { $ref: '#/$defs/it' };
const DRAFT_7 = 'http://json-schema.org/draft-07/schema#';

test.each([
  ['a missing field', ONE, {}, { a: 1 }],
  ['not one that is null', ONE, { a: null }, { a: null }],
  ['a default of null', object({ a: { default: null } }), {}, { a: null }],
  ['a nested object', object({ o: ONE }), { o: {} }, { o: { a: 1 } }],
  ['no missing object', object({ o: ONE }), {}, {}],
  ['inside a default', object({ o: { ...ONE, default: {} } }), {}, { o: { a: 1 } }],
  ['no value of another type', object({ o: ONE }), { o: ['x'] }, { o: ['x'] }],
  [
    'rows',
    object({ rows: { items: ONE } }),
    { rows: [{}, { a: 5 }, 7] },
    { rows: [{ a: 1 }, { a: 5 }, 7] },
  ],
  ['a tuple', { prefixItems: [ONE], items: TWO }, [{}, {}, {}], [{ a: 1 }, { b: 2 }, { b: 2 }]],
  ['an old tuple', { items: [ONE], additionalItems: TWO }, [{}, {}], [{ a: 1 }, { b: 2 }]],
  [
    'a map',
    object({ x: {} }, { additionalProperties: ONE }),
    { x: {}, y: {} },
    { x: {}, y: { a: 1 } },
  ],
  ['a $ref', object({ o: ref }, { $defs: { it: ONE } }), { o: {} }, { o: { a: 1 } }],
  ['a default behind a $ref', object({ a: ref }, { $defs: { it: { default: 1 } } }), {}, { a: 1 }],
  [
    'the nearer default',
    object({ a: { ...ref, default: 2 } }, { $schema: DRAFT_7, $defs: { it: { default: 1 } } }),
    {},
    { a: 2 },
  ],
  ['an anchor', { $ref: '#it', $defs: { x: { $anchor: 'it', ...ONE } } }, {}, { a: 1 }],
  ['allOf', { allOf: [ONE, ref], $defs: { it: TWO } }, {}, { a: 1, b: 2 }],
  [
    'an optional object',
    object({ o: { anyOf: [ONE, { type: 'null' }] } }),
    { o: {} },
    { o: { a: 1 } },
  ],
  ['no other union', { anyOf: [ONE, TWO], if: ONE, then: TWO, not: ONE }, {}, {}],
  [
    'a field called default',
    object({ default: { default: 1 }, o: object({ default: {} }) }),
    {},
    { default: 1 },
  ],
  [
    'a tree',
    object({ n: { default: 0 }, kids: { items: { $ref: '#' } } }),
    { kids: [{}] },
    { kids: [{ n: 0 }], n: 0 },
  ],
  ['a default inside itself, once', object({ next: { $ref: '#', default: {} } }), {}, { next: {} }],
  ['a schema that refers to itself', { allOf: [{ $ref: '#' }], ...ONE }, {}, { a: 1 }],
])('fills %s', (_, schema, given, expected) => {
  expect(fill(schema, given)).toEqual(expected);
});

test('keeps key order, long numbers and odd keys, in the input and in the defaults', () => {
  const schema = `{"properties":{"__proto__":{"default":1},"toString":{"default":2},
    "o":{"default":{"z":1.50, "7":12345678901234567890}}}}`;
  expect(fillDefaults(schema, '{"z":"\\u0000","3":98765432109876543210}', DEFAULT_LIMITS)).toBe(
    '{"z":"\\u0000","3":98765432109876543210,"__proto__":1,"toString":2,"o":{"z":1.50,"7":12345678901234567890}}',
  );
});

test('stops at the limits, however far the defaults would go', () => {
  const rows = { items: object({ text: { default: 'x'.repeat(1000) } }) };
  expect(() => fill(rows, Array(10).fill({}), { inputBytes: 5000 })).toThrow(
    /with its defaults, is over .*MURMUR_MAX_INPUT_BYTES/,
  );
  const again = (count) =>
    object(
      Object.fromEntries(
        Array.from({ length: count }, (_, at) => [`k${at}`, { $ref: '#', default: {} }]),
      ),
    );
  expect(() => fill(again(20), {}, { inputBytes: 5000 })).toThrow('MURMUR_MAX_INPUT_BYTES');
  expect(() => fill(again(200), {})).toThrow('MURMUR_MAX_DEPTH');
});
