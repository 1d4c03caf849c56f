import { gzipSync } from 'node:zlib';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

const YAML = `id: greet
description: Say hello × 2.
initial_input: { type: object }
subtasks:
  - id: hello
    instructions: Say hello.
    output_schema: { type: object }
final_output:
  composes: [hello.*]
`;

test('a changed definition gets the next version, and a run stays on its own', async () => {
  const acme = await stack.publisher();
  expect(await acme.register({ id: 'ignored', def_yaml: YAML })).toEqual({
    id: 'greet',
    version: 1,
    warnings: [],
  });
  expect((await acme.register(`# A comment changes nothing.\n${YAML}`)).version).toBe(1);
  const early = await acme.start('greet');
  expect((await acme.register(YAML.replace('Say hello.', 'Wave.'))).version).toBe(2);
  const late = await acme.start('greet');

  expect((await acme.pull(early)).instructions).toBe('Say hello.');
  expect((await acme.pull(late)).instructions).toBe('Wave.');
  expect((await acme.run(early)).pipeline_version).toBe(1);
  expect((await acme.get('/pipelines')).body.data.pipelines).toMatchObject([
    { id: 'greet', version: 2, description: 'Say hello × 2.' },
  ]);
  const { definition } = (await acme.get('/pipelines/greet?version=1')).body.data;
  expect(definition.subtasks[0].instructions).toBe('Say hello.');
  expect((await acme.get('/pipelines/greet?version=3')).body.errors).toEqual([
    'pipeline_not_found',
  ]);
});

test('registrations that race each get a version of their own', async () => {
  const acme = await stack.publisher();
  const all = await Promise.all(
    [1, 2, 3, 4, 5].map((n) => acme.register(YAML.replace('hello.\n', `hello ${n}.\n`))),
  );
  expect(all.map(({ version }) => version).sort()).toEqual([1, 2, 3, 4, 5]);
});

test('a bare body is the same definition however it was saved or sent', async () => {
  const acme = await stack.publisher();
  await acme.register(YAML);
  const json = JSON.stringify((await acme.get('/pipelines/greet')).body.data.definition, null, 2);
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  const asJson = { 'content-type': 'application/json' };
  for (const [body, headers] of [
    [`\uFEFF---\n${YAML}...\n`.replaceAll('\n', '\r\n'), { 'content-type': 'application/yaml' }],
    [Buffer.from(`\uFEFF${YAML}`, 'utf16le'), {}],
    [Buffer.from(YAML, 'latin1'), form],
    [YAML, asJson],
    [json, form],
    [Buffer.from(`\uFEFF${json}`, 'utf16le'), asJson],
    [Buffer.from(json, 'latin1'), asJson],
    [JSON.stringify({ def_yaml: YAML }), form],
    [gzipSync(YAML), { 'content-encoding': 'gzip' }],
  ]) {
    expect((await acme.post('/pipelines', body, headers)).body.data).toMatchObject({ version: 1 });
  }
});

test('all faults come together, with pointer and line, and nothing is stored', async () => {
  const acme = await stack.publisher();
  const faulty = YAML.replace('instructions:', 'requires: [nobody]\n    instrucions:');
  const { status, body } = await acme.post('/pipelines', { def_yaml: faulty });
  expect(status).toBe(400);
  expect(body.errors).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^validation:\/subtasks\/0\/requires\/0:.*nobody.*\(line 6\)$/),
      expect.stringMatching(/^validation:\/subtasks\/0.*instrucions.*instructions.*\(line 7\)$/),
    ]),
  );
  expect((await acme.get('/pipelines')).body.data.pipelines).toEqual([]);
});

test.each([
  ['bad YAML', { def_yaml: 'a: [' }, /^yaml:/],
  ['bad JSON', '{"def_yaml": "id: x', /^json:/],
  ['a def_yaml that is no text', { def_yaml: 7 }, /^validation:\/def_yaml:/],
  ['no def_yaml', { id: 'greet' }, /^validation:.*def_yaml/],
  ['nothing', '', /^(yaml|validation):/],
  ['a list', [], /^validation::/],
  [
    'a private URL',
    oneStep({}, { webhook: 'https://10.0.0.1/' }),
    /^validation:\/final_output\/webhook:host_private$/,
  ],
])('%s is refused with its cause', async (_, body, error) => {
  const acme = await stack.publisher();
  expect(await acme.post('/pipelines', body)).toMatchObject({
    status: 400,
    body: { ok: false, errors: [expect.stringMatching(error)] },
  });
});
