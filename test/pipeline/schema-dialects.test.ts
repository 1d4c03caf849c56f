import { check, register } from './schemas.js';
import { times } from './definitions.js';

const DRAFT_07 = 'http://json-schema.org/draft-07/schema#';
const DRAFT_2019 = 'https://json-schema.org/draft/2019-09/schema#';
const DRAFT_2020 = 'https://json-schema.org/draft/2020-12/schema';

const text = { type: 'string' };
const count = { type: 'integer' };
const pair = { type: 'array', items: [text, count], additionalItems: false };
const node = { $id: 'Node', properties: { id: count, next: { $ref: 'Node' } } };
const page = {
  $id: 'page',
  properties: { rows: { items: { $dynamicRef: '#row' } } },
  $defs: { row: { $dynamicAnchor: 'row' } },
};
const pageOf = ($id: string, row: object) => ({
  $id,
  $ref: 'page',
  $defs: { row: { $dynamicAnchor: 'row', ...row } },
});

/** A name, a schema, values that fit it, and values that do not. */
type Case = [string, object, unknown[], unknown[]];

const generated: Case[] = [
  ['a tuple with no $schema', pair, [['a', 1]], [[1], ['a', 1, 2]]],
  [
    'a tuple with a rest, in 2019-09',
    { $schema: DRAFT_2019, items: [text], additionalItems: count },
    [['a', 1, 2]],
    [['a', 'b']],
  ],
  [
    'a boolean bound in 2019-09',
    { $schema: DRAFT_2019, minimum: 0, exclusiveMinimum: true },
    [1],
    [0],
  ],
  [
    'a tuple beside a keyword of the newer drafts',
    { allOf: [{ properties: { at: pair } }], unevaluatedProperties: false },
    [{ at: ['a', 1] }],
    [{ at: [1] }, { to: 1 }],
  ],
  [
    'a pointer into a tuple',
    { properties: { at: pair, size: { $ref: '#/properties/at/items/1' } } },
    [{ size: 1 }],
    [{ size: 'a' }],
  ],
  ['an empty tuple', { items: [], additionalItems: false }, [[]], [[1]]],
  ['empty prefixItems', { prefixItems: [], items: false }, [[]], [[1]]],
  ['an empty tuple for OpenAPI', { items: { anyOf: [] }, maxItems: 0 }, [[]], [[1]]],
  [
    'one $id in two places',
    { properties: { a: node, b: node, c: { $ref: 'Node' } } },
    [{ b: { next: { id: 1 } } }],
    [{ b: { next: { id: 'x' } } }, { c: { id: 'x' } }],
  ],
  ['a relative pointer', { properties: { a: count, b: { $ref: '1/a' } } }, [{ b: 1 }], [{ b: [] }]],
  [
    'a pointer into a nullable union',
    {
      properties: {
        a: { nullable: true, anyOf: [text, count] },
        b: { $ref: '#/properties/a/anyOf/1' },
      },
    },
    [{ a: null, b: 1 }],
    [{ b: null }],
  ],
  [
    'a format that patterns check',
    { format: 'starts_with', allOf: [{ pattern: '^a' }, { pattern: 'z' }] },
    ['"az"'],
    ['"za"'],
  ],
];

const references: Case[] = [
  ['an $id that is no URI', { $id: '100%', items: count }, [[1]], [['a']]],
  [
    'a dynamic reference, by the way that led to it',
    {
      properties: { names: { $ref: 'names' }, sizes: { $ref: 'sizes' }, any: { $ref: 'page' } },
      $defs: { page, names: pageOf('names', text), sizes: pageOf('sizes', count) },
    },
    [{ names: { rows: ['a'] }, sizes: { rows: [1] }, any: { rows: [null] } }],
    [{ names: { rows: [1] } }, { sizes: { rows: ['a'] } }],
  ],
  [
    'a dynamic reference to a plain anchor',
    { items: { $dynamicRef: '#size' }, $defs: { size: { $anchor: 'size', ...count } } },
    [[1]],
    [[[]]],
  ],
  [
    'a recursive reference',
    {
      $schema: DRAFT_2019,
      $recursiveAnchor: true,
      $ref: 'chain',
      required: ['id'],
      $defs: {
        chain: {
          $id: 'chain',
          $recursiveAnchor: true,
          properties: { next: { $recursiveRef: '#' } },
        },
      },
    },
    [{ id: 1, next: { id: 2 } }],
    [{ id: 1, next: {} }],
  ],
  [
    'a pointer below an inner $id',
    {
      $ref: 'urn:example:size',
      $defs: {
        it: text,
        size: { $id: 'urn:example:size', $ref: '#/$defs/it', $defs: { it: count } },
      },
    },
    [1],
    ['"a"'],
  ],
  [
    'an extended meta-schema',
    { $dynamicAnchor: 'meta', $ref: DRAFT_2020, required: ['title'] },
    [{ title: 'a', items: { title: 'b' } }],
    [{ title: 'a', items: {} }, { title: 1 }],
  ],
  [
    'notes and definitions beside a $ref in draft-07',
    {
      $schema: DRAFT_07,
      $id: 'https://app.example.com/size',
      $ref: '#/definitions/size',
      description: 'A size.',
      definitions: { size: count },
    },
    [1],
    [1.5],
  ],
];

