import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { compileSchema } from '../../src/pipeline/schema/compile.js';
import { describeErrors } from '../../src/pipeline/schema/errors.js';
import { compilePattern } from '../../src/pipeline/schema/patterns.js';
import { accepted, define, limits, lines, times } from './definitions.js';

const json = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
const check = (schema: unknown, value: unknown, validationMs = limits.validationMs) =>
  lines(compileSchema(json(schema), { ...limits, validationMs }).check(json(value)));

test.each<[unknown, unknown, string[]]>([
  [{ required: ['constructor'] }, {}, [": must have required property 'constructor'"]],
  [{ properties: { toString: { type: 'string' } } }, {}, []],
  ['{"properties":{"__proto__":{"type":"null"}}}', '{"__proto__":1}', ['/__proto__: must be null']],
  [{ enum: ['a', 'b', null] }, 1, [': must be one of "a", "b", null']],
  [{ enum: [{ valueOf: 1, b: 2 }] }, { b: 2, valueOf: 1 }, []],
  [{ const: { a: 1 } }, { valueOf: 1 }, [': must be {"a":1}']],
  [{ uniqueItems: true }, [1, '1', [1], { a: 1 }, { a: '1' }], []],
  [
    { uniqueItems: true },
    [{ a: 1, b: 2 }, 0, { b: 2, a: 1 }],
    [': must not have duplicate items: 0 and 2 are the same'],
  ],
  [{ multipleOf: 0.01 }, 19.99, []],
  [{ multipleOf: 0.01 }, 19.995, [': must be a multiple of 0.01']],
  [
    { properties: { title: {} }, additionalProperties: false },
    { titel: 1, 'a/b': 2 },
    [
      "/titel: unknown property 'titel'; did you mean 'title'?",
      "/a~1b: unknown property 'a/b'; allowed: title",
    ],
  ],
  [{ propertyNames: { enum: ['a'] } }, { b: 1 }, [': property name \'b\' must be "a"']],
  [{ anyOf: [{ type: 'string' }, { type: 'null' }] }, 1, [': must be string or null']],
  [{ anyOf: [{ type: 'null' }, { minimum: 2 }] }, 1, [': must be >= 2']],
  [
    { anyOf: [{ required: ['a'] }, { required: ['b'] }] },
    {},
    [
      ": must fit one of 2 forms: (1) must have required property 'a'; (2) must have required property 'b'",
    ],
  ],
  [
    { anyOf: [{ items: { type: 'string' } }, { items: { type: 'number' } }] },
    times(999, Number),
    [],
  ],
  [{ contains: { type: 'string' } }, [...times(999, Number), 'a'], []],
  [
    { format: 'date' },
    '"2025-02-30"',
    [': must match format "date": there is no such day; write it like 2030-01-31'],
  ],
  [{ type: 'string', enum: ['a'], nullable: true }, null, []],
  [{ nullable: true, allOf: [{ type: 'string' }] }, 1, [': must be string or null']],
  [{ minimum: 0, exclusiveMinimum: true }, 0, [': must be > 0']],
  [{ $async: true, type: 'string' }, 1, [': must be string']],
  [
    { $schema: 'http://json-schema.org/draft-07/schema#', items: [{ type: 'string' }] },
    [1, 2],
    ['/0: must be string'],
  ],
  [
    { $ref: 'https://json-schema.org/draft/2020-12/schema' },
    { minimum: 'x' },
    ['/minimum: must be number'],
  ],
  [{ pattern: '^(?!x)\\w+$' }, '"ab"', []],
  [{ pattern: '(?i)^(?P<x>ab)\\z' }, '"AB"', []],
])('%j on %j', (schema, value, problems) => {
  expect(check(schema, value)).toEqual(problems);
});

test('schemas with one $id do not see each other', () => {
  const $id = 'https://app.example.com/thing';
  expect(check({ $id, type: 'string' }, 1)).toEqual([': must be string']);
  expect(check({ $id, type: 'number' }, 1)).toEqual([]);
  expect(check({ $ref: $id }, 1)).toEqual([expect.stringContaining('could not be checked')]);
});

describe.each(['zod-2020', 'zod-draft-07', 'zod-openapi', 'zod3', 'pydantic'])('%s', (name) => {
  const text = readFileSync(join(__dirname, `../fixtures/pipelines/order.${name}.json`), 'utf8');
  const order = {
    id: '3f2b8c1e-5d4a-4b6f-9a7e-1c2d3e4f5a6b',
    contact: 'orders@example.com',
    price: 19.99,
    note: null,
    delivery: { kind: 'post', zip: '12345' },
    part: { name: 'frame', parts: [{ name: 'bolt' }] },
  };

  test('registers with no warning', () => {
    expect(accepted(define({ a: { output_schema: JSON.parse(text) } })).warnings).toEqual([]);
  });

  test('passes a good order, and names each fault of a bad one once', () => {
    expect(check(text, order)).toEqual([]);
    const bad = {
      price: 0,
      delivery: { kind: 'pickup', shop: 'x' },
      part: { name: '', parts: [{}] },
    };
    expect(check(text, { ...order, ...bad }).sort()).toEqual([
      '/delivery/shop: must be integer',
      "/part/parts/0: must have required property 'name'",
      '/price: must be > 0',
    ]);
    expect(check(text, { ...order, delivery: { kind: 'drone' } })).toEqual([
      '/delivery/kind: must be "post" or "pickup"',
    ]);
  });
});

