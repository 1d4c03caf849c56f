import { readSkillMd } from '../../src/knowledge/skills/front-matter.js';
import { fileMeant, pathFaults } from '../../src/knowledge/skills/paths.js';

test.each([
  ['../a', 'must stay inside'],
  ['a/../../b', 'must stay inside'],
  ['a/.. /b', 'must stay inside'],
  ['/etc/a', 'must be relative'],
  ['C:a', 'must be relative'],
  ['a\\b', 'no backslash'],
  ['a\0b', 'control character'],
  ['a\ud800', 'half of a surrogate pair'],
  ['', 'must not be empty'],
  ['a//b', 'no part that is empty'],
  ['a/', 'no part that is empty'],
  ['./a', 'or a dot'],
  ['é'.repeat(513), 'at most 1024 bytes'],
  ['SKILL.md', 'is given twice'],
  ['skill.md', "differs from 'SKILL.md' only in case"],
  ['cafe\u0301.md', "differs from 'café.md' only in case or Unicode form"],
  ['Café.md/inner', "has 'café.md' as a folder"],
])('the path %j is refused', (path, cause) => {
  const faults = pathFaults(['SKILL.md', 'café.md', path]);
  expect([...faults]).toEqual([[2, expect.stringContaining(cause)]]);
});

test('odd paths that are safe are taken', () => {
  const paths = ['.gitignore', 'a..b', '..a/b', 'Q&A #1?.md', '日本語/😀.md', 'a/[Content].xml'];
  expect([...pathFaults(paths)]).toEqual([]);
});

test.each([
  ['./docs/a b.md', 'docs/a b.md'],
  ['docs/a%20b.md#top', 'docs/a b.md'],
  ['.\\DOCS\\A B.md', 'docs/a b.md'],
  ['{baseDir}/docs/a b.md', 'docs/a b.md'],
  ['${CLAUDE_SKILL_DIR}/docs/a b.md', 'docs/a b.md'],
  ['skills/pdf/docs/a b.md', 'docs/a b.md'],
  ['docs/../100% #1.md', '100% #1.md'],
  ['../other/docs/a b.md', undefined],
  ['docs', undefined],
])('in the skill pdf, %s means %s', (written, path) => {
  const files = [{ path: 'docs/a b.md' }, { path: '100% #1.md' }];
  expect(fileMeant(written, 'pdf', files)?.path).toBe(path);
});

const CLEAN = '---\nname: tone\ndescription: >\n  Say café.\nversion: 1.10\n---\n# Tone\n---\n';
const windows = `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`;

test.each([
  ['as it is', Buffer.from(CLEAN)],
  ['with a BOM and CRLF', Buffer.from(windows)],
  ['as UTF-16', Buffer.from(windows, 'utf16le')],
  ['as big-endian UTF-16', Buffer.from(windows, 'utf16le').swap16()],
  ['as Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['with blank lines and spaces', Buffer.from(`\n\n${CLEAN.replace('---', '---  ')}`)],
])('a SKILL.md saved %s is read the same', (_, bytes) => {
  const { frontMatter, body, problems } = readSkillMd(bytes);
  expect([problems, body]).toEqual([[], '# Tone\n---\n']);
  expect(frontMatter.field('description').text).toBe('Say café.\n');
  expect(frontMatter.field('version').text).toBe('1.10');
});

test.each([
  ['---\nname: a\n# Title\n', 1, 'no closing --- line'],
  ['---\nname: a\ndescription: Use when: asked\n---\n', 3, "put text that holds ': ' in quotes"],
  ['---\nname: a\nmetadata:\n\tb: c\n---\n', 4, 'indented with a tab'],
  ['---\nname: a\n\x1b[31mdescription: b\n---\n', 3, 'control character'],
  ['---\n- a\n---\n', 2, 'must be lines of the form key: value'],
  ['---\nname: a\ndescription: [b, c]\n---\n', 3, 'description must be text'],
  ['---\nname: a\n---\n\0', 4, 'NUL'],
  [`---\nname: ${'a'.repeat(70_000)}\n---\n`, 2, 'has over 65536 characters'],
  [`---\na: ${'['.repeat(200)}\n---\n`, 2, 'the front matter nests deeper'],
])('bad front matter gets its line and cause (%#)', (text, line, cause) => {
  expect(readSkillMd(Buffer.from(text)).problems[0]).toMatchObject({
    line,
    message: expect.stringContaining(cause),
  });
});
