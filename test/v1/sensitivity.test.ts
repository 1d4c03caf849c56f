import fc from 'fast-check';
import { isSensitiveKey } from '../../src/redaction/keys.js';
import { applyTags, hideSensitiveKeys } from '../../src/redaction/tags.js';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { create, created, openStream, record, refusal, valuesOf } from './requests.js';

const stack = useStack();
useContract(stack);

const tag = (path, more) => ({ path, classification: 'pii', ...more });
const listedInput = async (api) => (await api.data(api.get('/runs'))).runs[0].initial_input;

test('keys are sensitive by whole words', () => {
  const sensitive =
    'password Passwords secret client-secret token api_token apiKey APIKey API_KEY x-api-key ssn userSSN credit creditCard accessToken2';
  const plain = 'max_tokens secretary tokenizer credits accredited lessons key monkey passport';
  expect(sensitive.split(' ').filter((key) => !isSensitiveKey(key))).toEqual([]);
  expect(plain.split(' ').filter(isSensitiveKey)).toEqual([]);
});

test('in any document, a tag hides its part and leaves the rest as it was', () => {
  const plain = fc
    .jsonValue()
    .filter((value) => !/token|secret|ssn|pass/i.test(JSON.stringify(value)));
  const check = (before, after, redaction) => {
    const around = (part) => JSON.stringify({ before, list: [{ part, after }] });
    const input = around({ deep: [after === null, 'needle-1'] });
    const tags = [tag('$.input.list[0].part', { redaction })];
    expect(applyTags({ input, metadata: '{}' }, tags, true)).toEqual({
      shown: { input: around(redaction === 'drop' ? undefined : '[redacted]'), metadata: '{}' },
      values: ['needle-1'],
    });
    expect(hideSensitiveKeys(JSON.stringify(before))).toBe(JSON.stringify(before));
  };
  fc.assert(fc.property(plain, plain, fc.constantFrom('mask', 'drop'), check), {
    seed: 6,
    numRuns: 500,
  });
});

test('a sensitive key is found behind escapes, spaces and a second key of its name', () => {
  expect(hideSensitiveKeys('{ "a": {"\\u0074oken" : [1]}, "a": "b:" }')).toBe(
    '{"a":{"\\u0074oken" :"[redacted]"},"a":"b:"}',
  );
});

test('faulty or missing tags have their own reason codes', async () => {
  const api = await stack.publisher();
  const tags = (...sensitivity_tags) => ({ sensitivity_tags });
  for (const [body, code, words] of [
    [{ input: { a: [{ api_token: 'x' }] } }, 'REQUIRED', 'api_token'],
    [{ metadata: { password: 'x' }, sensitivity_tags: [] }, 'REQUIRED', '$.metadata.password'],
    ...['$.output.a', 'input.a', '$.inputs.a', '$.input..a', '$.input[', ''].map((path) => [
      tags(tag(path)),
      'INVALID_PATH',
      'sensitivity_tags[0].path',
    ]),
    [tags(tag('$.input.a', { classification: 'top' })), 'INVALID_CLASSIFICATION', 'classification'],
    [tags(tag('$.input.a'), tag("$.input['a']")), 'DUPLICATE_PATH', 'sensitivity_tags[1]'],
  ]) {
    expect(await create(api, body)).toMatchObject(
      refusal(400, `INPUT_SENSITIVITY_TAG_${code}`, words),
    );
  }
  expect(await create(api, tags(tag('$.input.a', { redaction: 'burn' })))).toMatchObject(
    refusal(400, 'INPUT_PAYLOAD_INVALID', 'redaction'),
  );
  const classes = ['pii', 'financial', 'health', 'credential', 'proprietary'];
  await created(api, {
    sensitivity_tags: classes.map((classification, at) =>
      tag(`$.input.f${at}`, { classification, retention_hint_days: 30 }),
    ),
  });
});

test('lists mask or drop what is tagged, and any sensitive key that no tag covers', async () => {
  const api = await stack.publisher();
  const id = await created(api, {
    input: {
      users: [
        { mail: 'a@example.com', n: 1 },
        { mail: 'b@example.com', n: 2 },
      ],
      'odd.key': { deep: 'dropped' },
      password: 'untagged',
      note: 'Write to a@example.com.',
    },
    metadata: { phone: '555-0100', source: 'web' },
    attachment_refs: ['mailto:b@example.com'],
    sensitivity_tags: [
      tag('$.input.users[*].mail'),
      tag("$.input['odd.key']", { redaction: 'drop' }),
      tag('$.metadata.phone'),
    ],
  });
  expect(await listedInput(api)).toEqual({
    users: [
      { mail: '[redacted]', n: 1 },
      { mail: '[redacted]', n: 2 },
    ],
    password: '[redacted]',
    note: 'Write to [redacted].',
  });
  expect(await record(api, id)).toMatchObject({
    client_metadata: { phone: '[redacted]', source: 'web' },
    attachment_refs: ['mailto:[redacted]'],
  });
  expect((await api.data(api.get('/runs?initial_input.password=untagged'))).runs).toEqual([]);
});

