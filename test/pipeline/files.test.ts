import fc from 'fast-check';
import { parse, stringify } from 'yaml';
import { accepted, define, read, refused, times } from './definitions.js';

const CLEAN = `id: menu
initial_input: { type: object }
subtasks:
  - id: list
    instructions: |
      List the café’s dishes under 9 €.
      Be brief.
    output_schema: { type: object }
    spawns: { for_each: dishes, template: price }
  - id: price
    instructions: Price it.
    output_schema: { type: object }
final_output:
  composes: ["dishes: list.dishes × price.*"]
`;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const windows1252 = Buffer.from(CLEAN.replace('’', '\x92').replace('€', '\x80'), 'latin1');
const withExtra = (yaml: string) => JSON.parse(accepted(CLEAN + yaml).definition);

describe('the same definition, however it is saved', () => {
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${CLEAN}`)],
    ['a string with a mark', `\ufeff${CLEAN}`],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['UTF-16LE with a mark', utf16(`\ufeff${CLEAN}`)],
    ['UTF-16LE', utf16(CLEAN)],
    ['UTF-16BE with a mark', utf16(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16BE', utf16(CLEAN).swap16()],
    ['Windows-1252', windows1252],
    ['document markers', `%YAML 1.1\n---\n${CLEAN}...\n`],
    ['an empty document after it', `---\n${CLEAN}---\n# nothing\n`],
    ['a closing Ctrl-Z', `${CLEAN}\x1a`],
    ['anchors', CLEAN.replace('{ type', '&o { type').replaceAll(': { type: object }', ': *o')],
    ['JSON', JSON.stringify(parse(CLEAN))],
    ['JSON indented with tabs', JSON.stringify(parse(CLEAN), null, '\t')],
  ])('%s', (_, source) => {
    expect(accepted(source).definition).toBe(JSON.stringify(parse(CLEAN)));
  });

  test('a guess at the encoding is a warning at the first character that it decides', () => {
    expect(accepted(windows1252).warnings).toMatchObject([
      { line: 6, column: 19, message: expect.stringContaining("Windows-1252, so this is 'é'") },
    ]);
  });

  test('any JSON value survives, written as JSON or as YAML', () => {
    const property = fc.property(fc.jsonValue({ maxDepth: 4 }), (value) => {
      const json = JSON.stringify({ ...define({ a: {} }), 'x-any': value });
      expect(accepted(json).definition).toBe(json);
      expect(accepted(stringify(JSON.parse(json), { blockQuote: false })).definition).toBe(json);
    });
    fc.assert(property, { seed: 5, numRuns: 100 });
  });
});

test('key order, long numbers and __proto__ are kept', () => {
  const extra = 'x-a: { 2: 12345678901234567890, 1: 1.50, __proto__: 0x10, no: 2024-01-01 }';
  expect(accepted(CLEAN + extra).definition).toContain(
    '"x-a":{"2":12345678901234567890,"1":1.5,"__proto__":16,"no":"2024-01-01"}',
  );
});

test('own keys beat merged ones, and an earlier source beats a later', () => {
  const yaml =
    'x-a: &a { p: 1, q: 1 }\nx-b: &b { q: 2, r: 2, s: 2 }\nx-c: { p: 3, <<: [*a, *b], s: 3 }';
  expect(withExtra(yaml)['x-c']).toEqual({ p: 3, q: 1, r: 2, s: 3 });
  expect(withExtra('x-a: { "<<": 1 }')['x-a']).toEqual({ '<<': 1 });
});

