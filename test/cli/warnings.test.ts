import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';

const stack = useStack({}, { worker: false });
const murmur = useMurmurProcesses();

const YAML = `id: triage
initial_input: { properties: { amount: {} }, additionalProperties: false }
subtasks:
  - id: only
    instructions: Summarise ticket #42 and never name the customer.
    output_schema: { type: object }
    skip_if: { var: init.ammount }
final_output: { composes: [only.*] }
`;

async function commandOn(bytes: string | Buffer) {
  writeFileSync(join(murmur.cwd, 'file'), bytes);
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  return { api, run: (...args: string[]) => murmur.run(args, env) };
}

const start = ['runs', 'start', 'direct', '--input'];
const city = (bytes: string) => Buffer.from(`{\n"city": "${bytes}"}`, 'latin1');

test("a definition's warnings reach its author by each way in", async () => {
  const { api, run } = await commandOn(YAML);
  const both = /^file:5:36: warning: .*'#42.*\nfile:7:16: warning: .*did you mean 'amount'\?\n/;
  expect(await run('validate', 'file')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(both),
  });
  expect(await run('pipelines', 'push', 'file')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(both),
  });
  expect((await api.register({ def_yaml: YAML })).warnings).toMatchObject([
    { line: 5, pointer: '/subtasks/0/instructions' },
    { line: 7, pointer: '/subtasks/0/skip_if/var' },
  ]);
});

test.each([
  ['Windows-1252', 'Besan\xe7on', 'Besançon', "file:2:15: warning: .* 'ç'"],
  ['Windows-1251', '\xce\xec\xf1\xea', 'Îìñê', "file:2:10: warning: .* 'Î'"],
  ['Windows-1251, with only the byte of ×', '\xd7-1', '×-1', "file:2:10: warning: .* '×'"],
])(
  'an input file in %s gets a warning that shows how it was read',
  async (_, bytes, read, warning) => {
    const { api, run } = await commandOn(city(bytes));
    const { stdout, stderr } = await run(...start, '@file');
    expect(stderr).toMatch(new RegExp(`^${warning}.*save it as UTF-8\n$`));
    expect(stdout).toMatch(/^r_\w+\n$/);
    expect((await api.get('/runs')).text).toContain(read);
  },
);

test('an input that lost a character on the command line gets a warning', async () => {
  const { run } = await commandOn('');
  expect((await run(...start, '{"city":"\ufffd"}')).stderr).toMatch(
    /^--input:1:10: warning: .*lost/,
  );
});

test.each([
  ['mixed encodings', city('\xc3\xa9\xe9'), /file:2:11.*save the file as UTF-8/],
  ['Shift JIS', city('\x95\x5c'), /not UTF-8, which may be the cause/],
  ['a comma too many', '{"a": "x // y",\n}', /remove the comma/],
  ['a code fence', '```json\n{}\n```', /remove the Markdown code fence/],
])('an input file with %s is refused with its cause', async (_, bytes, cause) => {
  const { run } = await commandOn(bytes);
  expectOneSentence(await run(...start, '@file'), cause);
});
