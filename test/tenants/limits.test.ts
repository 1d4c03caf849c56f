import { gzipSync } from 'node:zlib';
import { LIMITS } from '../../src/base/limits.js';
import { fanOut, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { mint } from './credentials.js';

const stack = useStack({
  MURMUR_MAX_DEFINITION_BYTES: '20000',
  MURMUR_MAX_SUBTASKS: '5',
  MURMUR_MAX_YAML_NODES: '2000',
  MURMUR_MAX_DEPTH: '20',
  MURMUR_MAX_VALIDATION_MS: '300',
  MURMUR_MAX_INPUT_BYTES: '3000',
  MURMUR_MAX_V1_INPUT_BYTES: '1000',
  MURMUR_MAX_RESULT_BYTES: '1000000',
  MURMUR_MAX_SUBCOMMAND_BYTES: '5000',
  MURMUR_MAX_COMPOSED_BYTES: '1500000',
  MURMUR_MAX_TASKS_PER_RUN: '10',
  MURMUR_MAX_SKILL_BYTES: '4000',
  MURMUR_MAX_MESSAGE_BYTES: '500',
  MURMUR_MAX_HISTORY_BYTES: '1000',
  MURMUR_MAX_UI_BYTES: '300',
  MURMUR_MAX_TURNS_PER_MINUTE: '1',
  MURMUR_MAX_CHAT_REQUEST_VALUES: '900',
});

let publisher;
beforeEach(async () => void (publisher = await stack.publisher()));

/** An object whose JSON has exactly this many bytes. */
const sized = (bytes) => ({ t: 'x'.repeat(bytes - 8) });
const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
const taskOf = async (definition) => publisher.pull(await publisher.start(definition));
const taskWith = (output_schema) => taskOf(oneStep({ output_schema }));
const taskCalling = ({ url }) =>
  taskOf(oneStep({ subcommands: [{ name: 'look', endpoint: `POST ${url}` }] }));

/** Sends a message on a thread, and hangs up unless it is refused. */
async function say(token, id, text) {
  const messages = [{ id: text[0], role: 'user', parts: [{ type: 'text', text }] }];
  const reply = await fetch(`${stack.url}/v1/ai-sdk/chat`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify({ id, messages }),
  });
  return { status: reply.status, text: await (reply.ok ? reply.body.cancel() : reply.text()) };
}

/** A client with a new chat token. */
async function pageOn(url, subject_id) {
  const grant = { pipeline_ids: ['direct'], subject_id };
  return stack.api((await publisher.post('/v1/chat-tokens', grant)).body.token, url);
}

async function gatewayWith(settings) {
  const { url } = await stack.addProcess({ settings });
  return { url, pageOf: (subject) => pageOn(url, subject) };
}

function expectRefusal(reply, status, limit) {
  expect({ status: reply.status, text: reply.text }).toEqual({
    status,
    text: expect.stringContaining(LIMITS[limit].setting),
  });
}