const unevaluated: Case[] = [
  [
    'properties of an if',
    {
      if: { properties: { paid: { const: true } }, required: ['paid'] },
      else: { properties: { due: count } },
      unevaluatedProperties: false,
    },
    [{ paid: true }, { due: 1 }],
    [{ paid: false }, { paid: true, due: 1 }],
  ],
  [
    'properties of the branches that fit',
    {
      anyOf: [{ properties: { a: count } }, { patternProperties: { '^b': count } }],
      dependentSchemas: { a: { properties: { c: true } } },
      unevaluatedProperties: false,
    },
    [{ a: 1, b1: 1, c: 1 }],
    [{ a: 1, b1: 'x' }, { c: 1 }, { a: 1, constructor: 1 }],
  ],
  [
    'items that contains finds',
    { contains: text, unevaluatedItems: count },
    [[1, 'a', 'b']],
    [['a', null]],
  ],
  [
    'items that contains finds, in 2019-09',
    { $schema: DRAFT_2019, contains: count, unevaluatedItems: { minimum: 2 } },
    [[2]],
    [[1]],
  ],
  [
    'items of the branches that fit',
    { anyOf: [{ items: count }, { prefixItems: [text] }], unevaluatedItems: false },
    [[1, 2], ['a']],
    [['a', 1]],
  ],
  ['an empty array after a good one', { items: { contains: count } }, [[[1]]], [[[1], []]]],
  [
    'a short tuple under not',
    { not: { prefixItems: [true, true, count], uniqueItems: true } },
    [[1, 1]],
    [[1, 2]],
  ],
];

test.each([...generated, ...references, ...unevaluated])('%s', (_, schema, good, bad) => {
  const { errors, warnings, passes } = register(schema);
  expect([...errors, ...warnings]).toEqual([]);
  expect(good.filter((value) => !passes(value))).toEqual([]);
  expect(bad.filter(passes)).toEqual([]);
});

test('draft-07 ignores what stands beside a $ref, and registration says so', () => {
  const { warnings, passes } = register({
    $schema: DRAFT_07,
    items: { $ref: '#/definitions/size', maximum: 5 },
    definitions: { size: count },
  });
  expect(warnings).toEqual([expect.stringMatching(/^\/items\/maximum: .*beside \$ref.*allOf/)]);
  expect([passes([9]), passes(['a'])]).toEqual([true, false]);
});

test.each<[object, string]>([
  [{ items: text, additionalItems: false }, "'additionalItems' is ignored unless"],
  [{ $schema: DRAFT_2019, prefixItems: [text] }, "'prefixItems' is not part of 2019-09"],
  [{ items: { $dynamicRef: '#row' } }, "'$dynamicRef: #row' names nothing"],
  [{ items: { $id: 'a', anyOf: [text, { $ref: 'a' }] } }, "$ref 'a' leads back to itself"],
  [{ items: { $id: 'a', $schema: DRAFT_07 } }, 'an inner $schema is ignored'],
])('%j registers with a warning', (schema, warning) => {
  expect(register(schema)).toMatchObject({
    errors: [],
    warnings: [expect.stringContaining(warning)],
  });
});

test('an $id that names two different schemas cannot be referred to', () => {
  const $defs = { a: { $id: 'A', ...text }, b: { $id: 'A', ...count } };
  expect(register({ $ref: 'A', $defs }).errors).toEqual([
    expect.stringContaining("two different schemas have the $id 'A'"),
  ]);
});

test('dynamic anchors that combine without end are refused by name', () => {
  const level = (name: string, at: number) => ({
    $id: `${name}${at}`,
    $dynamicAnchor: `level${at}`,
    prefixItems: at < 20 ? [{ $ref: `a${at + 1}` }, { $ref: `b${at + 1}` }] : [true],
  });
  const levels = times(21, (at) => [level('a', at), level('b', at)]).flat();
  expect(register({ $ref: 'a0', $defs: { ...levels } }).errors).toEqual([
    expect.stringContaining('$dynamicRef can be resolved in over 256 ways'),
  ]);
});

test('a deep value of a closed recursive union gets its verdict', () => {
  const schema = {
    anyOf: [{ properties: { of: { $ref: '#' } }, required: ['of'] }, { maxProperties: 0 }],
    unevaluatedProperties: false,
  };
  const value = times(60, Number).reduce((of) => ({ of }), {});
  expect(check(schema, value)).toEqual([]);
  expect(check(schema, { ...value, extra: 1 })).toEqual(["/extra: unknown property 'extra'"]);
});
