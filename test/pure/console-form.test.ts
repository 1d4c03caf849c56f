import fc from 'fast-check';
import { begin, switched } from '../../console/form/editing.js';
import { indented } from '../../console/value/json.js';
import { placed } from '../../console/form/problems.js';
import { shapeOf } from '../../console/form/read-schema.js';
import { hiding } from '../../console/form/shape.js';
import { write } from '../../console/form/write.js';
import { canonical } from '../../src/base/json-text.js';

const textOf = (schema) => (typeof schema === 'string' ? schema : JSON.stringify(schema));
const object = (properties, required = []) => ({ type: 'object', properties, required });
const sent = (schema, draft) => write(shapeOf(textOf(schema)), draft);
const [text, number, flag] = [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }];

/** A shape in a few words. */
function sketch(shape) {
  const inner = {
    object: () =>
      shape.fields.map((it) => `${it.key}${it.required ? '!' : ''}:${sketch(it.shape)}`),
    union: () => shape.branches.map(sketch),
    list: () => [sketch(shape.item)],
    map: () => [sketch(shape.value)],
    choice: () => shape.options.map(({ label }) => label),
    choices: () => shape.options.map(({ label }) => label),
  }[shape.kind]?.();
  return `${shape.kind}${inner ? `(${inner.join(' ')})` : ''}${shape.nullable ? '?' : ''}`;
}

test.each([
  ['true', true, 'json'],
  ['false', false, 'json'],
  ['no properties', { type: 'object' }, 'json'],
  ['only required', { required: ['a'] }, 'object(a!:json)'],
  ['boolean schemas', object({ a: true, b: false }), 'object(a:json)'],
  ['a nullable type', { type: ['string', 'null'] }, 'text?'],
  ["OpenAPI's nullable", { type: 'integer', nullable: true }, 'number?'],
  ["pydantic's Optional", { anyOf: [text, { type: 'null' }], default: null }, 'text?'],
  ['two types', { type: ['string', 'number'] }, 'union(text number)'],
  [
    'a union of constants',
    { anyOf: [{ const: 'a' }, { const: 1, title: 'One' }] },
    'choice(a One)',
  ],
  ['long numbers', '{"enum":[712345678901234567,null]}', 'choice(712345678901234567)?'],
  ['the order of keys', '{"properties":{"2":{},"1":{}}}', 'object(2:json 1:json)'],
  ['a list of choices', { type: 'array', items: { enum: ['a', 'b'] } }, 'choices(a b)'],
  ['a tuple', { type: 'array', items: [text, number] }, 'json'],
  ['a map', { type: 'object', additionalProperties: number }, 'map(number)'],
  ['$defs', { $ref: '#/$defs/a~1b', $defs: { 'a/b': flag } }, 'flag'],
  ['definitions', { items: { $ref: '#/definitions/a' }, definitions: { a: text } }, 'list(text)'],
  ['allOf', { allOf: [object({ a: text }), object({ b: flag }, ['a'])] }, 'object(a!:text b:flag)'],
  [
    'oneOf beside properties',
    { ...object({ a: text }), oneOf: [object({ b: flag }), object({ c: number })] },
    'union(object(a:text b:flag) object(a:text c:number))',
  ],
  [
    'oneOf that only judges',
    { ...object({ a: text }), oneOf: [{ required: ['a'] }] },
    'object(a:text)',
  ],
  [
    'then',
    { ...object({ a: flag }), if: {}, then: object({ b: text }, ['b']) },
    'object(a:flag b:text)',
  ],
  ['recursion', object({ a: text, kids: { items: { $ref: '#' } } }), 'object(a:text kids:json)'],
  ['a loop of references', { $ref: '#/$defs/a', $defs: { a: { $ref: '#/$defs/a' } } }, 'json'],
  [
    'an anchor',
    object({ a: { $ref: '#here' }, b: { $dynamicRef: '#x' } }),
    'object(a:json b:json)',
  ],
])('the form of %s', (_, schema, expected) => {
  expect(sketch(shapeOf(textOf(schema)))).toBe(expected);
});

