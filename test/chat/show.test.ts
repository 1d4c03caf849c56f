import { EXAMPLE } from '../../src/work/ui/guide.js';
import { calls, DONE, hire, subcommand } from '../agents/hosted.js';
import { oneStep, pipeline } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { EXAMPLES, fitsCatalogue } from './a2ui.js';
import { SURFACE } from './stories.js';

const stack = useStack();
const scripted = useScriptedModel();

async function holding(subtask = {}) {
  const api = await stack.publisher();
  const task = await api.pull(await api.start(oneStep({ ui: 'a2ui', ...subtask })));
  const show = async (messages) => (await api.tool(task, 'show', { messages })).body;
  return { api, task, show };
}

const shownIn = async (api, runId) =>
  (await api.events(runId)).filter(({ type }) => type === 'step.ui').map(({ payload }) => payload);

const update = (...components) => ({
  version: 'v0.9',
  updateComponents: { surfaceId: 'order', components },
});

test("every example of the basic catalogue, and the help's own, is logged as it was sent", async () => {
  const examples = EXAMPLES.filter(fitsCatalogue);
  // That one shows how to mix in components of one's own.
  expect(EXAMPLES.filter((it) => !examples.includes(it)).map((it) => JSON.stringify(it))).toEqual([
    expect.stringContaining('CustomGrid'),
  ]);
  expect(examples.length).toBeGreaterThan(30);
  const all = [...examples, EXAMPLE, SURFACE];
  const { api, task, show } = await holding();
  for (const messages of all) {
    expect(await show(messages)).toEqual({ ok: true, data: { shown: messages.length } });
  }
  const events = await shownIn(api, task.run_id);
  expect(events.map(({ value }) => value.messages)).toEqual(all);
  expect(events[0]).toMatchObject({
    redacted: false,
    value: { task_id: task.task_id, subtask_id: 'only' },
  });
});

describe('a fault', () => {
  let held;
  beforeAll(async () => void (held = await holding()));
  afterAll(async () => expect(await shownIn(held.api, held.task.run_id)).toEqual([]));
  const text = { id: 'hi', component: 'Text', text: 'Hi' };
  const check = (condition) => ({
    id: 'mail',
    component: 'TextField',
    label: 'Mail',
    checks: [{ condition, message: 'No.' }],
  });

  test.each([
    [{ ...text, component: 'Heading' }, /^component:must be one of "Text", .*Heading 'hi'\)$/],
    [{ ...text, text: undefined }, /^:must have required property 'text' \(in the Text 'hi'\)$/],
    [{ ...text, text: 5 }, /^text:must be string or object \(in the Text 'hi'\)$/],
    [{ ...text, varient: 'h1' }, /^varient:unknown property 'varient'; did you mean 'variant'/],
    [{ ...text, variant: 'big' }, /^variant:must be one of "h1", /],
    [{ id: 'c', component: 'Column', children: [text] }, /^children\/0:must be string/],
    [{ id: 'b', component: 'Button', child: 'hi', action: 'go' }, /^action:must be object/],
    [
      { id: 'b', component: 'Button', child: 'hi', action: { event: {} } },
      /^action\/event:must have required property 'name'/,
    ],
    [check({ call: 'shout', args: {} }), /^checks\/0\/condition\/call:must be one of "required"/],
    [check({ call: 'regex', args: { value: 'a' } }), /^checks\/0\/condition\/args:.*'pattern'/],
    ['Text', /^:must be object$/],
  ])('in the component %j is one error, which names it', async (component, error) => {
    const { errors } = await held.show([SURFACE[0], update(text, component)]);
    const own = errors.map((it) => it.replace(/^validation:\/messages\/1\/\w+\/\w+\/1\/?/, ''));
    expect(own).toEqual([expect.stringMatching(error)]);
  });

  test.each([
    [[], /^\/messages:.*1 item/],
    [[{ ...SURFACE[0], version: 'v0.8' }], /^\/messages\/0\/version:must be "v0.9"$/],
    [[{ version: 'v0.9' }], /^\/messages\/0:.*createSurface.*deleteSurface/],
    [[{ ...SURFACE[0], ...SURFACE[2] }], /^\/messages\/0:must have just one of/],
    [
      [{ version: 'v0.9', createSurface: { surfaceId: 's', catalogId: 'basic' } }],
      /catalogId:must be ".*catalog.json" or ".*basic_catalog.json"$/,
    ],
  ])('in the messages %j is one error', async (messages, error) => {
    const { errors } = await held.show(messages);
    expect(errors.map((it) => it.replace('validation:', ''))).toEqual([
      expect.stringMatching(error),
    ]);
  });

  test('at the bottom of deeply nested functions is found', async () => {
    let condition = { call: 'not', args: {} };
    for (let depth = 0; depth < 40; depth++)
      condition = { call: 'not', args: { value: condition } };
    const { errors } = await held.show([SURFACE[0], update(check(condition))]);
    expect(errors).toEqual([expect.stringMatching(/checks\/0\/condition.*TextField 'mail'/)]);
  });
});