const stories = {
  async definitionBytes() {
    const definition = oneStep({ instructions: 'x'.repeat(20_000) });
    for (const body of [definition, { def_yaml: JSON.stringify(definition) }, '#'.repeat(2e6)]) {
      expectRefusal(await publisher.post('/pipelines', body), 413, 'definitionBytes');
    }
  },

  async subtasks() {
    const withSubtasks = (count) => pipeline(numbers(count).map((at) => ({ id: `s${at}` })));
    await publisher.register(withSubtasks(5));
    expectRefusal(await publisher.post('/pipelines', withSubtasks(6)), 413, 'subtasks');
  },

  async yamlNodes() {
    const doubling = numbers(12).map((at) => `x-${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`);
    const yaml = ['id: laughs', 'x-0: &a0 ha', ...doubling, 'initial_input: {examples: *a12}'];
    expectRefusal(await publisher.post('/pipelines', yaml.join('\n')), 413, 'yamlNodes');
  },

  async depth() {
    expectRefusal(await publisher.post('/pipelines', `id: ${'['.repeat(9000)}`), 400, 'depth');
    const task = await taskOf(oneStep());
    const submit = (depth) =>
      publisher.post(`/work/${task.claim}/result`, `{"result":${nested(depth)}}`);
    expectRefusal(await submit(21), 400, 'depth');
    expectRefusal(await submit(100_000), 400, 'depth');
    expect((await submit(20)).body.ok).toBe(true);
  },

  async validationMs() {
    // Lookaround needs the backtracking engine.
    const task = await taskWith({ properties: { t: { pattern: '^(?=a)(a+)+$' } } });
    expectRefusal(await publisher.submit(task, { t: `${'a'.repeat(64)}!` }), 400, 'validationMs');
    expect((await publisher.submit(task, { t: 'aaa' })).body.ok).toBe(true);
  },

  async inputBytes() {
    const { id } = await publisher.register(oneStep());
    await publisher.start(id, sized(3000));
    const reply = await publisher.post(`/pipelines/${id}/runs`, { initial_input: sized(3001) });
    expectRefusal(reply, 413, 'inputBytes');
  },

  async v1InputBytes() {
    const start = (input) =>
      publisher.post('/v1/runs', { input, metadata: {} }, { 'idempotency-key': 'one' });
    expectRefusal(await start(sized(1001)), 400, 'v1InputBytes');
    expect((await start(sized(900))).status).toBe(201);
  },

  async resultBytes() {
    const task = await taskOf(oneStep());
    expectRefusal(await publisher.submit(task, sized(1_000_001)), 413, 'resultBytes');
    const packed = gzipSync(JSON.stringify({ result: sized(20e6) }));
    const headers = { 'content-encoding': 'gzip' };
    const path = `/work/${task.claim}/result`;
    expectRefusal(await publisher.post(path, packed, headers), 413, 'resultBytes');
    expect((await publisher.submit(task, sized(1_000_000))).body.ok).toBe(true);
  },

  async subcommandBytes() {
    const endpoint = stack.mock.endpoint(({ json }, res) => {
      if (json.reply === 'packed') {
        res.setHeader('content-encoding', 'gzip').end(gzipSync(Buffer.alloc(4e6)));
      } else if (json.reply === 'endless') {
        const write = () => res.write('x'.repeat(999), (error) => error || setImmediate(write));
        write();
      } else return { body: json };
    });
    const task = await taskCalling(endpoint);
    expectRefusal(await publisher.tool(task, 'look', sized(5001)), 413, 'subcommandBytes');
    for (const reply of ['packed', 'endless']) {
      const refusal = await publisher.tool(task, 'look', { reply });
      expect(refusal.body.errors).toEqual(['publisher_response_too_large']);
      expectRefusal(refusal, 200, 'subcommandBytes');
    }
    expect((await publisher.tool(task, 'look', sized(5000))).body.data).toEqual(sized(5000));
  },

  async composedBytes() {
    const runId = await publisher.start(fanOut());
    await publisher.work(runId, (task) =>
      task.subtask_id === 'split' ? { items: [1, 2] } : sized(9e5),
    );
    const run = await publisher.until(runId, { status: 'failed' });
    expect(run.reason).toContain(LIMITS.composedBytes.setting);
  },

  async tasksPerRun() {
    const task = await taskOf(fanOut());
    expectRefusal(await publisher.submit(task, { items: numbers(10) }), 400, 'tasksPerRun');
    expect((await publisher.submit(task, { items: numbers(9) })).body.ok).toBe(true);
  },

  async skillBytes() {
    const push = (bytes) =>
      publisher.post('/skills', {
        name: 'long',
        version: String(bytes),
        description: 'A long skill.',
        files: [{ path: 'SKILL.md', content: 'x'.repeat(bytes) }],
      });
    expectRefusal(await push(4001), 413, 'skillBytes');
    expect((await push(4000)).status).toBe(201);
  },

  async messageBytes() {
    expectRefusal(await say(publisher.token, 'chat', 'x'.repeat(501)), 400, 'messageBytes');
    expect((await say(publisher.token, 'chat', 'x'.repeat(200))).status).toBe(200);
  },

  // This one refuses nothing.
  async historyBytes() {
    let task;
    for (const letter of 'abcd') {
      await say(publisher.token, 'chat', letter.repeat(340));
      task = await publisher.pull('', 20);
      await publisher.submit(task, { content: 'Yes.' });
      await publisher.until(task.run_id, { status: 'completed' });
    }
    const said = task.input.messages.filter(({ role }) => role === 'user');
    expect(said.map(({ content }) => content[0])).toEqual(['b', 'c', 'd']);
  },

  async uiBytes() {
    const task = await taskOf(oneStep({ ui: 'a2ui' }));
    const show = (surfaceId) =>
      publisher.tool(task, 'show', {
        messages: [{ version: 'v0.9', deleteSurface: { surfaceId } }],
      });
    expectRefusal(await show('x'.repeat(300)), 413, 'uiBytes');
    expect((await show('x'.repeat(200))).body.ok).toBe(true);
  },

  async turnsPerMinute() {
    const { token } = await pageOn(stack.url, 'ada');
    expect((await say(token, 'one', 'Hello')).status).toBe(200);
    expectRefusal(await say(token, 'two', 'Hello'), 429, 'turnsPerMinute');
  },

  async chatRequestsPerSecond() {
    const { pageOf } = await gatewayWith({
      MURMUR_MAX_CHAT_REQUESTS_PER_SECOND: '1',
      MURMUR_MAX_CHAT_REQUEST_VALUES: '30000',
    });
    // Small on the wire, but it counts as it is once inflated.
    const packed = gzipSync(JSON.stringify({ title: 'Mine', more: ' '.repeat(520_000) }));
    const rename = async (subject, ...body) =>
      (await pageOf(subject)).send('PATCH', '/v1/threads/none', ...body);
    expect((await rename('ada', packed, { 'content-encoding': 'gzip' })).status).toBe(404);
    expectRefusal(await rename('ada', { title: 'Mine' }), 429, 'chatRequestsPerSecond');
    expect((await rename('bob', { title: 'Mine' })).status).toBe(404);
    // So do many small values.
    expect((await rename('cy', { title: 'Mine', more: numbers(20_000) })).status).toBe(404);
    expectRefusal(await rename('cy', { title: 'Mine' }), 429, 'chatRequestsPerSecond');
  },

  async chatOpenRequests() {
    const { url, pageOf } = await gatewayWith({ MURMUR_MAX_CHAT_OPEN_REQUESTS: '2' });
    const [page, reloaded] = [await pageOf('ada'), await pageOf('ada')];
    await say(page.token, 'chat', 'Hello');
    const headers = { authorization: `Bearer ${page.token}` };
    const follow = () => fetch(`${url}/v1/ai-sdk/chat/chat/stream`, { headers });
    const streams = [await follow(), await follow()];
    expectRefusal(await reloaded.get('/v1/threads'), 429, 'chatOpenRequests');
    expect((await (await pageOf('bob')).get('/v1/threads')).status).toBe(200);
    await Promise.all(streams.map(({ body }) => body.cancel()));
    await eventually(async () => expect((await reloaded.get('/v1/threads')).status).toBe(200));
  },

  async chatRequestValues() {
    const page = await pageOn(stack.url, 'ada');
    const body = { messages: numbers(500).map(() => ({})) };
    expectRefusal(await page.post('/v1/ai-sdk/chat', body), 400, 'chatRequestValues');
    expectRefusal(await page.post('/v1/ag-ui/run', body), 400, 'chatRequestValues');
    expectRefusal(await page.post('/v1/a2a/message:send', body), 400, 'chatRequestValues');
    expect((await publisher.post('/v1/ai-sdk/chat', body)).text).toContain("'role'");
  },

  async requestsPerSecond() {
    const { url } = await stack.addProcess({ settings: { MURMUR_MAX_REQUESTS_PER_SECOND: '2' } });
    const eager = stack.api((await mint(stack, publisher, 'runner')).token, url);
    const replies = await Promise.all(numbers(30).map(() => eager.get('/runs')));
    const refusal = replies.find(({ status }) => status !== 200);
    expectRefusal(refusal, 429, 'requestsPerSecond');
    expect(refusal.headers.get('retry-after')).toBe('1');
    expect((await stack.api(publisher.token, url).get('/runs')).status).toBe(200);
  },
};

