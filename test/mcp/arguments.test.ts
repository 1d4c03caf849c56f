import { oneStep } from '../support/definitions.js';
import { envelopeOf } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { post, toolCall } from './wire.js';

const stack = useStack({ MURMUR_MAX_RESULT_BYTES: '10000', MURMUR_MAX_SUBCOMMAND_BYTES: '1000' });
const json = JSON.stringify;

async function call(agent, name, args) {
  const reply = await post(agent, toolCall(name, args));
  expect(reply.status).toBe(200);
  return envelopeOf(reply.body.result);
}

async function claimed(subtask) {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep(subtask));
  return { acme, runId, claim: (await acme.pull(runId)).claim };
}

test.each([
  undefined,
  null,
  '',
  '{}',
  { run_id: null, pipeline_id: null, wait_seconds: null },
  { run_id: '', pipeline_id: '', wait_seconds: '' },
  { wait_seconds: '5' },
  { wait_seconds: 600 },
  { added_by_the_host: true },
])('pull_task takes the arguments %j', async (args) => {
  const acme = await stack.publisher();
  const run_id = await acme.start(oneStep());
  expect((await call(acme, 'pull_task', args)).data).toMatchObject({ run_id });
});

test('arguments that come as one string still filter', async () => {
  const acme = await stack.publisher();
  const runs = [await acme.start(oneStep()), await acme.start(oneStep())];
  const { pipeline_id } = await acme.run(runs[1]);
  expect((await call(acme, 'pull_task', json({ pipeline_id }))).data.run_id).toBe(runs[1]);
  expect(await call(acme, 'pull_task', json({ run_id: runs[1] }))).toEqual({
    ok: true,
    data: null,
    run_status: 'running',
  });
});

test.each([
  ['pull_task', [], /arguments must be an object/],
  ['pull_task', '{"run_id":', /arguments must be an object/],
  ['pull_task', { run_id: 7 }, /run_id must be string/],
  ['pull_task', { wait_seconds: 'soon' }, /wait_seconds must be number/],
  ['pull_task', { wait_seconds: -1 }, /wait_seconds must be >= 0/],
  ['submit_result', undefined, /claim.*result/],
  ['submit_result', { claim: null, result: {} }, /claim must be string/],
  ['submit_result', { claim: 'c', result: {}, notes: 'n'.repeat(70_000) }, /notes.*65536/],
  ['task_tool', { claim: 'c' }, /subcommand/],
])('%s refuses bad arguments, and names them (%#)', async (name, args, message) => {
  expect(await call(await stack.publisher(), name, args)).toMatchObject({
    errors: ['bad_request'],
    message: expect.stringMatching(message),
  });
});

const EXACT = '{"2":12345678901234567890,"1":1.0,"__proto__":{"a":"\\u0000\\ud800"}}';

test.each([
  ['an object', EXACT],
  ['a string', json(EXACT)],
])('a document that comes as %s goes on exactly as it was written', async (_, text) => {
  const at = stack.mock.endpoint(({ text }) => ({ body: text }));
  const subcommands = [{ name: 'echo', endpoint: `POST ${at.url}` }];
  const { acme, runId, claim } = await claimed({ subcommands });
  const send = (name, args) => post(acme, json(toolCall(name, args)).replace('"HERE"', text));

  const echoed = await send('task_tool', { claim, subcommand: 'echo', args: 'HERE' });
  expect(at.requests[0].text).toBe(EXACT);
  expect(echoed.body.result.content[0].text).toBe(`{"ok":true,"data":${EXACT}}`);
  expect(echoed.text).toContain(`"structuredContent":{"ok":true,"data":${EXACT}}`);
  await send('submit_result', { claim, result: 'HERE', notes: null });
  expect((await acme.get(`/runs/${runId}/tasks`)).text).toContain(`"output":${EXACT}`);
});