test('what a page could not draw is shown, with a warning', async () => {
  const { show } = await holding();
  const rootless = [SURFACE[0], update({ id: 'card', component: 'Card', child: 'body' })];
  expect((await show(rootless)).data.warnings).toEqual([
    expect.stringContaining("has no component 'root', 'body'"),
  ]);
  expect((await show([SURFACE[2]])).data.warnings).toEqual([
    expect.stringContaining("does not create the surface 'order'"),
  ]);
});

test('secrets and tokens are masked, and long numbers are kept', async () => {
  const api = await stack.publisher();
  const { id } = await api.register(oneStep({ ui: 'a2ui' }));
  const start = {
    pipeline_id: id,
    input: { email: 'ann@example.com' },
    sensitivity_tags: [{ path: '$.input.email', classification: 'pii' }],
  };
  const run = (await api.post('/v1/runs', start, { 'idempotency-key': 'k' })).body;
  const chat = await api.post('/v1/chat-tokens', { pipeline_ids: [id], subject_id: 'ann' });
  const task = await api.pull(run.id);
  const value = `{"to":"Hi ann@example.com\\u0000","t":"${chat.body.token}","n":12345678901234567890}`;
  const messages = `[{"version":"v0.9","updateDataModel":{"surfaceId":"s","value":${value}}}]`;
  const body = `{"subcommand":"show","args":{"messages":${messages}}}`;
  const { warnings } = await api.data(api.post(`/work/${task.claim}/tool`, body));
  expect(warnings).toContainEqual(expect.stringContaining('[redacted]'));
  const { text } = await api.get(`/v1/runs/${run.id}/events`);
  expect(text).toContain('{"to":"Hi [redacted]\\u0000","t":"[redacted]","n":12345678901234567890}');
  expect(text).not.toMatch(/ann@example|mp_chat_/);
});

test('over MCP, a pull tells how to use it, and messages may come as a string', async () => {
  const api = await stack.publisher();
  const runId = await api.start(oneStep({ ui: 'a2ui' }));
  const agent = await connectMcp(stack.url, api.token);
  const { data: task } = await agent.call('pull_task', { run_id: runId });
  const [{ name, help }] = task.subcommands;
  expect(name).toBe('show');
  expect(help).toContain('Slider {label?, min?: number, max: number, value: number}');
  expect(help.length).toBeLessThan(3000);
  const args = { messages: JSON.stringify(SURFACE) };
  await agent.call('task_tool', { claim: task.claim, subcommand: 'show', args });
  await agent.close();
  expect(await shownIn(api, runId)).toMatchObject([{ value: { messages: SURFACE } }]);
});

test("a hosted agent has it as a tool, also in a step and beside the publisher's own show", async () => {
  const script = [calls('murmur_show', { messages: SURFACE }), DONE];
  const { api, model } = await hire(stack, scripted, script);
  const subcommands = [subcommand('show', stack.mock.endpoint())];
  const step = { id: 'ask', instructions: 'Ask.', output_schema: { type: 'object' }, subcommands };
  const each = { id: 'each', for_each: [1], ui: 'a2ui', assign_to: 'helper', steps: [step] };
  const runId = await api.start({
    ...pipeline([each], { composes: ['rows: each[*]'] }),
    subtasks: [each],
  });
  await api.until(runId, { status: 'completed' });
  expect(model.requests[0].tools.find(({ name }) => name === 'murmur_show')).toMatchObject({
    description: expect.stringContaining('createSurface'),
    schema: { required: ['messages'] },
  });
  expect(await shownIn(api, runId)).toMatchObject([{ value: { messages: SURFACE } }]);
});

test.each([
  ['without ui', { ui: undefined }, 'unknown_subcommand'],
  ['with a rule against it', { permissions: { default: 'deny' } }, 'policy_denied'],
])('a task %s is not offered it, and shows nothing', async (_, subtask, code) => {
  const { api, task, show } = await holding(subtask);
  expect(task.subcommands).toEqual([]);
  expect((await show(SURFACE)).errors).toEqual([code]);
  expect(await shownIn(api, task.run_id)).toEqual([]);
});
