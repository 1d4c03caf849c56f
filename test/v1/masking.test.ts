import { oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { create, created, record, refusal, valuesOf } from './requests.js';

const stack = useStack();
useContract(stack);

const X = '[redacted]';
const tag = (path, more) => ({ path: `$.input.${path}`, classification: 'pii', ...more });
const dropped = (path) => tag(path, { redaction: 'drop' });
const harmless = (path) => tag(path, { classification: 'public' });
const listedInput = async (api) => (await api.data(api.get('/runs'))).runs[0].initial_input;

const gateInputs = (api, id, count) =>
  eventually(async () => {
    const { awaiting } = await record(api, id);
    expect(awaiting).toHaveLength(count);
    return awaiting.map(({ input }) => input);
  });

const input = {
  patient: { smoker: true, donor: null, ssn: '078-05-1120', conditions: { asthma: true } },
  nurse: { smoker: false },
  cards: ['first-card', 'second-card'],
  cvv: 737,
  note: 'Code 737, flight 7370.',
};
const sensitivity_tags = [
  ...['smoker', 'donor', 'conditions'].map((key) => tag(`patient.${key}`)),
  dropped('patient.ssn'),
  dropped('cards[0]'),
];
const patient = { smoker: X, donor: X, conditions: X };
const shown = {
  ...input,
  patient,
  cards: ['second-card'],
  cvv: X,
  note: `Code ${X}, flight 7370.`,
};

test("a gate shows the input's fields as lists do, under whatever name", async () => {
  const api = await stack.publisher();
  const inputs = Object.entries({
    flag: '/patient/smoker',
    inner: '/patient/conditions/asthma',
    number: '/patient/ssn',
    who: '/patient',
    other: '/nurse/smoker',
    first: '/cards/0',
    second: '/cards/1',
  }).map(([as, path]) => ({ from: 'init', path, as }));
  const plan = oneStep({ gate: 'approval', inputs });
  const id = await created(api, { plan, input, sensitivity_tags });
  const renamed = {
    flag: X,
    inner: X,
    who: patient,
    other: false,
    first: X,
    second: 'second-card',
  };

  expect(await listedInput(api)).toEqual(shown);
  expect(await gateInputs(api, id, 1)).toEqual([{ ...shown, ...renamed }]);
  expect((await api.get('/v1/runs')).body.items[0].awaiting[0].input.flag).toBe(X);
  expect((await api.run(id)).awaiting[0].input.flag).toBe(X);

  // 0.1.0 kept the values alone.
  await stack.sql('update runs set hidden_values = $2 where id = $1', [
    id,
    JSON.stringify(['078-05-1120', 'first-card', '737']),
  ]);
  expect(await gateInputs(api, id, 1)).toEqual([{ ...shown, ...renamed }]);
});

test.each([
  ['bound', 'item', (item) => ({ item, flag: X })],
  ['unbound', undefined, (item) => item],
])('so does a gate that an agent spawns with a %s copy', async (_, bind_as, inputWith) => {
  const api = await stack.publisher();
  const inputs = bind_as && [{ from: 'split', path: '/summary/smoker', as: 'flag' }];
  const plan = pipeline([
    { id: 'split', spawns: { for_each: 'items', template: 'check', bind_as } },
    { id: 'check', gate: 'approval', inputs },
  ]);
  const id = await created(api, { plan, input, sensitivity_tags });
  const items = [input.patient, input.patient.conditions, { urgent: true }];
  await api.data(api.submit(await api.pull(id, 10), { items, summary: { smoker: true } }));
  expect(await gateInputs(api, id, 3)).toEqual(
    expect.arrayContaining([patient, X, { urgent: true }].map(inputWith)),
  );
});

test('tagged fields stay hidden in asks, actions, events, tasks and continuations', async () => {
  const api = await stack.publisher();
  const echo = { endpoint: `POST ${stack.mock.endpoint(({ json }) => ({ body: json })).url}` };
  const plan = oneStep({
    inputs: [{ from: 'init', path: '/patient/smoker', as: 'renamed' }],
    subcommands: [
      { name: 'echo', ...echo },
      { name: 'held', ...echo, ask_if: { '==': [1, 1] } },
    ],
  });
  const id = await created(api, { plan, input, sensitivity_tags });
  const task = await api.pull(id, 10);
  const copy = { copy: input.patient };
  expect((await api.tool(task, 'status')).body.data.input).toEqual({ ...input, renamed: true });
  expect((await api.tool(task, 'echo', copy)).body.data).toEqual(copy);
  await api.tool(task, 'held', copy);
  expect((await record(api, id)).awaiting[0].args).toEqual({ copy: patient });
  await api.tool(task, 'progress', { text: `Read ${JSON.stringify(copy)}` });
  await api.submit(task, copy, `Read ${JSON.stringify(copy)}`);
  const run = await api.until(id, { final_output: copy });

  const status = run.agent_actions.find(({ subcommand }) => subcommand === 'status');
  expect(JSON.parse(status.response_json).data.input).toMatchObject({ patient, renamed: X });
  const tasks = await api.tasks(id);
  expect(tasks[0].output).toEqual({ copy: patient });

  const body = { agentId: plan.id, messages: [{ content: 'More.' }] };
  const child = (await api.steer(id, 'inputs', body)).body.run_id;
  expect((await listedInput(api)).previous).toEqual({ copy: patient });
  await api.work(child, (next) => next.input.previous);
  expect((await api.tasks(child))[0].output).toEqual({ copy: patient });

  const seen = [run.agent_actions, tasks, await api.events(id), await api.events(child)];
  expect(JSON.stringify(seen)).not.toMatch(
    /smoker\W+true|donor\W+null|asthma|ssn|078-05-|Code 737/,
  );
});

test('an event says redacted exactly when something in it is hidden', async () => {
  const api = await stack.publisher();
  const echo = { endpoint: `POST ${stack.mock.endpoint(() => ({ body: {} })).url}` };
  const plan = oneStep({
    subcommands: [
      { name: 'call', ...echo },
      { name: 'held', ...echo, ask_if: { '==': [1, 1] } },
    ],
  });
  for (const text of ['A needle.', 'Hay.']) {
    const id = await created(api, { plan, input: { a: 'needle' }, sensitivity_tags: [tag('a')] });
    const task = await api.pull(id, 10);
    await api.tool(task, 'call', { text });
    await api.tool(task, 'held', { text });
    await api.tool(task, 'progress', { text });
    await api.tool(task, 'blocked', { reason: text });
    await api.submit(await api.pull(id), { content: text, unshown: 'needle' });
    const flagged = (await api.events(id)).filter(({ payload }) => payload.redacted);
    const call = 'run.tool.invoked';
    const masked = [
      call,
      'run.awaiting_input',
      call,
      'step.progress',
      call,
      'step.done',
      'step.done',
    ];
    expect(flagged.map(({ type }) => type)).toEqual([
      'run.created',
      ...(text === 'Hay.' ? [] : masked),
    ]);
  }
});

test('each of many results that arrive together has its own flag', async () => {
  const api = await stack.publisher();
  const plan = pipeline(Array.from({ length: 12 }, (_, at) => ({ id: `task-${at}` })));
  const id = await created(api, { plan, input: { a: 'needle' }, sensitivity_tags: [tag('a')] });
  const tasks = await Promise.all(plan.subtasks.map(() => api.pull(id, 10)));
  await Promise.all(tasks.map((task, at) => api.submit(task, { content: at % 3 ? '' : 'needle' })));
  const done = (await api.events(id)).filter(({ type }) => type === 'step.done');
  expect(done.map(({ payload }) => [payload.value.content, payload.redacted]).sort()).toEqual([
    ...Array(8).fill(['', false]),
    ...Array(4).fill([X, true]),
  ]);
});

test('a long value is masked before it is cut, and so is one that a cut would split', async () => {
  const api = await stack.publisher();
  const pem = `needle/${'k9'.repeat(2500)}`;
  const id = await created(api, {
    plan: oneStep({
      output_schema: { type: 'object', additionalProperties: false },
      max_invalid_results: 1,
    }),
    input: { pem, short: 'needle-two', one: 1 },
    sensitivity_tags: [tag('pem'), tag('short'), tag('one')],
  });
  const previous = async () => (await api.tasks(id))[0].previous_attempt;
  const seen = [];
  for (const text of [`Key: ${pem}`, `${'.'.repeat(4090)}needle-two`]) {
    const task = await api.pull(id, 10);
    await api.tool(task, 'progress', { text });
    await api.tool(task, 'blocked', { reason: text });
    seen.push(await previous());
  }
  expect(seen[0]).toMatchObject({ attempt: 1, detail: `Key: ${X}` });
  await api.submit(await api.pull(id), { [pem]: true });
  const events = await api.events(id);
  expect(valuesOf(events, 'step.progress')[0].content_delta).toBe(`Key: ${X}`);
  seen.push(await previous(), events, await api.run(id));
  expect(JSON.stringify(seen)).not.toMatch(/needle|k9k9/);
});

test('harmless keys start a run, and their values hide nothing', async () => {
  const api = await stack.publisher();
  const plain = { token_budget: 2000, amount: 12000, photo_credit: 'AP', credit_note_id: 'CN-1' };
  const id = await created(api, { plan: oneStep({ gate: 'approval' }), input: plain });
  expect(await gateInputs(api, id, 1)).toEqual([plain]);

  const other = await created(api, { input: { card_number: 2000, amount: 12000 } });
  expect(await listedInput(api)).toEqual({ card_number: X, amount: 12000 });
  const notes = 'Checked c_reactive_protein_level.';
  await api.submit(await api.pull(other, 10), { content: 'Done.' }, notes);
  expect((await api.tasks(other))[0].notes).toBe(notes);
});

test('`public` declares a key harmless, and no other', async () => {
  const api = await stack.publisher();
  const coin = { token: 'USDC' };
  expect(await create(api, { input: coin })).toMatchObject(
    refusal(400, 'INPUT_SENSITIVITY_TAG_REQUIRED', 'public'),
  );
  const plan = oneStep();
  const id = await created(api, { plan, input: coin, sensitivity_tags: [harmless('token')] });
  const task = await api.pull(id, 10);
  await api.tool(task, 'heartbeat', coin);
  await api.submit(task, coin);
  await api.until(id, { status: 'completed' });
  const [call] = valuesOf(await api.events(id), 'run.tool.invoked');
  expect(call.tool_input_summary.preview).toBe('{"token":"USDC"}');
  expect((await api.get('/v1/runs')).body.items[0].output).toEqual(coin);

  await api.steer(id, 'inputs', { agentId: plan.id, messages: [{}], state: { token: 'needle' } });
  expect(await listedInput(api)).toMatchObject({ token: X, previous: coin });

  await created(api, {
    input: { secrets: { password: 'needle', kind: 'login' }, people: { ann: 'tall' } },
    sensitivity_tags: [harmless('secrets'), harmless('people.ann'), tag('people.*')],
  });
  expect(await listedInput(api)).toEqual({
    secrets: { password: X, kind: 'login' },
    people: { ann: X },
  });
});