test.each([
  [{ type: 'array' }, [1], [1]],
  [{ type: 'array' }, { value: [1] }, [1]],
  [{ type: 'integer' }, '42', 42],
  [{ type: 'string' }, '{"a":1}', '{"a":1}'],
  [{ type: 'string' }, '', ''],
  [{ type: 'object', properties: { tags: { type: 'array' } } }, { tags: '[1]' }, { tags: [1] }],
])('for the schema %j, the result %j is stored as %j', async (output_schema, result, output) => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep({ output_schema }, { composes: ['it: only.*'] }));
  const { claim } = await acme.pull(runId);
  expect(await call(acme, 'submit_result', { claim, result })).toMatchObject({ accepted: true });
  expect(await acme.tasks(runId)).toMatchObject([{ output }]);
});

test('args follow the input_schema, and a built-in takes them as a string too', async () => {
  const at = stack.mock.endpoint();
  const input_schema = { properties: { ids: { type: 'array' }, query: { type: 'string' } } };
  const { acme, claim } = await claimed({
    subcommands: [
      {
        name: 'find',
        endpoint: `POST ${at.url}`,
        input_schema: { type: 'object', ...input_schema },
      },
    ],
  });
  const tool = (subcommand, args) => call(acme, 'task_tool', { claim, subcommand, args });
  await tool('find', json({ ids: '[1]', query: '[1]' }));
  await tool('find', null);
  expect(at.requests.map(({ text }) => text)).toEqual(['{"ids":[1],"query":"[1]"}', '{}']);
  expect(await tool('blocked', json({ reason: 'The site is down.' }))).toMatchObject({ ok: true });
});

test('past a limit, the refusal is a tool result that names it, and the claim is kept', async () => {
  const { acme, claim } = await claimed({ max_invalid_results: 1 });
  const nested = (levels) => (levels === 1 ? {} : { a: nested(levels - 1) });
  const submit = (result) => call(acme, 'submit_result', { claim, result });
  const refusals = [
    await submit({ text: 'x'.repeat(10_000) }),
    await submit(nested(101)),
    await submit(json(nested(101))),
    await submit('{"cut": "off'),
    await call(acme, 'task_tool', { claim, subcommand: 'help', args: { a: 'x'.repeat(1000) } }),
  ];
  expect(refusals.map(({ errors, message }) => `${errors} ${message}`)).toEqual([
    expect.stringMatching(/^payload_too_large .*MURMUR_MAX_RESULT_BYTES/),
    expect.stringMatching(/^bad_json .*MURMUR_MAX_DEPTH/),
    expect.stringMatching(/^bad_json .*MURMUR_MAX_DEPTH/),
    expect.stringMatching(/^bad_json .*send it again/),
    expect.stringMatching(/^payload_too_large .*MURMUR_MAX_SUBCOMMAND_BYTES/),
  ]);
  expect((await submit(nested(100))).accepted).toBe(true);
});

test('the claim comes first and the input last, for hosts that cut long results', async () => {
  const acme = await stack.publisher();
  await acme.start(oneStep({ inputs: [{ from: 'init' }] }), { page: 'x'.repeat(100_000) });
  const [{ text }] = (await post(acme, toolCall('pull_task'))).body.result.content;
  expect(text).toMatch(/^\{"ok":true,"data":\{"claim":"c_/);
  expect(text.length).toBeGreaterThan(100_000);
  expect(text.slice(0, 1000)).toContain('"output_schema"');
});

test('an unforeseen error is logged, and the agent learns only the request id', async () => {
  const { acme, claim } = await claimed();
  await stack.sql('alter function accept_results rename to out_of_reach');
  const refusal = await call(acme, 'submit_result', { claim, result: {} }).finally(() =>
    stack.sql('alter function out_of_reach rename to accept_results'),
  );
  const [logged] = stack.logs.splice(
    stack.logs.findIndex(({ level }) => level === 'error'),
    1,
  );
  expect(json(logged)).toContain('accept_result');
  expect(refusal).toMatchObject({
    errors: ['internal_error'],
    message: expect.stringContaining(logged.request_id),
  });
  expect(json(refusal)).not.toContain('accept_result');
});
