import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { items, rowsOf } from '../support/agents.js';
import { ALWAYS, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';
import { post, toolCall } from './wire.js';

const stack = useStack({ MURMUR_APPROVAL_WAIT: '25s' });
let second;
beforeAll(async () => void (second = await stack.addProcess()));

const clients = [];
afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

/** The official client at `/mcp?max_chars=`. Every reply must fit, and come only once. */
async function hostThatCuts({ token }, maxChars, url = stack.url) {
  const client = new Client({ name: 'scripted-agent', version: '1.0.0' });
  const requestInit = { headers: { authorization: `Bearer ${token}` } };
  const address = new URL(`/mcp?max_chars=${maxChars}`, url);
  await client.connect(new StreamableHTTPClientTransport(address, { requestInit }));
  clients.push(client);
  async function call(name, args = {}) {
    const { content, structuredContent } = await client.callTool({ name, arguments: args });
    expect(structuredContent).toBeUndefined();
    expect(content[0].text.length).toBeLessThanOrEqual(Math.min(maxChars, args.max_chars ?? 1e9));
    return JSON.parse(content[0].text);
  }
  const tool = (claim, subcommand, args) => call('task_tool', { claim, subcommand, args });
  async function readAll(claim, pointer) {
    let text = '';
    for (let offset = 0; offset !== null;) {
      const { data } = await tool(claim, 'murmur read', { pointer, offset });
      text += data.text;
      offset = data.next_offset;
    }
    return text;
  }
  return { call, tool, readAll };
}

describe('max_chars', () => {
  test('a 2 MB input is searched, and read whole in pages on another gateway', async () => {
    const acme = await stack.publisher();
    const text = `${'Bees 😀 "hum".\n'.repeat(130_000)}The code is 7391.`;
    const { id } = await acme.register(oneStep());
    const input = `{"text":${JSON.stringify(text)},"id":12345678901234567890123}`;
    await acme.data(acme.post(`/pipelines/${id}/runs`, `{"initial_input":${input}}`));
    const host = await hostThatCuts(acme, 20_000);
    const { data, left_out } = await host.call('pull_task');
    expect(data).toMatchObject({ instructions: 'Do only.', output_schema: { type: 'object' } });
    expect(left_out).toEqual([{ pointer: '/input/text', chars: text.length }]);
    expect((await host.tool(data.claim, 'status')).left_out).toEqual(left_out);
    expect((await acme.tool(data, 'status', {})).text).toContain(input);

    expect((await host.tool(data.claim, 'read', { find: 'the CODE' })).data).toMatchObject({
      total_matches: 1,
      matches: [{ text: expect.stringContaining('7391.","id":12345678901234567890123}') }],
    });
    const other = await hostThatCuts(acme, 100_000, second.url);
    expect((await other.readAll(data.claim, '/input/text')) === text).toBe(true);
    const sent = { claim: data.claim, result: { code: 7391 } };
    expect(await host.call('submit_result', sent)).toMatchObject({ accepted: true });
  });

  test('the least leaves the claim, and read gives all else but the claim', async () => {
    const acme = await stack.publisher();
    const input_schema = { type: 'object', description: 'x'.repeat(5000) };
    const subcommands = [{ name: 'read', endpoint: `POST ${stack.mock.url}/`, input_schema }];
    await acme.start(oneStep({ subcommands }), { n: 1 });
    const host = await hostThatCuts(acme, 1e15);
    const { data } = await host.call('pull_task', { max_chars: '500' });
    const whole = await (await hostThatCuts(acme, 500)).readAll(data.claim);
    expect(JSON.parse(whole)).toMatchObject({ input: { n: 1 }, subcommands: [{ input_schema }] });
    expect(whole).not.toContain(data.claim);
    const { subcommands: listed } = (await host.tool(data.claim, 'murmur help')).data;
    expect(listed.map(({ name }) => name)).toEqual(expect.arrayContaining(['read', 'murmur read']));
  });

  test('one that is too small or no number is refused before a task is taken', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(oneStep());
    for (const max_chars of [499, 0, -1, 'many']) {
      const { body } = await post(acme, toolCall('pull_task', { max_chars }));
      expect(body.result.structuredContent.message).toMatch(/^max_chars must/);
      for (const [method, path] of [
        ['GET', '/work/next'],
        ['POST', '/mcp'],
      ]) {
        const reply = await acme.send(method, `${path}?max_chars=${max_chars}`);
        expect([reply.status, reply.body.errors]).toEqual([400, ['max_chars_invalid']]);
      }
    }
    const { body } = await acme.get(`/work/next?run_id=${runId}&max_chars=1e300`);
    expect(body).toEqual({ ok: true, data: expect.objectContaining({ attempt: 1, input: {} }) });
  });

  test("a publisher's long reply is fetched once, and kept until the claim ends", async () => {
    const acme = await stack.publisher();
    const rows = `[${numbers(5000)
      .map((n) => `9007199254740993${n}`)
      .join(',')}]`;
    const at = stack.mock.endpoint(() => ({ body: `{"count":5000,"rows":${rows}}` }));
    await acme.start(oneStep({ subcommands: [{ name: 'list', endpoint: `POST ${at.url}` }] }));
    const host = await hostThatCuts(acme, 20_000);
    const { claim } = (await host.call('pull_task')).data;
    const { data, left_out } = await host.tool(claim, 'list');
    expect(data).toEqual({ count: 5000 });
    expect(left_out).toEqual([{ pointer: '/replies/1/data/rows', chars: rows.length }]);
    const other = await hostThatCuts(acme, 30_000, second.url);
    expect(await other.readAll(claim, left_out[0].pointer)).toBe(rows);
    expect(at.requests).toHaveLength(1);

    const stranger = await stack.publisher();
    const asked = await stranger.tool({ claim }, 'read', { pointer: left_out[0].pointer });
    expect(asked.body.errors).toEqual(['claim_lost']);
    await host.tool(claim, 'release');
    expect((await host.tool(claim, 'read', left_out[0])).errors).toEqual(['claim_lost']);
    expect(await stack.sql('select from kept_replies where publisher_id = $1', [acme.id])).toEqual(
      [],
    );
  });

  test('on REST a long refusal keeps its status and its first errors', async () => {
    const acme = await stack.publisher();
    const required = numbers(50).map((n) => `a_field_with_a_long_name_${n}`);
    const task = await acme.pull(await acme.start(oneStep({ output_schema: { required } })));
    const reply = await acme.post(`/work/${task.claim}/result`, { result: {}, max_chars: 1000 });
    expect(reply.text.length).toBeLessThanOrEqual(1000);
    expect(reply).toMatchObject({ status: 400, body: { ok: false, accepted: false } });
    const errors = JSON.parse(
      (await acme.data(acme.tool(task, 'read', reply.body.left_out[0]))).text,
    );
    expect([errors.length, errors[0]]).toEqual([50, reply.body.errors[0]]);
  });

  test('read names what is wrong with its args, and takes them as models send them', async () => {
    const acme = await stack.publisher();
    const task = await acme.pull(await acme.start(oneStep(), { rows: ['abc'] }));
    const read = async (args) => (await acme.tool(task, 'read', args)).body;
    expect((await read({ pointer: '/input/row' })).message).toMatch(
      /no 'row' in an object with 'rows'/,
    );
    expect((await read({ pointer: '/input/rows/1' })).message).toMatch(/a list of 1/);
    for (const pointer of ['/replies', '/replies/1', `/replies/${'9'.repeat(400)}`, '/\u0000']) {
      expect((await read({ pointer })).errors).toEqual(['unknown_pointer']);
    }
    expect((await read({ offset: -1 })).errors[0]).toMatch(/^validation:\/offset:/);
    expect((await read({ pointer: 'input/rows/0', offset: '1', find: null })).data.text).toBe('bc');
  });

  test("no page reaches the run's events, where its edge would defeat the mask", async () => {
    const acme = await stack.publisher();
    const sensitivity_tags = [{ path: '$.input.card', classification: 'financial' }];
    const runId = await acme.start(oneStep(), { card: 'no-4111-zebra' }, { sensitivity_tags });
    const task = await acme.pull(runId);
    const page = await acme.data(acme.tool(task, 'read', { pointer: '/input/card', offset: 3 }));
    expect(page.text).toBe('4111-zebra');
    const seen = JSON.stringify([await acme.events(runId), await acme.run(runId)]);
    expect(seen).toContain('"tool_name":"read"');
    expect(seen).not.toContain('zebra');
  });
});

