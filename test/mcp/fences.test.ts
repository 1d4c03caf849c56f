import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { restore } from '../../src/pipeline/run/stringified.js';
import { compileSchema } from '../../src/pipeline/schema/compile.js';
import { oneStep } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const json = JSON.stringify;
const fenced = (text: string) => `\`\`\`json\n${text}\n\`\`\``;
const restored = (schema: object, sent: unknown) =>
  restore('result', json(sent), compileSchema(json(schema), DEFAULT_LIMITS), DEFAULT_LIMITS);

const object = { type: 'object' };
const DOCUMENT = '{"2":12345678901234567890,"1":"```sh\\nls\\n```"}';

test.each([
  '```json\nHERE\n```',
  '```\nHERE\n```',
  '\n  ``` JSON \r\nHERE\r\n```\r\n',
  '~~~json\nHERE\n~~~',
  '````jsonc\nHERE\n````',
  '```json title="result"\nHERE\n```',
  '```json HERE```',
  '```HERE```',
  '`HERE`',
  '```json\nHERE',
])('the document comes out of %j as it was written', (form) => {
  expect(
    restored(
      object,
      form.replace('HERE', () => DOCUMENT),
    ),
  ).toBe(DOCUMENT);
});

test.each([
  [{ type: 'array' }, { value: fenced('[1]') }, [1]],
  [{ type: 'integer' }, fenced('42'), 42],
  [{ type: 'boolean' }, '```true```', true],
  [
    { properties: { a: object, b: {} } },
    { a: fenced('{}'), b: fenced('{}') },
    { a: {}, b: fenced('{}') },
  ],
  [{ ...object, required: ['b'] }, fenced('{"a":1}'), { a: 1 }],
])('for %j, %j is %j', (schema, sent, meant) => {
  expect(restored(schema, sent)).toBe(json(meant));
});

test.each([
  [{}, fenced('{}')],
  [{ type: 'string' }, fenced('"a"')],
  [{ type: 'string', maxLength: 3 }, fenced('"a"')],
  [{ type: ['object', 'string'] }, `See:\n${fenced('{}')}`],
  [{ type: 'integer' }, '```json\n42'],
  [{ type: 'integer' }, '`sleep 42`'],
])('for %j, %j is left alone', (schema, sent) => {
  expect(restored(schema, sent)).toBe(json(sent));
});

test.each([
  `I failed. A result would look like this:\n${fenced('{}')}`,
  `${fenced('{}')}\nBut that is wrong.`,
  `${fenced('{"a":1}')}\n${fenced('{"a":2}')}`,
  fenced('{"a":1,'),
  '```yaml\na: 1\n```',
])('%j is refused, and the fence is named', (sent) => {
  expect(() => restored(object, sent)).toThrow(/Markdown code fence.*valid JSON alone/);
});

test.each(['MCP', 'REST'])('over %s, a fence uses up no try, and reaches nobody', async (front) => {
  const at = stack.mock.endpoint();
  const acme = await stack.publisher();
  const subcommands = [{ name: 'find', endpoint: `POST ${at.url}`, input_schema: object }];
  const runId = await acme.start(oneStep({ subcommands, max_invalid_results: 1 }));
  const { claim } = await acme.pull(runId);
  const agent = await connectMcp(stack.url, acme.token);
  const send = async (tool: string, route: string, body: object) =>
    front === 'MCP'
      ? agent.call(tool, { claim, ...body })
      : (await acme.post(`/work/${claim}/${route}`, body)).body;
  const submit = (result: string) => send('submit_result', 'result', { result });

  await send('task_tool', 'tool', { subcommand: 'find', args: fenced(DOCUMENT) });
  const wordy = await submit(`Here it is:\n${fenced(DOCUMENT)}`);
  const plain = await submit(fenced(DOCUMENT));
  await agent.close();
  expect(at.requests.map(({ text }) => text)).toEqual([DOCUMENT]);
  expect(wordy).toMatchObject({ accepted: false, errors: ['bad_json'] });
  expect(plain).toMatchObject({ accepted: true });
  expect((await acme.get(`/runs/${runId}/tasks`)).text).toContain(`"output":${DOCUMENT}`);
});
