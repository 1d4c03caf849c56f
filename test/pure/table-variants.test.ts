// One table, saved as people, Windows and spreadsheets save it.
import { gzipSync } from 'node:zlib';
import { listOf, tableOf } from './tables.js';

const CELLS = [
  ['id', 'name', 'zip', 'amount', 'note'],
  ['1', 'Müller', '01067', '1234.5', 'a, b; "c"'],
  ['2', 'Ann', '10115', '-3', 'two\nlines'],
  ['3', 'José', '80331', '0.25', ''],
];
const [NAMES, ...DATA] = CELLS;
const AS_TEXT = DATA.map((row) => Object.fromEntries(row.map((cell, at) => [NAMES[at], cell])));
const TYPED = AS_TEXT.map((row) => ({ ...row, id: Number(row.id), amount: Number(row.amount) }));
const [TEXT, NUMBER] = [{ type: 'string' }, { type: 'number' }];
const SCHEMA = listOf({ id: NUMBER, name: TEXT, zip: TEXT, amount: NUMBER, note: TEXT });

const quoted = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
const asNeeded = (cell: string) => (/[,;"\n]/.test(cell) ? quoted(cell) : cell);
const save = (delimiter: string, rows = CELLS, write = asNeeded) =>
  rows.map((row) => `${row.map(write).join(delimiter)}\n`).join('');
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe.each([
  ['commas', ','],
  ['semicolons', ';'],
  ['tabs', '\t'],
  ['bars', '|'],
])('with %s', (_, d) => {
  const clean = save(d);
  const padded = (...cells: string[]) => [...cells, '', '', '', '', ''].slice(0, 5);
  const above = (...rows: string[][]) => save(d, [...rows, ...CELLS]);
  const SILENT = /^$/;

  test.each([
    ['a clean file', clean, SILENT],
    ['a byte-order mark', `\ufeff${clean}`, SILENT],
    ['UTF-16', utf16(`\ufeff${clean}`), SILENT],
    ['big-endian UTF-16', utf16(`\ufeff${clean}`).swap16(), SILENT],
    ['UTF-16 with no mark', utf16(clean), SILENT],
    ['Windows-1252', Buffer.from(clean, 'latin1'), /^t.csv:2:4: warning: .*Windows-1252.*'ü'/],
    ['CRLF', clean.replaceAll('\n', '\r\n'), SILENT],
    ['CR', clean.replaceAll('\n', '\r'), SILENT],
    ['mixed line ends', clean.replace('\n', '\r\n'), SILENT],
    ["Python's doubled CR", clean.replaceAll('\n', '\r\r\n'), SILENT],
    ['no last line end', clean.slice(0, -1), SILENT],
    ['blank lines and Ctrl-Z at the end', `${clean}\n\n\x1a`, SILENT],
    ['every cell in quotes', save(d, CELLS, quoted), SILENT],
    ['a declared delimiter', `sep=${d}\n${clean}`, SILENT],
    ['a space after each delimiter', save(`${d} `), /dropped the spaces/],
    ['a padded header', save(d, [NAMES.map((name) => ` ${name}\xa0`), ...DATA]), /the spaces/],
    ['a title', above(['Tickets']), /^t.csv: dropped row 1 .*'Tickets'/],
    ['a title and a gap', above(['Tickets'], []), /dropped row 1 .*\n.*dropped row 2 \(empty\)/],
    ['a title with a comma', `Tickets, March 2026\n\n${clean}`, /dropped row 1 .*March 2026/],
    ['a title as Excel pads it', above(padded('Tickets'), padded()), /dropped row 1 /],
    ['notes on the export', above(['By:', 'Ann'], ['Day', '2026-03-01'], []), /rows 1 and 2 /],
    ['comments', above(['# Exported today'], ['# 3 rows']), /dropped rows 1 and 2 /],
    ['blank lines first', `\n  \n${clean}`, /dropped rows 1 and 2 \(empty\)/],
    ['empty rows', save(d, [NAMES, [], DATA[0], padded(), DATA[1], DATA[2]]), /rows 2 and 4 /],
    [
      'a delimiter after each row',
      save(
        d,
        CELLS.map((row) => [...row, '']),
      ),
      /empty columns/,
    ],
    ['one after the header only', save(d, [[...NAMES, ''], ...DATA]), /empty columns/],
    ['one after the data only', save(d, [NAMES, ...DATA.map((row) => [...row, ''])]), /empty col/],
    [
      'an empty first column',
      save(
        d,
        CELLS.map((row) => ['', ...row]),
      ),
      /empty columns/,
    ],
    ['two files joined', save(d, [NAMES, DATA[0], NAMES, DATA[1], DATA[2]]), /row 3 \(the header/],
    ['a rule of dashes', save(d, [NAMES, NAMES.map(() => '---'), ...DATA]), /row 2 \(a line/],
  ])('%s gives the same rows, with a schema or without', async (_, file, told) => {
    const said = expect.stringMatching(told);
    expect(await tableOf(file)).toMatchObject({ rows: AS_TEXT, told: said });
    expect((await tableOf(file, SCHEMA)).rows).toEqual(TYPED);
  });
});

test.each([
  ['decimal commas', save(';').replace('1234.5', '1234,5').replace('0.25', '0,25')],
  ['thousands points', save(';').replace('1234.5', '1.234,5').replace('0.25', '0,25')],
  ['thousands commas', save(',').replace('1234.5', '"1,234.50"')],
  ['a header in capitals', save(',', [NAMES.map((name) => name.toUpperCase()), ...DATA])],
  ['notes as wide as the table', save(',', [['Export', 'of', 'March', 'by', 'Ann'], ...CELLS])],
])('with the schema, %s give the same rows', async (_, file) => {
  expect((await tableOf(file, SCHEMA)).rows).toEqual(TYPED);
});

test.each([
  ['one column', 'name\nAnn\nBob\n', [{ name: 'Ann' }, { name: 'Bob' }]],
  ['one column of prose', 'q\nHi, you\nNo\nA; b', [{ q: 'Hi, you' }, { q: 'No' }, { q: 'A; b' }]],
  ['one column in quotes', 'q\n"a,b"\n"c,d"\n', [{ q: 'a,b' }, { q: 'c,d' }]],
  ['a name with a colon', 'Q1:,a\nx,y\n', [{ 'Q1:': 'x', a: 'y' }]],
  ['a label above two columns', 'By:,Ann\n\na,b\nx,y\n', [{ a: 'x', b: 'y' }]],
  ['a header alone', 'a,b\n', []],
  [
    'decimal commas in every row',
    'a;b\nx;1,5\ny;2,5',
    [
      { a: 'x', b: '1,5' },
      { a: 'y', b: '2,5' },
    ],
  ],
  ['a comma in a name', 'a;b, EUR\nx;1,5\n', [{ a: 'x', 'b, EUR': '1,5' }]],
  ['years as names', 'Sales\nland,2025\nx,1\n', [{ land: 'x', 2025: '1' }]],
  [
    "pandas' index",
    ',a\n0,x\n1,y\n',
    [
      { column_1: '0', a: 'x' },
      { column_1: '1', a: 'y' },
    ],
  ],
  ['an inch mark', 'a,b\n5" nail,x\n', [{ a: '5" nail', b: 'x' }]],
  ['spaces in quotes', 'a,b\n" x ",y\n', [{ a: ' x ', b: 'y' }]],
  ['a TSV with no quoting', 'a\tb\n"Hi" she said\t"x\n', [{ a: '"Hi" she said', b: '"x' }]],
  ['colour codes', 'a,b\n\x1b[1mx,y\n', [{ a: '\x1b[1mx', b: 'y' }]],
  [
    'a sparse first row',
    'a,b,c\nx,,\n1,2,3\n',
    [
      { a: 'x', b: '', c: '' },
      { a: '1', b: '2', c: '3' },
    ],
  ],
])('%s', async (_, file, rows) => {
  expect((await tableOf(file)).rows).toEqual(rows);
});

test('keys keep their order, and __proto__ is a key', async () => {
  expect((await tableOf('b,__proto__,2024,constructor\nw,x,y,z')).json).toBe(
    '{"t":[{"b":"w","__proto__":"x","2024":"y","constructor":"z"}]}',
  );
});

test('the schema settles whether a first line is a title', async () => {
  const names = listOf({ name: TEXT, age: NUMBER });
  expect((await tableOf('name\nLee, Ann\nRay, Bob\n', names)).rows).toEqual([
    { name: 'Lee, Ann' },
    { name: 'Ray, Bob' },
  ]);
  expect((await tableOf('age\n1,5\n2,5\n', names)).rows).toEqual([{ age: 1.5 }, { age: 2.5 }]);
  expect((await tableOf('Our people\n\nname\nAnn\n', listOf({ name: TEXT }))).rows).toEqual([
    { name: 'Ann' },
  ]);
});

test.each([
  ['a,b\nx,1\nTotal,1\n', /row 3 looks like a total, and is kept/],
  ['a,b\n,(kg)\nx,1\n', /row 2 looks like units, and is kept/],
  ['a,b\nx,1.23E+15\n', /column 'b', row 2: Excel may have shortened/],
  ['a,5\nx,6\n', /row 1 is read as the header, though it has '5'/],
  ['a,b\n', /a header and no rows/],
])('%j is read, with a warning', async (file, warning) => {
  expect((await tableOf(file)).told).toMatch(warning);
});

const ZIP = 'PK\x03\x04\x14\0\0\0';
const late = `a,b\n${'x,y\n'.repeat(500)}`;

test.each([
  ['', /^t.csv is empty/],
  ['\ufeff\n,,\n', /^t.csv is empty/],
  ['a,b, a\n1,2,3', /row 1: columns 1 and 3 are both named 'a'/],
  ['a,,c\n1,2,3', /row 1: column 2 has no name, but has a value in row 2/],
  ['a,b\n"x\ny",2\n1,2,3\n', /row 3 \(line 4\) has 3 cells, but the header in row 1 has 2/],
  ['a,b,c\n1,2,3\n1,2\n1\n', /row 3 has 2 cells.* Also row 4\.$/],
  ['a,b\nx,y,z\np,q,r\n', /row 2 has 3 cells, but the header in row 1 has 2/],
  ['a,b,c\n1,x,\n2,Lee,Ann,\n3,y,\n', /row 3 has 4 cells/],
  ['Title\na;b\nx;y;z\n', /row \d has \d cells/],
  ['a\n1,2\n', /row 2 has 2 cells, but the header in row 1 has 1/],
  [`${late}x,y,z\n`, /row 502 has 3 cells/],
  [`${late}"x,y\nx,y\n`, /row 502: a quote opens here and is never closed/],
  ['"a,b\nx,y\n', /row 1: a quote opens here/],
  ['a,b\n"say \\"hi\\"",y\n', /row 2: a quoted cell goes on after its closing quote/],
  ['a,b;c\nx,y;z\n', /row 1: the delimiter may be ',' or ';'.*sep=;/],
  ['name\nLee, Ann\nRay, Bob\n', /row 1 may be a title or the header of one column/],
  ['Our people\n\nname\nAnn\n', /row 1 may be a title or the header of one column/],
  ['1,Ann\n2,Bob\n', /row 1 begins with '1', which looks like data; add a header/],
  ['ann@example.com\nbob@example.com\n', /looks like data/],
  [Buffer.from('a,b\n\xc3\xa9,\xe9\n', 'latin1'), /^t.csv:2:3: this byte is not UTF-8/],
  ['a,b\nx\0,y\n', /^t.csv:2:2: .*NUL/],
  [`${ZIP}[Content_Types].xml`, /^t.csv is a workbook; save the sheet as CSV/],
  [Buffer.from('d0cf11e0a1b11ae1', 'hex'), /^t.csv is a workbook/],
  [`${ZIP}t.csv`, /ZIP archive/],
  [gzipSync('a,b\n'), /^t.csv is an archive/],
  ['<!DOCTYPE html><p>Sign in', /is HTML/],
  ['[{"a": 1}]', /is JSON/],
  ['```csv\na,b\n```\n', /code fence/],
])('refusal %#', async (file, cause) => {
  await expect(tableOf(file)).rejects.toThrow(cause);
});

test.each(['t.xlsx', 't.txt', 't.json', 't.jsonl', 't'])('a workbook named %s', async (name) => {
  await expect(tableOf(`${ZIP}xl/workbook.xml`, undefined, name)).rejects.toThrow(/is a workbook/);
});

describe('JSON Lines', () => {
  const [first, second] = ['{"id":12345678901234567890,"2":"é"}', '{"id":2}'];
  const clean = `${first}\n${second}\n`;

  test.each([
    ['a clean file', clean],
    ['UTF-16 with CRLF', utf16(`\ufeff${clean.replaceAll('\n', '\r\n')}`)],
    ['Windows-1252 with CR', Buffer.from(clean.replaceAll('\n', '\r'), 'latin1')],
    ['blank lines', `\n${first}\n  \n${second}`],
    ['two files joined', `\ufeff${first}\n\ufeff${second}\n`],
    ['one array', `[\n  ${first},\n  ${second}\n]`],
  ])('%s', async (_, file) => {
    expect((await tableOf(file, undefined, 't.JSONL')).json).toBe(`{"t":[${first},${second}]}`);
  });

  test.each([
    [`${first},\n${second}`, /line 1 is not JSON .*remove the comma/],
    [`${first}\n\n{"id":`, /line 3 is not JSON/],
    [`${first}\n[1]`, /line 2 is not an object/],
    ['\n', /is empty/],
  ])('%j is refused', async (file, cause) => {
    await expect(tableOf(file, undefined, 't.ndjson')).rejects.toThrow(cause);
  });
});