describe('no schema or value stalls the process', () => {
  const tree = (keyword: string) => ({
    $ref: '#/$defs/0',
    $defs: {
      ...times(30, (at) => ({ [keyword]: times(2, () => ({ $ref: `#/$defs/${at + 1}` })) })),
      30: { type: 'string' },
    },
  });

  test('a backtracking pattern gets its verdict', () => {
    expect(check({ pattern: '^(a+)+$' }, `"${'a'.repeat(10_000)}!"`)).toEqual([
      ': must match pattern "^(a+)+$"',
    ]);
  });

  test.each([
    ['backtracking behind a lookahead', { pattern: '^(?=a)(a+)+$' }, `"${'a'.repeat(60)}!"`, '"a"'],
    ['a doubling tree of references', tree('allOf'), '"a"', undefined],
  ])('%s meets the time limit', (_, schema, value, easy) => {
    expect(check(schema, value, 300)).toEqual([
      expect.stringContaining('300 ms (MURMUR_MAX_VALIDATION_MS)'),
    ]);
    if (easy) expect(check(schema, easy)).toEqual([]);
  });

  test.each([
    ['errors that double', tree('anyOf'), 'too many branches'],
    ['a reference to itself', { $ref: '#' }, 'leads back to itself'],
  ])('%s are refused', (_, schema, cause) => {
    expect(check(schema, 1)).toEqual([expect.stringContaining(cause)]);
  });

  test('a deep value of a recursive union passes', () => {
    const node = (op: string) => ({ properties: { op: { const: op }, of: { $ref: '#' } } });
    const value = times(60, Number).reduce((of) => ({ op: 'c', of }), { op: 'c' } as object);
    expect(check({ oneOf: ['a', 'b', 'c'].map(node) }, value)).toEqual([]);
  });

  test('a huge key is not repeated in full for each problem', () => {
    const value = { ['k'.repeat(100_000)]: times(50, Number) };
    const problems = check({ additionalProperties: { items: { type: 'string' } } }, value);
    expect(problems).toEqual([`/${'k'.repeat(999)}…: must be string`]);
  });

  test('long arrays get their verdict', () => {
    expect(
      check(
        { uniqueItems: true },
        times(100_000, (at) => ({ at })),
      ),
    ).toEqual([]);
    expect(check({ items: { type: 'string' } }, `[${'1,'.repeat(2_000_000)}1]`)).toHaveLength(50);
  });
});

test('a pattern means what it means in JavaScript', () => {
  const atoms = String.raw`a . \s \S \w \d \b [\s] [^\s,] [\S] [\s-] [.] [^] \. \u00e9 \u{1F600} \p{L} \/ \cJ \0 [\b] ( ) | * + ? {2} ^ $`;
  const pattern = fc.string({ unit: fc.constantFrom(...atoms.split(' ')), maxLength: 4 });
  const text = fc.string({
    unit: fc.constantFrom(...'a1.,-/é😀 \n\r\v\b\0\u00a0\u2028'),
    maxLength: 3,
  });
  const property = fc.property(pattern, fc.array(text, { minLength: 10 }), (source, texts) => {
    let native: RegExp;
    try {
      native = new RegExp(source, 'u');
    } catch {
      return fc.pre(false);
    }
    const ours = compilePattern(source, { left: Infinity });
    expect(texts.map((one) => ours.test(one))).toEqual(texts.map((one) => native.test(one)));
  });
  fc.assert(property, { seed: 5, numRuns: 1500 });
});

test('the verdict is that of a plain Ajv', () => {
  const { schema } = fc.letrec((tie) => {
    const inner = tie('schema');
    const some = fc.array(inner, { minLength: 1, maxLength: 2 });
    const keywords = [
      ...['items', 'not', 'additionalProperties', 'unevaluatedProperties'].map((key) => ({
        [key]: inner,
      })),
      ...['anyOf', 'oneOf', 'allOf'].map((key) => ({ [key]: some })),
      { contains: inner, minItems: fc.constant(1) },
      { properties: fc.record({ a: inner }), unevaluatedProperties: fc.boolean() },
      { patternProperties: fc.record({ '^b': inner }), additionalProperties: inner },
    ];
    const leaf = fc.constantFrom({ type: 'number' }, { enum: [1, [1]] }, { uniqueItems: true }, {});
    return { schema: fc.oneof({ maxDepth: 3 }, leaf, ...keywords.map((one) => fc.record(one))) };
  });
  const values = [1, 2, null, [], [1], [1, 1], [null, [1]], {}, { a: 1 }, { a: [], b: 1, c: 1 }];
  const plain = new Ajv2020({ strict: false, allErrors: true });
  const property = fc.property(schema, fc.boolean(), (s, behindRef) => {
    const one = behindRef ? { anyOf: [{ $ref: '#/$defs/s' }], $defs: { s } } : s;
    const validate = plain.compile(JSON.parse(json(one)));
    expect(values.map((value) => check(one, value).length === 0)).toEqual(
      values.map((value) => validate(value)),
    );
  });
  fc.assert(property, { seed: 5, numRuns: 200 });
});

test('errors of any Ajv can be described', () => {
  const ajv = new Ajv2020({ allErrors: true, strict: false });
  ajv.validate({ items: { anyOf: [{ const: 'a' }, { const: 'b' }] } }, ['a', 'c', 1]);
  expect(lines(describeErrors(ajv.errors))).toEqual([
    '/1: must be "a" or "b"',
    '/2: must be "a" or "b"',
  ]);
});
