import { applyTags } from '../../src/redaction/tags.js';
import { explainProblems } from '../../src/tables/in/problems.js';
import { inputOf, listOf, tableOf } from './tables.js';

test('fields are set on the JSON, wherever that stands among the arguments', async () => {
  const args = ['b=new', '{"a": 12345678901234567890, "b": "x=y", "c": {"d": 1}}', 'c.e=f=g'];
  expect((await inputOf(args)).json).toBe(
    '{"a":12345678901234567890,"b":"new","c":{"d":1,"e":"f=g"}}',
  );
});

test('of two JSON arguments the last counts, and that is told', async () => {
  expect(await inputOf(['{"a":1}', '{"b":2}'])).toMatchObject({
    json: '{"b":2}',
    told: expect.stringMatching(/Only the last/),
  });
});

test.each([
  ['12.5', undefined, 12.5],
  ['false', undefined, false],
  ['01067', undefined, '01067'],
  ['1.10', undefined, '1.10'],
  ['12345678901234567890', undefined, '12345678901234567890'],
  ['', undefined, ''],
  ['@@ann', undefined, '@ann'],
  ['5', 'string', '5'],
  ['true', 'string', 'true'],
  ['007', 'integer', 7],
  ['yes', 'boolean', true],
])('v=%s, of type %s', async (text, type, value) => {
  const { value: input } = await inputOf([`v=${text}`], {}, { properties: { v: { type } } });
  expect(input).toEqual({ v: value });
});

test.each([
  ['a.json', '{"2": 12345678901234567890,\r\n "1": [] }', '{"2":12345678901234567890,"1":[]}'],
  ['a.yml', '2: 12345678901234567890\n1: [no]\n', '{"2":12345678901234567890,"1":["no"]}'],
  ['a.diff', '\ufeff-a\r\n+a\n\f', '"-a\\r\\n+a\\n\\f"'],
  ['a.txt', 'a,b\n1,2\n', '"a,b\\n1,2\\n"'],
])('%s', async (name, content, json) => {
  expect((await tableOf(content, undefined, name)).json).toBe(`{"t":${json}}`);
});

test('YAML that drops a leading zero says so', async () => {
  expect((await tableOf('zip: 01067\n', undefined, 'a.yaml')).told).toMatch(
    /^a.yaml:1:6: warning: YAML reads '01067' as 1067/,
  );
});

test('the schema decides the format where the name would give the wrong type', async () => {
  for (const content of ['a\tb\nx\ty\n', '{"a":"x","b":"y"}\n', '[{"a":"x","b":"y"}]']) {
    expect((await tableOf(content, listOf({}), '-')).rows).toEqual([{ a: 'x', b: 'y' }]);
  }
  const text = { properties: { t: { type: 'string' } } };
  expect((await tableOf('a,b\n', text)).rows).toBe('a,b\n');
});

test.each([
  [['a=1', 'a=2'], /sets 'a' twice/],
  [['a=1', 'a.b=2'], /sets 'a.b' twice/],
  [['[]', 'a=1'], /not an object/],
  [['-', 'a=@-'], /Standard input can be read only once/],
  [['@t.csv'], /write --input NAME=@t.csv/],
  [['t=t.csv'], /to read the file, write t=@t.csv/],
  [['t=@two.yaml'], /^two.yaml:2:1: a second document/],
  [['t=@bad.json'], /^bad.json is not JSON .*remove the comma/],
])('%j is refused', async (args, cause) => {
  const files = { 't.csv': 'a,b\n', 'two.yaml': 'a: 1\n---\nb: 2\n', 'bad.json': '[1,]' };
  await expect(inputOf(args, files, listOf({}))).rejects.toThrow(cause);
});

test("a schema's problems are told by the rows of the files", async () => {
  const files = { 't.csv': 'Title\n\nID,b\n"x\ny",1\n\nz,2\n', 'l.jsonl': '\n{"a":1}\n' };
  const input = await inputOf(['t=@t.csv', 'l=@l.jsonl'], files, listOf({ id: {} }));
  const pointers = ['/t/0/id', '/t/1/id', '/t/1', '/t', '/l/0/a', '/n', ''];
  const problems = pointers.map((pointer) => ({ pointer, message: 'is wrong' }));
  expect(explainProblems(problems, input)).toEqual([
    "t.csv, row 4, column 'ID': is wrong. Also row 6 (line 7).",
    't.csv, row 6 (line 7): is wrong.',
    't.csv: is wrong.',
    'l.jsonl, line 2, a: is wrong.',
    'n: is wrong.',
    'The input: is wrong.',
  ]);
});

test('a text of millions of lines can be masked', () => {
  const doc = JSON.stringify('\n'.repeat(6_000_000));
  const tags = [{ path: '$.input.secret', classification: 'pii' }];
  const input = `{"doc":${doc},"secret":"hunter22"}`;
  const { shown } = applyTags({ input, metadata: '{}' }, tags, true);
  expect(shown.input === `{"doc":${doc},"secret":"[redacted]"}`).toBe(true);
});