test.each([
  ['a tab', 'a:\n\tb: 1', 2, /indented with a tab/],
  ['a repeated key', 'a: 1\nb: 2\n"a": 3', 3, /duplicate key 'a'/],
  ['a repeated JSON key', '{"a": 1,\n"a": 2}', 2, /duplicate key 'a'/],
  ['two documents', 'a: 1\n---\nb: 2', 2, /second document/],
  ['nothing', '# only this\n', 1, /empty/],
  ['an unknown alias', 'a: 1\nb: *c', 2, /'\*c' has no anchor/],
  ['an alias of itself', 'a: &a [*a]', 1, /inside its own anchor/],
  ['a merged scalar', 'a:\n  <<: 1', 2, /must be given a map/],
  ['a tag', 'a: 1\nb: !include other.yaml', 2, /!include.*quotes/],
  ['a template', 'a: {{ name }}', 1, /key must be text/],
  ['infinity', 'a: .inf', 1, /no number '.inf'/],
  ['a colon in prose', 'a: Note: this', 1, /in quotes/],
  ['a code fence', '```yaml\na: 1\n```', 1, /code fence/],
  ['a comment of JavaScript', '// note\n{"a": 1}', 1, /comment begins with #/],
  ['a no-break space', 'a:\u00a01\nb: 2', 1, /no-break space/],
  ['a stray bracket', 'a: 1\n]', 2, /flow-seq-end/],
  ['a NUL', 'a: 1\nb: \0', 2, /U\+0000/],
  ['mixed encodings', Buffer.from('a: \xc3\xa9\nb: \xe9', 'latin1'), 2, /not UTF-8/],
  ['cut UTF-16', utf16('\ufeffa: 1\nb: 2').subarray(0, -1), 2, /UTF-16/],
])('%s is refused with its cause and line', (_, source, line, message) => {
  const { stage, errors } = refused(source);
  expect([stage, errors[0]]).toMatchObject([
    'syntax',
    { line, message: expect.stringMatching(message) },
  ]);
});

describe('limits name their setting', () => {
  const laughs = times(30, (at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]`).join('\n');
  const tower = times(200, (at) => `a${at + 1}: &a${at + 1} [*a${at}]`).join('\n');
  const copies = `a: &a ${'x'.repeat(100_000)}\nb: [${times(200, () => '*a')}]`;
  const merges = `a: &a {${times(100, (at) => `k${at}: 1`)}}\nb: {<<: [${times(20, () => '*a')}]}`;

  test.each([
    ['bytes', CLEAN, { definitionBytes: 100 }, 'DEFINITION_BYTES'],
    ['subtasks', CLEAN, { subtasks: 1 }, 'SUBTASKS'],
    ['doubling aliases', `a0: &a0 x\n${laughs}`, {}, 'YAML_NODES'],
    ['copies of a long text', copies, {}, 'DEFINITION_BYTES'],
    ['merges', merges, { yamlNodes: 1000 }, 'YAML_NODES'],
    ['tokens', '\n'.repeat(10_000), { yamlNodes: 1000 }, 'YAML_NODES'],
    ['nested brackets', '['.repeat(1_000_000), {}, 'DEPTH'],
    ['nested dashes', '- '.repeat(1_000_000), {}, 'DEPTH'],
    ['nesting through aliases', `a0: &a0 x\n${tower}`, {}, 'DEPTH'],
  ])('%s', (_, source, changes, setting) => {
    expect(refused(source, changes).errors[0]!.message).toContain(`MURMUR_MAX_${setting}`);
  });

  test('nesting is allowed up to the limit', () => {
    const nested = (levels: number) => `${CLEAN}x-a: ${'['.repeat(levels)}1${']'.repeat(levels)}`;
    expect([read(nested(99)).ok, read(nested(100)).ok]).toEqual([true, false]);
  });
});

test('a damaged file is accepted or refused with a line, and never throws', () => {
  const junk = fc.string({
    unit: fc.constantFrom(...'[]{}:,-?&*!|>"\'#%@ \n\t<a1.'),
    maxLength: 4,
  });
  const property = fc.property(fc.nat(CLEAN.length), fc.nat(8), junk, (at, cut, text) => {
    const reading = read(CLEAN.slice(0, at) + text + CLEAN.slice(at + cut));
    return (
      reading.ok || (reading.errors.length > 0 && reading.errors.every(({ line }) => line! > 0))
    );
  });
  fc.assert(property, { seed: 5, numRuns: 600 });
});
