import { register } from './schemas.js';

test.each([
  ['{type: [string, null]}', '/type: write "null" in quotes'],
  ['{properties: {type: {type: ~}}}', '/properties/type/type: write "null" in quotes'],
  ['{items: [{type: null}]}', '/items/0/type: write "null" in quotes'],
  ['{type: int}', "for 'int', write integer"],
  ['{type: Date}', 'write string, with format: date'],
  ['{type: [strng]}', "did you mean 'string'?"],
  ['{required: [name, 200]}', 'put it in quotes'],
  ['{dependentRequired: {a: [true]}}', 'put it in quotes'],
  ['{required: true}', 'as in required: [name]'],
  ['{pattern: [a-z]}', 'put it in quotes'],
  ['{title: 2031}', 'put it in quotes'],
  ['\n      $ref: #/$defs/a', 'begins with # or & in quotes'],
  ['{additionalProperties: no}', 'must be true or false'],
  ['{properties: {type: null}}', '/properties/type: must be object or boolean'],
  [
    "{$schema: 'https://json-schema.org/draft/2020-12/schema', items: [{}]}",
    "list a tuple under 'prefixItems'",
  ],
])('%s is refused, and told how to put it right', (schema, advice) => {
  expect(register(schema).errors).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ['{type: string, enum: [a, 404]}', '/enum/1: is a number, which type: string never allows; put'],
  ['{type: string, const: true}', '/const: is a boolean'],
  ['{type: string, enum: [a, null]}', 'or add "null" to the type'],
  ['{type: boolean, const: yes}', 'write true or false'],
  ['{type: integer, enum: [1, "2"]}', 'write it without quotes'],
  ['{enum: [SW1A, 01067]}', "YAML reads '01067' as the number 1067"],
  ['{const: 3.10}', "YAML reads '3.10' as the number 3.1"],
  ['{type: integer, const: 1.5}', 'add number to the type'],
])('%s is warned of', (schema, warning) => {
  expect(register(schema)).toMatchObject({
    errors: [],
    warnings: [expect.stringContaining(warning)],
  });
});

test.each([
  '{type: [string, "null"], enum: [a, null]}',
  '{type: string, nullable: true, enum: [a, null]}',
  '{type: number, enum: [1, 1.5]}',
  '{enum: [a, 1, 2.0, null]}',
  '{type: number, const: 3.10}',
  '{properties: {size: {default: 1}}}',
])('%s is not', (schema) => {
  expect(register(schema)).toMatchObject({ errors: [], warnings: [] });
});

test('a default in initial_input is never applied, and is warned of', () => {
  const input = '{properties: {tone: {default: calm}, note: {default: null}, default: {}}}';
  expect(register({}, input).warnings).toEqual([
    expect.stringContaining("/initial_input/properties/tone/default: 'default' is never applied"),
  ]);
});
