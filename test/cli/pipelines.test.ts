import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';

const stack = useStack({}, { worker: false });
const murmur = useMurmurProcesses();

const YAML = `id: greet
description: "Café \\e[31m\\x9b"
initial_input: { type: object }
subtasks:
  - id: hello
    instructions: Say hello.
    output_schema: { type: object, maxProperties: 12345678901234567890 }
final_output: { composes: [hello.*] }
`;

async function commandOf(files) {
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(murmur.cwd, name), bytes);
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: (await stack.publisher()).token };
  return (...args) => murmur.run(['pipelines', ...args], env);
}

test('push sends a file in any encoding, and list and show print it harmlessly', async () => {
  const pipelines = await commandOf({
    'plain.yaml': YAML,
    'windows.yaml': Buffer.from(`\ufeff${YAML.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'next.yaml': YAML.replace('Say hello', 'Wave'),
  });
  expect(await pipelines('push', 'plain.yaml', 'windows.yaml', 'next.yaml')).toMatchObject({
    code: 0,
    stdout: [1, 1, 2].map((version) => `greet is at version ${version}.\n`).join(''),
  });
  expect((await pipelines('list')).stdout).toMatch(
    /^PIPELINE .*\ngreet +2 +\S+Z +Café \\u001b\[31m\\u009b\n$/,
  );

  const json = (await pipelines('show', 'greet', '--version', '1', '--json')).stdout;
  expect(json).toContain('12345678901234567890');
  expect(json.trimEnd()).not.toMatch(/\p{Cc}/u);
  expect(JSON.parse(json)).toMatchObject({
    version: 1,
    definition: { description: 'Café \x1b[31m\x9b' },
  });

  writeFileSync(join(murmur.cwd, 'shown.json'), (await pipelines('show', 'greet')).stdout);
  const again = await pipelines('push', 'shown.json', '--json');
  expect(JSON.parse(again.stdout)).toMatchObject({ id: 'greet', version: 2 });
});

test('push tells each fault with its place, and goes on to the next file', async () => {
  const pipelines = await commandOf({
    'typo.yaml': YAML.replace('instructions', 'instruction'),
    'broken.yaml': 'id: [',
    'good.yaml': YAML,
  });
  const { code, stdout, stderr } = await pipelines('push', 'typo.yaml', 'broken.yaml', 'good.yaml');
  expect([code, stdout]).toEqual([1, 'greet is at version 1.\n']);
  expect(stderr).toMatch(/^typo\.yaml:6:5: .*instructions/m);
  expect(stderr).toMatch(/^broken\.yaml.*line 1/m);
});

test('a missing file or pipeline gets one sentence', async () => {
  const pipelines = await commandOf({});
  expectOneSentence(await pipelines('push', 'none.yaml'), /^Cannot read none.yaml: no such file/);
  expectOneSentence(await pipelines('show', 'none'), /No such pipeline/);
});