test('a schema that stands for a billion fields is typed as JSON', () => {
  const $defs = { d30: text };
  for (let at = 0; at < 30; at++) {
    const next = { $ref: `#/$defs/d${at + 1}` };
    $defs[`d${at}`] = object({ a: next, b: next });
  }
  expect(shapeOf(textOf({ $ref: '#/$defs/d0', $defs })).kind).toBe('json');
});

describe('what is sent', () => {
  const inner = object({ on: flag, name: text }, ['on']);
  const schema = object(
    { must: flag, may: flag, inner, tags: { items: text }, size: { ...number, default: 3 } },
    ['must'],
  );

  test('is only what was given, and false for a required box left off', () => {
    expect(sent(schema, begin(shapeOf(textOf(schema))).draft).json).toBe('{"must":false}');
    expect(sent(schema, { f2: { f1: '' }, f3: [undefined, ''] }).json).toBe('{"must":false}');
    expect(sent(schema, { f2: { f1: 'x' } }).json).toBe(
      '{"must":false,"inner":{"on":false,"name":"x"}}',
    );
  });

  test('has nothing of a hidden field', () => {
    const shape = hiding(shapeOf(textOf(schema)), [['must'], ['tags']]);
    expect(write(shape, { f1: 'true', f3: ['a'] }).json).toBe('{"may":true}');
  });

  test.each([
    ['712345678901234567', '712345678901234567'],
    ['0.10000000000000000001', '0.10000000000000000001'],
    [' +007.50 ', '7.50'],
    ['-.5', '-0.5'],
    ['0', '0'],
    ['1e400', '1e400'],
  ])('has the number %j as %s', (typed, json) => {
    expect(sent(number, typed)).toMatchObject({ json, faults: [] });
  });

  test.each(['1,234', '12 kg', '.', '-', '0x10'])('is held back by the number %j', (typed) => {
    expect(sent(object({ n: number }), { f0: typed }).faults).toEqual([
      { field: 'f0', message: expect.stringContaining('Must be a number') },
    ]);
  });

  test('has any key as a key', () => {
    const odd = '{"properties":{"__proto__":{"type":"string"},"a.b":{"type":"string"}}}';
    expect(sent(odd, { f0: 'x', f1: 'y' }).json).toBe('{"__proto__":"x","a.b":"y"}');
  });
});

test("the server's problems find their fields, past a blank row and inside JSON", () => {
  const schema = object({ rows: { items: object({ n: number }) }, any: {} });
  const { fields } = sent(schema, { f0: [{}, { f0: '-1' }], f1: '{"a":1}' });
  const problems = ['/payload/rows/0/n', '/payload/any/a', '/payload/other', '/comment'].map(
    (pointer) => ({ pointer, message: 'no' }),
  );
  expect(placed(problems, '/payload', fields)).toEqual([
    { field: 'f0.1.f0', message: 'No' },
    { field: 'f1', message: 'a: no' },
    { field: '', message: 'other: no' },
    { field: '', message: 'comment: no' },
  ]);
});

test('any value that a form begins with is sent unchanged, in fields or as JSON', () => {
  const leaves = [text, number, flag, true, { enum: ['a', 1] }, { type: ['string', 'null'] }];
  const { schema } = fc.letrec((tie) => ({
    schema: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...leaves),
      tie('schema').map((items) => ({ type: 'array', items })),
      tie('schema').map((additionalProperties) => ({ type: 'object', additionalProperties })),
      fc.tuple(tie('schema'), tie('schema')).map(([a, b]) => object({ a, b })),
      fc.tuple(tie('schema'), tie('schema')).map((anyOf) => ({ anyOf })),
    ),
  }));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('', 'a', ' ', 0, 1, true, false, null),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', 'b'), tie('value')),
    ),
  }));
  let inFields = 0;
  const holds = fc.property(schema, value, (schema, value) => {
    const [shape, json] = [shapeOf(textOf(schema)), JSON.stringify(value)];
    const first = begin(shape, json);
    if (first.shape.kind !== 'json') inFields++;
    for (const it of [first, switched(first, shape) ?? first]) {
      expect(canonical(write(it.shape, it.draft).json)).toBe(canonical(json));
    }
    expect(indented(json)).toBe(JSON.stringify(value, null, 2));
  });
  fc.assert(holds, { seed: 16, numRuns: 2000 });
  expect(inFields).toBeGreaterThan(100);
});
