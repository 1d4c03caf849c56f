import fc from 'fast-check';
import { printable } from '../../src/base/terminal.js';
import { readConfigFile } from '../../src/cli/config/file.js';
import { configLines } from '../../src/cli/config/print.js';

const read = (text, env = {}) => readConfigFile(Buffer.from(text), env);

test('variables are filled in wherever a value stands, and cannot change the structure', () => {
  const { body, errors } = read(
    `x-shared: &shared { adapter: openai, api_key: \${KEY} }
x-unused: \${UNSET}
providers:
  - <<: *shared
    id: "\${NUMBER}"
    max_concurrency: \${NUMBER}
    headers: { authorization: Bearer \${KEY} }  # not \${UNSET}
agents:
  - { id: a, delegates: [\${NUMBER}], system_prompt: 'Costs $5; keep $\${this}.' }
`,
    { KEY: 'a: b #c\n${NUMBER} $&', NUMBER: '12' },
  );
  expect(errors).toEqual([]);
  expect(body).toEqual({
    providers: [
      {
        id: '12',
        adapter: 'openai',
        api_key: 'a: b #c\n${NUMBER} $&',
        max_concurrency: 12,
        headers: { authorization: 'Bearer a: b #c\n${NUMBER} $&' },
      },
    ],
    agents: [{ id: 'a', delegates: ['12'], system_prompt: 'Costs $5; keep ${this}.' }],
  });
});

test.each([
  ['${UNSET}', 'needs the variable UNSET, which is not set'],
  ['${EMPTY}', 'needs the variable EMPTY, which is empty'],
  ['${constructor}', 'needs the variable constructor, which is not set'],
  ['${KEY:-none}', 'has a ${ that begins no ${NAME}'],
  ['${{ secrets.KEY }}', 'has a ${ that begins no ${NAME}'],
  ['$KEY', 'looks like a variable'],
  ['"%KEY%"', 'looks like a variable'],
  ['*none', 'has no anchor above it'],
])('the key %s is refused, with its line', (key, words) => {
  const { errors } = read(`providers:\n  - id: p\n    api_key: ${key}\n`, { EMPTY: ' ', KEY: 'k' });
  expect(errors).toMatchObject([{ line: 3, column: 14, message: expect.stringContaining(words) }]);
});

test('a prompt that YAML cuts short at a # is warned of', () => {
  const { warnings } = read('agents:\n  - system_prompt: Answer in #general\n');
  expect(warnings).toMatchObject([{ line: 2, message: expect.stringContaining("'#general'") }]);
});

test('however a file was saved, it gives the same', () => {
  const text = 'agents:\n  - id: a\n    system_prompt: |\n      Café\n      ${NAME}\n';
  const windows = text.replaceAll('\n', '\r\n');
  const saved = [
    Buffer.from(`\ufeff${windows}`),
    Buffer.from(`\ufeff${windows}`, 'utf16le'),
    Buffer.from(windows, 'latin1'),
  ];
  for (const bytes of saved) {
    expect(readConfigFile(bytes, { NAME: 'x' }).body).toEqual({
      agents: [{ id: 'a', system_prompt: 'Café\nx\n' }],
    });
  }
});

test('any prompt is shown harmlessly, and is the same when that is read again', () => {
  const pieces = ['$', '{', '}', '${A}', '\n', ' ', '\t', '\r', '#', ': ', '- ', '---', 'a', '12'];
  const odd = ['"', "'", '\\', '\0', '\x1b', '\x85', '\u2028', '\u202e', '\ufeff', '\ud800', 'é'];
  const unit = fc.constantFrom(...pieces, ...pieces, ...odd);
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 12 }), (system_prompt) => {
      const config = { providers: [], models: [], agents: [{ id: 'a', system_prompt }] };
      const shown = configLines(config).map((line) => `${printable(line)}\n`);
      expect(read(shown.join(''))).toMatchObject({ body: config, errors: [] });
    }),
    { seed: 13, numRuns: 500 },
  );
});