test.each(Object.keys(LIMITS))('past %s, the refusal names its setting', (name) => stories[name]());

describe('no schema stalls the gateway', () => {
  test('a pattern that would backtrack gets its real verdict', async () => {
    const task = await taskWith({ properties: { t: { pattern: '^(a+)+$' } } });
    const { body } = await publisher.submit(task, { t: `${'a'.repeat(200)}!` });
    expect(body.errors).toEqual([expect.stringMatching(/^validation:\/t:.*\^\(a\+\)\+\$/)]);
  });

  test('uniqueItems finds the one repeat in a long array of objects', async () => {
    const { url } = await stack.addProcess({ settings: { MURMUR_MAX_VALIDATION_MS: '5000' } });
    const task = await taskWith({ properties: { list: { uniqueItems: true } } });
    const agent = stack.api(publisher.token, url);
    const list = numbers(60_000).map((n) => ({ n }));
    const { body } = await agent.submit(task, { list: [{ n: 0 }, ...list] });
    expect(body.errors).toEqual([expect.stringMatching(/^validation:\/list:/)]);
    expect((await agent.submit(task, { list })).body.ok).toBe(true);
  });

  test.each([
    [{ $ref: '#' }],
    [{ $ref: '#/$defs/a', $defs: { a: { $ref: '#/$defs/b' }, b: { $ref: '#/$defs/a' } } }],
    [{ anyOf: [{ $ref: '#' }, { $ref: '#' }] }],
  ])('the $ref loop %j is refused at registration', async (output_schema) => {
    const { status, body } = await publisher.post('/pipelines', oneStep({ output_schema }));
    expect([status, body.errors?.[0]]).toEqual([400, expect.stringContaining('/output_schema')]);
  });

  test('$refs that double the work at each step run into the time limit', async () => {
    const step = (at) => ({ allOf: [1, 2].map(() => ({ $ref: `#/$defs/d${at + 1}` })) });
    const $defs = Object.fromEntries(numbers(50).map((at) => [`d${at}`, step(at)]));
    const output_schema = { $ref: '#/$defs/d0', $defs: { ...$defs, d50: { type: 'object' } } };
    expectRefusal(await publisher.submit(await taskWith(output_schema), {}), 400, 'validationMs');
  });
});