test('a tag on the whole input leaves nothing of it in a list', async () => {
  const api = await stack.publisher();
  await created(api, { input: { a: 'b' }, sensitivity_tags: [tag('$.input')] });
  expect(await listedInput(api)).toEqual({});
});

test('tagged values reach the agent, and show nowhere else however it repeats them', async () => {
  const api = await stack.publisher();
  const input = { api_token: 'needle-one', pem: 'needle\n"two"', card: 4111111111111111 };
  const said = `${input.api_token} ${input.pem} ${input.card} ${JSON.stringify(input)}`;
  const echo = stack.mock.endpoint(({ json }) => ({ body: json }));
  const subcommand = { endpoint: `POST ${echo.url}`, input_schema: {} };
  const id = await created(api, {
    plan: oneStep({
      output_schema: { type: 'object', additionalProperties: false, properties: { content: {} } },
      max_invalid_results: 1,
      subcommands: [
        { name: 'echo', ...subcommand },
        { name: 'held', ...subcommand, ask_if: { '==': [1, 1] } },
      ],
    }),
    input,
    sensitivity_tags: Object.keys(input).map((key) => tag(`$.input.${key}`)),
  });

  let task = await api.pull(id);
  expect(task.input).toEqual(input);
  expect((await api.tool(task, 'echo', { said, n: input.card })).body.data.said).toBe(said);
  await api.tool(task, 'held', { said });
  const whileHeld = await api.get(`/v1/runs/${id}`);
  expect(whileHeld.body.awaiting).toHaveLength(1);
  await api.tool(task, 'progress', { text: said });
  await api.tool(task, 'status');
  await api.tool(task, input.api_token);
  await api.tool(task, 'blocked', { reason: said });
  await api.submit(await api.pull(id), { [input.api_token]: said });
  task = await api.pull(id);
  await api.submit(task, { content: said }, said);
  await api.until(id, { status: 'completed', final_output: { content: said } });

  const body = { agentId: (await record(api, id)).pipeline_id, messages: [{ content: 'More.' }] };
  const child = (await api.steer(id, 'inputs', body)).body.run_id;
  const [next] = await api.work(child, (task) => task.input.previous);
  expect(next.input.previous.content).toBe(said);
  await api.until(child, { status: 'completed' });

  const shown = {
    whileHeld: whileHeld.text,
    lists: [(await api.get('/runs')).text, (await api.get('/v1/runs')).text],
    logs: stack.logs,
  };
  for (const run of [id, child]) {
    shown[run] = [await api.events(run), (await api.run(run)).agent_actions, await api.tasks(run)];
  }
  expect(JSON.stringify(shown)).not.toMatch(/needle|4111111111111111/);
  const [progress] = valuesOf(await api.events(id), 'step.progress');
  expect(progress.content_delta).toMatch(/^\[redacted] \[redacted] \[redacted] \{"api_token"/);
});

test('a start with messages has its sensitive keys masked without any tag', async () => {
  const api = await stack.publisher();
  const parent = await created(api);
  const body = { agentId: 'direct', messages: [{}], state: { apiKey: 'needle' } };
  const { run_id } = (await api.steer(parent, 'inputs', body)).body;
  expect((await api.pull(run_id)).input.apiKey).toBe('needle');
  expect((await listedInput(api)).apiKey).toBe('[redacted]');
});

describe('fill_defaults', () => {
  const row = { required: ['tier'], properties: { tier: { default: 'basic-plan' } } };
  const initial_input = {
    type: 'object',
    required: ['rows'],
    properties: { rows: { items: row, default: [{}] }, api_token: { default: 'shared-token' } },
  };
  const filled = { rows: [{ tier: 'basic-plan' }], api_token: 'shared-token' };
  const plan = (fill_defaults = true) => ({ ...oneStep(), initial_input, fill_defaults });

  test('fills the input before it is checked, by every way of starting', async () => {
    const api = await stack.publisher();
    const { id } = await api.register(plan());
    const first = await api.start(id, { rows: [{}] });
    const messages = [{ role: 'user', content: 'Hello.' }];
    const chat = await openStream(api, '/v1/runs', { body: { agentId: id, messages } });
    chat.close();
    for (const runId of [
      first,
      await created(api, { pipeline_id: id }),
      await created(api, { plan: plan() }),
      chat.runId,
      (await api.steer(first, 'inputs', { agentId: id, messages })).body.run_id,
    ]) {
      expect((await api.pull(runId)).input).toMatchObject(filled);
    }
    expect((await create(api, { plan: plan(false) })).status).toBe(400);
  });

  test('masks a default as it would a value that was sent, and repeats a start', async () => {
    const api = await stack.publisher();
    const body = { plan: plan(), sensitivity_tags: [tag('$.input.rows[*].tier')] };
    const start = async () => (await create(api, body, { 'idempotency-key': 'once' })).body;
    const { id } = await start();
    expect(await start()).toMatchObject({ id, replayed: true });
    expect(await listedInput(api)).toEqual({
      rows: [{ tier: '[redacted]' }],
      api_token: '[redacted]',
    });
    await api.work(id, ({ input }) => ({ content: `On ${input.rows[0].tier}.` }));
    expect(valuesOf(await api.events(id), 'step.done')).toMatchObject([
      { content: 'On [redacted].' },
    ]);
  });
});