describe('a pull', () => {
  test('has small input schemas and what must be called first', async () => {
    const acme = await stack.publisher();
    const endpoint = `POST ${stack.mock.url}/`;
    const small = { name: 'small', input_schema: { required: ['q'] }, after: ['large'] };
    const large = { name: 'large', input_schema: { description: 'x'.repeat(5000) } };
    const subcommands = [large, small].map((it) => ({ ...it, endpoint }));
    const task = await acme.pull(await acme.start(oneStep({ subcommands })));
    expect(task.subcommands).toEqual([
      { name: 'large', help: null },
      { ...small, help: null },
    ]);
  });

  test('tells a skipped dependency from one that put out {}', async () => {
    const acme = await stack.publisher();
    const runId = await acme.start(
      pipeline([
        { id: 'ran', skip_if: { '===': [1, 2] } },
        { id: 'passed', skip_if: ALWAYS },
        { id: 'last', requires: ['ran', 'passed'] },
      ]),
    );
    const [ran, last] = await acme.work(runId);
    expect(ran.skipped).toBeUndefined();
    expect(last).toMatchObject({ skipped: ['passed'], input: { ran: {}, passed: {} } });
  });

  test('names the skipped steps of its own element only', async () => {
    const acme = await stack.publisher();
    const steps = [{ id: 'maybe', skip_if: { '===': [{ var: 'item' }, 1] } }, { id: 'then' }];
    const done = await acme.work(await acme.start(rowsOf(steps), items(2)));
    const thens = done.filter(({ subtask_id }) => subtask_id === 'then');
    const byItem = Object.fromEntries(
      thens.map(({ input, skipped }) => [input.item, skipped ?? []]),
    );
    expect(byItem).toEqual({ 0: [], 1: ['maybe'] });
  });

  test('passes over what exclude names, however a host sends the list', async () => {
    const acme = await stack.publisher();
    const run_id = await acme.start(oneStep({ max_attempts: 3 }));
    const task = await acme.pull(run_id);
    expect(task.attempts_left).toBe(2);
    await acme.tool(task, 'release');
    const host = await hostThatCuts(acme, 5000);
    for (const exclude of [[task.task_id], `["${task.task_id}"]`, task.task_id]) {
      expect((await host.call('pull_task', { run_id, exclude })).data).toBeNull();
    }
    expect(
      await acme.data(acme.get(`/work/next?exclude=other&exclude=${task.task_id}`)),
    ).toBeNull();
  });
});

