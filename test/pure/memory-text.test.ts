import fc from 'fast-check';
import { readDocument } from '../../src/cli/memory/document.js';
import { markdownText } from '../../src/cli/memory/text.js';
import { faultsOf } from '../../src/knowledge/memory/check.js';
import { fileOf } from '../../src/knowledge/memory/export.js';
import { noteOf } from '../../src/knowledge/memory/note.js';

const textOf = (bytes, encoding?) => markdownText({ name: 'a.md', bytes }, encoding, () => {});
const itemOf = (source) => readDocument('notes/a.md', textOf(Buffer.from(source))).item;

test('a free-form entry becomes Markdown with nothing lost', () => {
  const entry = `{"title":"Acme","2":12345678901234567890,"tags":[1],"why":"a\\nb","none":null,
    "boards":[{"url":"u","ok":true},"x",[]],"blank":""}`;
  expect(noteOf(entry)).toEqual({
    title: 'Acme',
    tags: [],
    content: [
      ...['- **2**: 12345678901234567890', '- **tags**:', '  - 1', '- **why**: a', '  b'],
      ...['- **none**: null', '- **boards**:', '  - 1:', '    - **url**: u', '    - **ok**: true'],
      ...['  - x', '  - []', '- **blank**: ""'],
    ].join('\n'),
  });
});

test('whatever an agent writes, its note is one that may be stored', () => {
  const field = fc.oneof(fc.jsonValue(), fc.string({ unit: 'binary' }));
  const entry = fc.oneof(field, fc.record({ title: field, content: field, tags: fc.array(field) }));
  const property = fc.property(entry, (value) => {
    const note = noteOf(JSON.stringify(value));
    expect(typeof note === 'string' ? [] : faultsOf(note)).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.each([
  ['Intro\n\n```sh\n# not it\n```\n## Prices ##\n', { title: 'Prices' }],
  ['Prices\n======\nText', { title: 'Prices', content: 'Prices\n======\nText' }],
  [`---${'\n'.repeat(60)}A rule.`, { title: 'a' }],
  ['#tag and text', { title: 'a' }],
  ['---\nBetween two rules.\n---\nMore', { content: '---\nBetween two rules.\n---\nMore' }],
  ['---\n---\n\nText\n\n', { content: 'Text' }],
  [
    '---\ntitle: 1.10\nsubject_id: 007\ntags: "#a #b"\n---\nT',
    { title: '1.10', subject_id: '007', tags: ['a', 'b'] },
  ],
  [
    '---\naliases: [x]\ncreated: {{date}}\nstatus: done\nsubject: Maths\ntags:\n  - a/b\n  -\n---\nT',
    { tags: ['a/b'], status: undefined },
  ],
  [
    '---\nTitle: T\ndraft: true\npipeline_ids: p\n...\nT',
    { title: 'T', status: 'proposed', pipeline_ids: ['p'] },
  ],
  [
    `+++\ntitle = 'A: b'\ndraft = true # yet\ntags = [\n"x",\n]\n[params]\ntitle = "no"\n+++\nT`,
    { title: 'A: b', tags: ['x'], status: 'proposed', content: 'T' },
  ],
])('%j is read as people mean it', (source, item) => {
  expect(itemOf(source)).toMatchObject(item);
});

test.each([
  ['---\ntags: [a]\ntitle: A: b\n---\nT', /a\.md:3: .*in quotes/],
  ['---\nstatus: proposed\n\n# Text', /never ends/],
  ['---\nsubject_id: { a: b }\n---\nT', /subject_id .* must be text/],
  ['---\nmurmur_id: x\nstatus: propsed\n---\nT', /status must be .* 'propsed'/],
  ['---\nmurmur_id: x\n---\nT', /status must be/],
  ['---\npipeline_id: p\n---\nT', /write 'pipeline_id' as/],
  ['---\nworkspace: acme\n---\nT', /write 'workspace' as/],
  ['---\npipelines: [p]\n---\nT', /write 'pipelines' as/],
  ['---\nstatus: Archive\n---\nT', /did you mean 'archived'/],
  ['%PDF-1.7', /PDF/],
])('%j is refused with its cause', (source, cause) => {
  expect(() => itemOf(source)).toThrow(cause);
});

test('a file gives the same item however it was saved', () => {
  const text = '---\ntags: [café]\n---\n# Größe\n\nA informação: «où», à Zoë’s 5 €\n';
  const crlf = text.replaceAll('\n', '\r\n');
  const wide = Buffer.from(`\ufeff${crlf}`, 'utf16le');
  const ansi = Buffer.from(crlf.replace('’', '\x92').replace('€', '\x80'), 'latin1');
  const forms = [
    `\ufeff${text}`,
    crlf,
    text.replaceAll('\n', '\r'),
    wide,
    Buffer.from(wide).swap16(),
  ];
  for (const form of [...forms, wide.subarray(2), ansi]) expect(itemOf(form)).toEqual(itemOf(text));
});

test.each([
  ['windows-1251', 'cff0e8e2e5f2', 'Привет'],
  ['shift_jis', '93fa967b8cea', '日本語'],
  ['gbk', 'd6d0cec4', '中文'],
  ['gbk', 'c1bdd6dcc4dacdcbbfeea1a3', '两周内退款。'],
  ['iso-2022-jp', '1b24424a5636621b2842', '返金'],
  ['utf-16le', '140430040a00', 'Да\n'],
  ['macintosh', '6361668e', 'café'],
  ['windows-1250', '6269b36574', 'biłet'],
  ['windows-1250', '6dec73746f', 'město'],
  ['windows-1254', '6b6170fd73fd', 'kapısı'],
])('text in %s is refused, unless its encoding is named', (encoding, hex, text) => {
  const bytes = Buffer.from(hex, 'hex');
  expect(() => textOf(bytes)).toThrow(/^a\.md:\d:.*--encoding/);
  expect(textOf(bytes, encoding)).toBe(text);
});

test('any item comes back from its exported file as it was', () => {
  const piece = fc.constantFrom(
    ...'--- +++ \n \r\n \r \t # : " \\ \ufeff \x1a \u2028 null é 😀'.split(' '),
    ' ',
  );
  const text = fc.array(piece, { minLength: 1 }).map((pieces) => pieces.join(''));
  const line = text.map((it) => it.replace(/\p{Cc}/gu, '.'));
  const fields = fc.record({
    title: fc.option(line),
    content: text,
    tags: fc.array(line),
    status: fc.constantFrom('proposed', 'active', 'archived'),
    workspace_id: fc.option(line),
    subject_id: fc.option(line),
    pipeline_ids: fc.option(fc.array(line, { minLength: 1 })),
    external_id: line,
  });
  const property = fc.property(fields, (item) => {
    const times = { created_at: new Date(), updated_at: new Date() };
    const { content } = fileOf({ ...item, ...times, id: 'mem_1', source_run_id: null });
    expect({ ...itemOf(content) }).toEqual({ ...item, title: item.title ?? undefined });
    expect(itemOf(content.replace(/\r*\n/g, '\r\n')).status).toBe(item.status);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
