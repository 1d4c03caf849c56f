import { listOf, tableOf } from './tables.js';

const [NUMBER, BOOLEAN, NULL] = ['number', 'boolean', 'null'].map((type) => ({ type }));

/** The JSON that the first of these cells becomes, in a column of this schema. */
async function first(schema: object, cells: string[], delimiter = ',', more = {}) {
  const lines = cells.map((cell) => `x${delimiter}"${cell.replaceAll('"', '""')}"\n`);
  const { json } = await tableOf(`k${delimiter}v\n${lines.join('')}`, listOf({ v: schema }, more));
  return /^\{"t":\[\{"k":"x"(?:,"v":(.*?))?\}(?:,\{"k"|\]\}$)/.exec(json)[1];
}

test.each([
  ['007', '7'],
  ['+5', '5'],
  ['−3.50', '-3.5'],
  ['.5', '0.5'],
  ['100.0', '100'],
  ['1.234', '1.234'],
  ['0,125', '0.125'],
  ['12,5', '12.5'],
  ['1,234.5', '1234.5'],
  ['1.234,5', '1234.5'],
  ['1,234,567', '1234567'],
  ['12,34,567', '1234567'],
  ['1\u202f234,5', '1234.5'],
  ["1'234", '1234'],
  ['1.2345E+03', '1234.5'],
  ['1.23e+30', '1.23e+30'],
  ['12345678901234567890', '12345678901234567890'],
  ['-9007199254740993', '-9007199254740993'],
  ['0.12345678901234567891', '0.12345678901234567891'],
])('the number %s is %s', async (cell, json) => {
  expect(await first(NUMBER, [cell])).toBe(json);
});

test.each([
  [['1,234'], ',', /^t.csv, row 2, column 'v': '1,234' is ambiguous; write 1234, or 1.2340/],
  [['1,234'], ';', /ambiguous/],
  [['1,234', '2.5'], ',', /ambiguous/],
  [['1.234'], ';', /ambiguous/],
  [['1.234', '2,5'], '\t', /ambiguous/],
  [['1', '1.23E+15'], ',', /row 3, .*Excel shortens a long number/],
  [['1,23457E+15'], ';', /Excel shortens/],
  [['1e999'], ',', /out of the range/],
  ...['n/a', 'NaN', '#DIV/0!', '$5', '5%', '(3)', '0x10', '1,2,3', '1.2.3', '-', '1 2'].map(
    (cell) => [[cell], ',', /is not a number/],
  ),
])('%j in a file with %j is refused', async (cells, delimiter, cause) => {
  await expect(first(NUMBER, cells, delimiter)).rejects.toThrow(cause);
});

test.each([
  [['1,234', '2,5'], ';', '1.234'],
  [['1,234', '1,234,567'], ',', '1234'],
  [['1.234', '1.234,5'], ';', '1234'],
  [['1.234', '2.5'], ';', '1.234'],
])('the rest of the column settles %j', async (cells, delimiter, json) => {
  expect(await first(NUMBER, cells, delimiter)).toBe(json);
});

const $defs = { n: { type: 'integer' } };

test.each([
  ['no type', {}, '01067', '"01067"', '""'],
  ['text', { type: 'string' }, '5', '"5"', '""'],
  ['text or a number', { type: ['number', 'string'] }, '5', '"5"', '""'],
  ['an integer', { type: 'integer' }, '5', '5', undefined],
  ['a list of types', { type: ['integer', 'null'] }, '5', '5', 'null'],
  ['nullable', { type: 'number', nullable: true }, 'NULL', 'null', 'null'],
  ['$ref', { $ref: '#/$defs/n' }, '5', '5', undefined],
  ['allOf', { allOf: [{ $ref: '#/$defs/n' }], minimum: 1 }, '5', '5', undefined],
  ['anyOf with null', { anyOf: [{ $ref: '#/$defs/n' }, NULL] }, '5', '5', 'null'],
  ["zod's optional", { anyOf: [{ not: {} }, NUMBER] }, '5', '5', undefined],
  ['a number or nothing', { anyOf: [NUMBER, { type: 'string', const: '' }] }, '5', '5', '""'],
  ['a number or a word', { oneOf: [NUMBER, { enum: ['auto'] }] }, 'auto', '"auto"', undefined],
  ['listed numbers', { enum: [1, 2] }, '2', '2', undefined],
  ['listed words', { enum: ['1', '2'] }, '2', '"2"', undefined],
  ['a format', { type: 'string', format: 'email' }, 'a@b.c', '"a@b.c"', undefined],
  ['a pattern', { type: ['string', 'null'], pattern: '^\\d+$' }, '05', '"05"', 'null'],
  ['a boolean', BOOLEAN, 'TRUE', 'true', undefined],
  ['a boolean in words', { anyOf: [BOOLEAN, NULL] }, 'No', 'false', 'null'],
  ['a list', { type: 'array' }, '["a", 1]', '["a",1]', undefined],
])('a column of %s, and its empty cell', async (_, schema, cell, json, empty) => {
  expect(await first(schema, [cell], ',', { $defs })).toBe(json);
  expect(await first(schema, [''], ',', { $defs })).toBe(empty);
});

test.each([
  [BOOLEAN, /'maybe' is not true or false/],
  [{ type: 'array' }, /'maybe' is not a list in JSON/],
])('a cell that is not what %j asks for is refused', async (schema, cause) => {
  await expect(first(schema, ['maybe'])).rejects.toThrow(cause);
});

test('references are followed to the list and to its rows', async () => {
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $ref: '#/definitions/Input',
    definitions: {
      Input: { properties: { t: { anyOf: [{ $ref: '#/definitions/Rows' }, NULL] } } },
      Rows: { type: 'array', items: { allOf: [{ $ref: '#/definitions/Row' }] } },
      Row: {
        required: ['first_name'],
        properties: { first_name: {} },
        additionalProperties: NUMBER,
      },
    },
  };
  expect(await tableOf('First Name,n\n1,2\n', schema)).toMatchObject({
    rows: [{ first_name: '1', n: 2 }],
    told: "t.csv: read column 'First Name' as 'first_name', as in the schema.",
  });
});

test('a dot in a name nests only where the schema has that object', async () => {
  const schema = listOf({ draft: { type: 'object', properties: { n: NUMBER } } });
  expect((await tableOf('No.,draft.n,draft.text\nA,1,x\nB,,\n', schema)).rows).toEqual([
    { 'No.': 'A', draft: { n: 1, text: 'x' } },
    { 'No.': 'B' },
  ]);
});