describe('a repeated call that needs approval', () => {
  /** Answers once the repeat is waiting on the second gateway. */
  async function repeated(signal?) {
    const acme = await stack.publisher();
    const at = stack.mock.endpoint(() => ({ body: { paid: true } }));
    const pay = { name: 'pay', endpoint: `POST ${at.url}`, ask_if: ALWAYS };
    const runId = await acme.start(oneStep({ subcommands: [pay] }));
    const task = await acme.pull(runId);
    expect((await acme.tool(task, 'pay')).body.errors).toEqual(['approval_pending']);
    const there = stack.api(acme.token, second.url);
    const send = () =>
      there.send('POST', `/work/${task.claim}/tool`, { subcommand: 'pay' }, {}, signal);
    const { reply } = await waiting(send, undefined, 'select id from asks');
    return { acme, at, runId, task, reply };
  }

  test.each([
    ['signal', { action: 'approve' }, { ok: true, data: { paid: true } }, 1],
    ['signal', { action: 'reject' }, { errors: ['policy_denied'] }, 0],
    ['cancel', undefined, { errors: ['claim_lost'] }, 0],
  ])('waits for a %s with %j', async (verb, body, expected, calls) => {
    const { acme, at, runId, reply } = await repeated();
    await acme.steer(runId, verb, body);
    expect((await reply).body).toMatchObject(expected);
    expect(at.requests).toHaveLength(calls);
  });

  test('is not sent once its agent has hung up, and keeps its approval', async () => {
    const line = new AbortController();
    const { acme, at, runId, task } = await repeated(line.signal);
    line.abort();
    await eventually(async () => expect((await acme.run(runId)).agent_actions).toHaveLength(3));
    await acme.steer(runId, 'signal', { action: 'approve' });
    expect((await acme.tool(task, 'pay')).body.ok).toBe(true);
    expect(at.requests).toHaveLength(1);
  });
});

describe("a host's cancellation of a finished call leaves another's pull alone", () => {
  const cancelled = (requestId) => ({ method: 'notifications/cancelled', params: { requestId } });

  test('after a handshake', async () => {
    const acme = await stack.publisher();
    const [patient, hasty] = [
      await connectMcp(stack.url, acme.token),
      await connectMcp(stack.url, acme.token),
    ];
    clients.push(patient, hasty);
    const { reply } = await waiting(() => patient.call('pull_task', { wait_seconds: 25 }));
    // The first call of each has the id 1.
    await hasty.client.notification(cancelled(1));
    const run_id = await acme.start(oneStep());
    expect((await reply).data).toMatchObject({ run_id });
  });

  test('on the gateway that answered it, without one', async () => {
    const acme = await stack.publisher();
    const { reply } = await waiting(() =>
      post(acme, toolCall('pull_task', { wait_seconds: 25 }, 7)),
    );
    await post(acme, toolCall('pull_task', {}, 7));
    await post(acme, { jsonrpc: '2.0', ...cancelled(7) });
    const run_id = await acme.start(oneStep());
    expect((await reply).body.result.structuredContent.data).toMatchObject({ run_id });
  });
});
