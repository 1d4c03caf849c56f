import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { csvOf, type CsvOptions } from '../../src/tables/out/csv.js';
import { indentedJson } from '../../src/tables/out/json.js';
import { listAt } from '../../src/tables/out/list.js';
import { listOf, tableOf } from './tables.js';

/** A string among the rows is JSON text already. */
function written(rows: unknown[], options: CsvOptions = {}) {
  const told: string[] = [];
  const texts = rows.map((row) => (typeof row === 'string' ? row : JSON.stringify(row)));
  const text = [...csvOf(texts, options, (line) => told.push(line))].join('');
  const cells = parse(text, { bom: true, delimiter: options.semicolons ? ';' : ',' });
  return { text, cells, told: told.join('\n') };
}

test('nested fields become columns, in the order of the rows that have them', () => {
  const rows = [
    { ticket: { id: 1 }, status: 'stopped', draft: null, review: {} },
    {
      ticket: { id: 2, tags: ['a'] },
      status: 'done',
      classify: { ok: true },
      draft: { text: 'é\n"' },
    },
    { ticket: { id: 3 }, status: 'failed', reason: 'X', classify: { ok: false }, review: { n: 1 } },
  ];
  expect(written(rows).text).toBe(
    '\ufeffticket.id,ticket.tags,status,reason,classify.ok,draft.text,review.n\r\n' +
      '1,,stopped,,,,\r\n' +
      '2,"[""a""]",done,,true,"é\n""",\r\n' +
      '3,,failed,X,false,,1\r\n',
  );
});

test.each([
  [
    ['1', '"a"', 'null'],
    [['value'], ['1'], ['a'], ['']],
  ],
  [
    [{ a: 1 }, { a: { b: 2 } }],
    [
      ['a', 'a.b'],
      ['1', ''],
      ['', '2'],
    ],
  ],
  [
    [{ a: { b: 1 }, 'a.b': 2 }],
    [
      ['a.b', 'a.b (2)'],
      ['1', '2'],
    ],
  ],
  [
    ['{"b":1,"2":2,"__proto__":3}'],
    [
      ['b', '2', '__proto__'],
      ['1', '2', '3'],
    ],
  ],
  [[], []],
])('no value of %j is lost', (rows, cells) => {
  expect(written(rows).cells).toEqual(cells);
});

test.each(['=1+1', '+49 30 1', '-1+1', '-', '@SUM(A1)', '\t=1', '\r=1', ' =1', '＝1', "'=1"])(
  '%j is no formula, as a cell or as a header',
  (text) => {
    expect(written([{ [text]: text }]).cells).toEqual([[`'${text}`], [`'${text}`]]);
  },
);

test('negative numbers stay numbers, also where they came in as text', () => {
  expect(written(['{"a":-5,"b":-1.5e-7,"c":"-12.50"}']).cells[1]).toEqual([
    '-5',
    '-1.5e-7',
    '-12.50',
  ]);
});

test('digits that Excel would lose are exact and warned of, or else marked as text', () => {
  const row = '{"zip":"01067","id":12345678901234567890,"n":1067}';
  expect(written([row])).toMatchObject({
    cells: [expect.anything(), ['01067', '12345678901234567890', '1067']],
    told: expect.stringMatching(/^In columns 'zip' and 'id': .*--keep-digits/),
  });
  expect(written([row], { keepDigits: true })).toMatchObject({
    cells: [expect.anything(), ['\t01067', '\t12345678901234567890', '1067']],
    told: '',
  });
});

test('nothing steers a terminal', () => {
  const rows = [{ a: '\x1b[2J\u202e\r' }];
  expect(written(rows, { forTerminal: true }).text).toBe('a\n\\u001b[2J\\u202e\\u000d\n');
  expect(written(rows)).toMatchObject({
    cells: [['a'], ['\\u001b[2J\u202e\r']],
    told: expect.stringMatching(/control characters/),
  });
});

test('a table that was written reads back', async () => {
  const piece = fc.constantFrom(...'=+-@\'",;|\t\n a0é😀', '01067', '1,234', 'sep=;');
  const text = fc.string({ unit: piece, maxLength: 6 });
  const row = fc.record({
    id: fc.integer({ min: -1e6, max: 1e6 }).map((n) => n / 1000),
    note: text,
    draft: fc.record({ text, ok: fc.boolean(), tags: fc.array(text, { maxLength: 2 }) }),
  });
  const [number, boolean, array] = ['number', 'boolean', 'array'].map((type) => ({ type }));
  const draft = { properties: { ok: boolean, tags: array } };
  const schema = listOf({ id: number, note: {}, draft });
  const options = fc.record({ semicolons: fc.boolean(), keepDigits: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 4 }), options, async (rows, how) => {
      expect((await tableOf(written(rows, how).text, schema)).rows).toEqual(rows);
      const notes = rows.map(({ note }) => ({ note, other: 'x' }));
      expect((await tableOf(written(notes, how).text)).rows).toEqual(notes);
    }),
    { seed: 12, numRuns: 200 },
  );
});

test('a large output comes in small pieces', () => {
  const rows = Array.from({ length: 4000 }, (_, at) => ({ at, text: 'x'.repeat(500), of: [{}] }));
  const json = [...indentedJson(JSON.stringify({ rows }))];
  const csv = [...csvOf(listAt(JSON.stringify({ rows }), 'rows'), {}, () => {})];
  expect(Math.max(...[...json, ...csv].map(({ length }) => length))).toBeLessThan(300_000);
  expect(json.join('') === `${JSON.stringify({ rows }, null, 2)}\n`).toBe(true);
  expect(parse(csv.join(''))).toHaveLength(4001);
});

test('a field that is no list names the lists that there are', () => {
  const output = '{"rows":[1],"n":2,"deep":{"items":[3]}}';
  expect(listAt(output, 'deep.items')).toEqual(['3']);
  expect(() => listAt(output, 'row')).toThrow("no field 'row'; did you mean 'rows'?");
  expect(() => listAt(output, 'n')).toThrow(
    "is not a list; it has the lists 'rows' and 'deep.items'",
  );
});
