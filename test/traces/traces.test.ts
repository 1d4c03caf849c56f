import { randomBytes } from 'node:crypto';
import { Client } from 'pg';
import { calls, DONE, hire, subcommand } from '../agents/hosted.js';
import { embedWith, useEmbeddingServer } from '../knowledge/embedding-server.js';
import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { ALWAYS, numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp } from '../support/mcp.js';
import { startMcpServer } from '../support/mcp-servers.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { startScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { create, created, record } from '../v1/requests.js';
import { TRACE_ID, useCollector } from './collector.js';

const collector = useCollector();
const stack = useStack(collector.env);
const murmur = useMurmurProcesses();
const embeddings = useEmbeddingServer();
let scripted, server;
beforeAll(async () => void (server = await startMcpServer([{ name: 'merge' }], { style: '2026' })));
beforeAll(async () => void (scripted = await startScriptedModel()));
afterAll(() => Promise.all([scripted.close(), server.close()]));

const CONTENT = { OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'true' };
const traceOf = async (api, runId) => (await record(api, runId)).trace_id;
const header = ({ traceId, spanId }, flags = '01') => `00-${traceId}-${spanId}-${flags}`;
const named = (spans, start) => spans.find(({ name }) => name.startsWith(start));
const newCaller = () => ({
  traceId: randomBytes(16).toString('hex'),
  spanId: randomBytes(8).toString('hex'),
});
const waiting = (api, runId) =>
  eventually(async () => {
    const { awaiting } = await record(api, runId);
    expect(awaiting).not.toEqual([]);
    return awaiting;
  });
const approve = (api, runId) =>
  api.steer(runId, 'signal', { action: 'approve', comment: 'Starlings.' });

const manyGates = pipeline([{ id: 'check', gate: 'approval', for_each: 'init.items' }], {
  composes: ['all: check[*]'],
});
const cancelledGates = (count) => [
  `start ${manyGates.id}`,
  `  invoke_workflow ${manyGates.id} cancelled`,
  ...numbers(count).map(() => '    gate check unanswered'),
];

describe('side by side', () => {
  test.concurrent(
    'a killed gateway loses no attempt, and `murmur agent` adds its calls in JSON',
    async () => {
      const api = await stack.publisher();
      const model = scripted.endpoint([DONE]);
      const definition = oneStep({ claim_ttl: '1s' });
      const gateway = murmur.start(['serve', '--no-worker', '--host=127.0.0.1', '--port=0'], {
        ...stack.env,
        // As a platform may set it. The gateway starts all the same, and exports nothing.
        OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      });
      const doomed = stack.api(api.token, /"url":"(.*?)"/.exec(await gateway.says('"Started"'))[1]);
      const runId = await api.start(definition);
      await doomed.pull(runId, 5);
      const { stdout } = await gateway.stop('SIGKILL');
      expect(stdout.match(/.*OTEL_.*/g)).toEqual([
        expect.stringMatching(/"warn".*Traces are off.*grpc/),
      ]);
      // The next claim must last, however busy the machine is.
      await stack.sql('update subtasks set claim_ttl_ms = 60000 where run_id = $1', [runId]);

      const agent = await murmur.run(['agent', '--model', 'openai/scripted', '--run', runId], {
        MURMUR_URL: stack.url,
        MURMUR_TOKEN: api.token,
        OPENAI_BASE_URL: model.url,
        OPENAI_API_KEY: PROVIDER_KEY,
        OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${collector.env.OTEL_EXPORTER_OTLP_ENDPOINT}/own`,
        OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
        OTEL_EXPORTER_OTLP_HEADERS: 'x-key=made%20up',
        OTEL_SERVICE_NAME: 'laptop',
        OTEL_TRACES_SAMPLER: 'xray',
        OTEL_RESOURCE_ATTRIBUTES: 'service.name=other,team=birds',
        // So that only its last flush can send the span.
        OTEL_BSP_SCHEDULE_DELAY: '600000',
        ...CONTENT,
      });
      expect(agent).toMatchObject({
        code: 0,
        stderr: expect.stringMatching(/^OTEL_TRACES_SAMPLER is ignored.*\n$/),
      });
      const spans = await collector.treeOf(await traceOf(api, runId), [
        `start ${definition.id}`,
        `  invoke_workflow ${definition.id} succeeded`,
        '    attempt only expired !CLAIM_EXPIRED',
        '    attempt only accepted',
        '      chat scripted',
      ]);
      expect(spans[4].resource).toMatchObject({ 'service.name': 'laptop', team: 'birds' });
      expect(spans[4].attributes).not.toHaveProperty(['gen_ai.input.messages']);
      expect(collector.requests.filter(({ url }) => url === '/own')).toMatchObject([
        { headers: { 'content-type': 'application/json', 'x-key': 'made up' } },
      ]);
    },
  );

  test.concurrent(
    "a run continues its caller's trace, and passes it to all that it calls",
    async () => {
      const [lookup, verify, hook, told] = numbers(4).map(() => stack.mock.endpoint());
      verify.handler = () => ({ body: { ok: true } });
      lookup.handler = () =>
        lookup.requests.length > 1 ? {} : { status: 500, body: 'Starlings!' };
      const script = [{ status: 500, body: 'Starlings?' }, calls('lookup', { bird: 'starlings' })];
      script.push(calls('lookup'), calls('git__merge'), DONE);
      const { api } = await hire(stack, scripted, script);
      await putConfig(api, 'mcp-servers', 'git', { url: server.url });
      const url = lookup.url.replace('//', '//user:starlings@');
      const work = {
        id: 'work',
        assign_to: 'helper',
        subcommands: [subcommand('lookup', { url })],
        tools: [{ server: 'git', allow: ['*'] }],
        verify: `POST ${verify.url}`,
      };
      const subtasks = [work, { id: 'check', gate: 'approval', requires: ['work'] }];
      const { id } = await api.register(
        pipeline(subtasks, { webhook: hook.url }, { decision_webhook: told.url }),
      );
      const caller = newCaller();
      const headers = { traceparent: header(caller), tracestate: 'shop=1,bad key=2' };
      const runId = (await create(api, { pipeline_id: id, input: { bird: 'starlings' } }, headers))
        .body.id;
      await eventually(() => expect(told.requests).toHaveLength(1));
      await approve(api, runId);

      const outline = [
        `start ${id}`,
        `  invoke_workflow ${id} succeeded`,
        '    attempt work accepted',
        '      chat scripted !PROVIDER_DOWN',
        '      chat scripted',
        '      execute_tool lookup !publisher_5xx',
        '      chat scripted',
        '      execute_tool lookup',
        '      chat scripted',
        '      execute_tool git__merge',
        '      chat scripted',
        '      verify work accepted',
        '    gate check approve',
        '    webhook',
        '    webhook',
      ];
      const spans = await collector.treeOf(caller.traceId, outline, caller.spanId);
      expect(await traceOf(api, runId)).toBe(caller.traceId);
      const merge = server.requests.find(({ json }) => json?.method === 'tools/call');
      const heard = [
        lookup.requests[1],
        merge,
        verify.requests[0],
        ...told.requests,
        ...hook.requests,
      ];
      const sent = [7, 9, 11, 13, 14].map((at) => ({
        traceparent: header(spans[at]),
        tracestate: 'shop=1',
      }));
      expect(heard.map(({ headers }) => headers)).toMatchObject(sent);
      expect(merge.json.params._meta).toMatchObject(sent[1]);
      expect(spans[4].attributes).toMatchObject({
        'gen_ai.operation.name': 'chat',
        'gen_ai.provider.name': 'openai',
        'gen_ai.request.model': 'scripted',
        'gen_ai.response.finish_reasons': ['tool_call'],
        'gen_ai.usage.input_tokens': 10,
        'gen_ai.usage.output_tokens': 5,
      });
      expect(spans[5].attributes).toMatchObject({ 'http.response.status_code': 500 });
      const [start, run, attempt] = spans;
      const times = [
        start.beganAt,
        run.beganAt,
        attempt.beganAt,
        spans[11].beganAt,
        attempt.endedAt,
      ];
      times.push(spans[12].beganAt, spans[12].endedAt, run.endedAt);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
      for (const span of spans) {
        expect(span).toMatchObject({ state: 'shop=1', attributes: { 'murmur.run.id': runId } });
      }
      const link = /#([^"]+)/.exec(JSON.stringify(told.requests[0].json))[1];
      expect(JSON.stringify(spans)).not.toContain(link.slice(-20));
      const claim = lookup.requests[0].headers['x-murmur-claim-token'];
      expect(JSON.stringify(spans)).not.toMatch(
        new RegExp(`starlings|${PROVIDER_KEY}|${claim}`, 'i'),
      );
      expect(collector.requests[0]).toMatchObject({
        url: '/v1/traces',
        headers: { 'content-type': 'application/x-protobuf' },
      });
      expect(start.resource['service.name']).toBe('murmur');
    },
  );

  test.concurrent(
    'every attempt and question has a span however it ends, also after a retry',
    async () => {
      const api = await stack.publisher();
      const subcommands = [subcommand('pay', stack.mock.endpoint(), { ask_if: ALWAYS })];
      const definition = pipeline([
        { id: 'work', max_attempts: 3, max_invalid_results: 1, subcommands },
        { id: 'check', gate: 'approval' },
      ]);
      const runId = await api.start(definition);
      const pull = () => api.pull(runId, 5);
      const first = await pull();
      await api.tool(first, 'pay', {});
      await api.tool(first, 'release', {});
      await api.tool(await pull(), 'blocked', { reason: 'Starlings.' });
      await api.submit(await pull(), 'starlings');
      await api.tool(await pull(), 'blocked', { reason: 'Starlings.' });
      await api.steer(runId, 'retry');
      await pull();
      // Deleting cancels the run, and leaves no log to make spans of later.
      const traceId = await traceOf(api, runId);
      await api.send('DELETE', `/v1/runs/${runId}`);

      const { id } = definition;
      const spans = await collector.treeOf(traceId, [
        `start ${id}`,
        `  invoke_workflow ${id} failed !AGENT_BLOCKED`,
        '    gate check unanswered',
        '    attempt work released',
        '      execute_tool pay approval_pending',
        '      ask pay unanswered',
        '    attempt work blocked !AGENT_BLOCKED',
        '    attempt work invalid_results !INVALID_RESULTS',
        '    attempt work blocked !AGENT_BLOCKED',
        `    invoke_workflow ${id} cancelled`,
        '      gate check unanswered',
        '      attempt work lost',
      ]);
      expect(first.traceparent).toBe(header(spans[3]));
      expect(spans[5].endedAt).toBe(spans[3].endedAt);
      expect(JSON.stringify(spans)).not.toMatch(/starlings/i);
      expect(await stack.sql('select from open_spans where run_id = $1', [runId])).toEqual([]);
    },
  );

  test.concurrent('more open gates than one export holds all end with their run', async () => {
    const api = await stack.publisher();
    const runId = await api.start(manyGates, { items: numbers(1100) });
    await waiting(api, runId);
    await api.steer(runId, 'cancel');
    await collector.treeOf(await traceOf(api, runId), cancelledGates(1100));
  });

  test.concurrent("each front continues a trace, and a delegate's run joins it", async () => {
    const { api, model } = await hire(
      stack,
      scripted,
      ({ last, tools }) => {
        const delegate = tools.find(({ name }) => name.includes('junior'));
        return delegate && last.role !== 'tool' ? calls(delegate.name, { request: '?' }) : 'Hi.';
      },
      {},
    );
    const mcp = await connectMcp(stack.url, api.token, '/v1/mcp');
    const [text, id] = ['Hello', 'm'];
    const messages = [{ id, role: 'user', content: text }];
    const post = (path, body) => (traceparent) =>
      api.post(path, body, { traceparent, 'a2a-version': '1.0' });
    const fronts = [
      post('/v1/ai-sdk/agents/helper/runs', {
        id: 'one',
        messages: [{ id, role: 'user', parts: [{ type: 'text', text }] }],
      }),
      post('/v1/ag-ui/agents/helper/runs', { threadId: 'two', runId: 'r', messages }),
      post('/v1/a2a/helper/message:send', {
        message: { messageId: id, role: 'ROLE_USER', parts: [{ text }] },
      }),
    ];
    const output_schema = {
      type: 'object',
      required: ['content'],
      properties: { content: { type: 'string' } },
    };
    const { id: name } = await api.register(oneStep({ assign_to: 'helper', output_schema }));
    const byMcp = (traceparent) => mcp.client.callTool({ name, _meta: { traceparent } });
    const byRest = post(`/pipelines/${name}/runs`, { initial_input: {} });
    const runOf = (pipelineId, indent = '') => [
      `${indent}start ${pipelineId}`,
      `${indent}  invoke_workflow ${pipelineId} succeeded`,
      expect.stringMatching(`^${indent}    attempt \\w+ accepted$`),
      `${indent}      chat scripted`,
    ];
    async function follow(send, outline) {
      const caller = newCaller();
      await send(header(caller));
      await collector.treeOf(caller.traceId, outline, caller.spanId);
    }
    await Promise.all([
      ...fronts.map((send) => follow(send, runOf('direct'))),
      ...[byMcp, byRest].map((send) => follow(send, runOf(name))),
    ]);
    await mcp.close();

    await configureAgent(api, model.url, { id: 'junior' });
    await configureAgent(api, model.url, { agent: { delegates: ['junior'] } });
    const child = runOf('direct', '      ');
    await follow(byRest, [...runOf(name), ...child, '      chat scripted']);
  });

  test.concurrent(
    'a malformed traceparent is ignored, and a decision not to sample is passed on',
    async () => {
      const api = await stack.publisher();
      const hook = stack.mock.endpoint();
      const { id } = await api.register(oneStep({}, { webhook: hook.url }));
      const start = async (traceparent, at = api) =>
        (await create(at, { pipeline_id: id }, { traceparent })).body;
      const caller = newCaller();
      const unsampled = await start(header(caller, '00'));
      expect(unsampled).not.toHaveProperty('trace_id');
      const [task] = await api.work(unsampled.id);
      await api.until(unsampled.id, { webhook_status: 'delivered' });
      for (const { traceparent } of [task, hook.requests[0].headers]) {
        expect(traceparent).toMatch(new RegExp(`^00-${caller.traceId}-\\w{16}-00$`));
      }

      const valid = header(caller);
      const zeros = header({ ...caller, spanId: '0'.repeat(16) });
      const malformed = [
        'nonsense',
        valid.toUpperCase(),
        `ff${valid.slice(2)}`,
        `${valid}-1`,
        zeros,
      ];
      await Promise.all(
        malformed.map(async (bad) => {
          const run = await record(api, (await start(bad)).id);
          expect(run.trace_id).toEqual(TRACE_ID);
          await collector.treeOf(run.trace_id, [`start ${id}`]);
        }),
      );
      expect(collector.spans.filter(({ traceId }) => traceId === caller.traceId)).toEqual([]);
    },
  );

  test.concurrent('a search of memory has a span for its embedding', async () => {
    const api = await stack.publisher();
    const provider = embeddings.provider(([text]) => (text === 'dog' ? { status: 400 } : {}));
    await embedWith(api, provider);
    const definition = oneStep();
    const runId = await api.start(definition);
    const task = await api.pull(runId, 5);
    for (const query of ['starlings', 'dog']) await api.tool(task, 'kb search', { query });
    await api.submit(task, {});
    const spans = await collector.treeOf(await traceOf(api, runId), [
      `start ${definition.id}`,
      `  invoke_workflow ${definition.id} succeeded`,
      '    attempt only accepted',
      '      execute_tool kb search',
      '        embeddings scripted',
      '      execute_tool kb search',
      expect.stringMatching(/^ {8}embeddings scripted !PROVIDER_/),
    ]);
    expect(spans[4].attributes).toMatchObject({
      'gen_ai.operation.name': 'embeddings',
      'gen_ai.embeddings.dimension.count': 4,
    });
    expect(JSON.stringify(spans)).not.toMatch(/starlings/);
  });
});

test('the sampler of the process that starts a run decides for all', async () => {
  const api = await stack.publisher();
  const never = await stack.addProcess({ settings: { OTEL_TRACES_SAMPLER: 'always_off' } });
  const { id } = await api.register(oneStep());
  const headers = { traceparent: header(newCaller()) };
  const { body } = await create(stack.api(api.token, never.url), { pipeline_id: id }, headers);
  await never.stop();
  expect((await api.pull(body.id, 5)).traceparent).toMatch(/-00$/);
});

test('with no variable set, a process sends no header and no statement for traces', async () => {
  const off = await stack.addProcess({ settings: { OTEL_EXPORTER_OTLP_ENDPOINT: '' } });
  const api = stack.api((await stack.publisher()).token, off.url);
  const lookup = stack.mock.endpoint();
  const { id } = await api.register(oneStep({ subcommands: [subcommand('lookup', lookup)] }));
  const { mock, mockRestore } = jest.spyOn(Client.prototype, 'query');
  const reads = () => mock.calls.filter(([sent]) => /^select trace /.test(sent.text ?? sent));
  try {
    const headers = { traceparent: header(newCaller()) };
    const runId = (await create(api, { pipeline_id: id }, headers)).body.id;
    const task = await api.pull(runId, 5);
    await api.tool(task, 'lookup', {});
    expect([task.traceparent, lookup.requests[0].headers.traceparent]).toEqual([
      undefined,
      undefined,
    ]);
    expect(reads()).toEqual([]);
    // A process that traces does look, and finds no trace.
    await stack.api(api.token).tool(task, 'lookup', {});
    expect(reads()).toHaveLength(1);
    expect(lookup.requests[1].headers).not.toHaveProperty('traceparent');
    expect(await stack.sql('select from trace_cursors where run_id = $1', [runId])).toEqual([]);
  } finally {
    mockRestore();
    await off.stop();
  }
});

test('a collector that hangs or refuses holds up no run, and is logged once', async () => {
  const api = await stack.publisher();
  let recover;
  const recovered = new Promise((resolve) => (recover = resolve));
  collector.answer = () => recovered;
  const definition = oneStep();
  const runId = await api.start(definition);
  await api.work(runId);
  await api.until(runId, { status: 'completed' });
  recover(200);
  const { id } = definition;
  const outline = [`start ${id}`, `  invoke_workflow ${id} succeeded`, '    attempt only accepted'];
  await collector.treeOf(await traceOf(api, runId), outline);

  let refusals = 0;
  collector.answer = () => (refusals++, 401);
  for (const count of [1, 2, 3]) {
    await api.start(id);
    await eventually(() => expect(refusals).toBeGreaterThanOrEqual(count));
  }
  collector.answer = () => 200;
  expect(stack.logs.filter(({ msg }) => msg.includes('collector'))).toMatchObject([
    { level: 'warn', msg: expect.stringContaining('HTTP 401') },
  ]);
});

test("a deleted run's last spans do not overflow the queue", async () => {
  const api = await stack.publisher();
  const small = await stack.addProcess({ settings: { OTEL_BSP_MAX_QUEUE_SIZE: '10' } });
  const runId = await api.start(manyGates, { items: numbers(300) });
  await waiting(api, runId);
  const traceId = await traceOf(api, runId);
  await stack.api(api.token, small.url).send('DELETE', `/v1/runs/${runId}`);
  await collector.treeOf(traceId, cancelledGates(300));
  await small.stop();
});

// Last, since it replaces the stack's first process.
test('content is sent if it is asked for, masked and bounded', async () => {
  const lookup = stack.mock.endpoint(() => ({ body: { page: 'long '.repeat(3000) } }));
  const args = { bird: 'starling', mail: 'ann@example.com', password: 'hunter2' };
  const { api: admin } = await hire(stack, scripted, [calls('lookup', args), DONE]);
  await stack.first.stop();
  const { url } = await stack.addProcess({ worker: true, settings: CONTENT });
  const api = stack.api(admin.token, url);
  const inputs = ['mail', 'age', 'bird'].map((as) => ({ from: 'init', path: `/${as}`, as }));
  const plan = oneStep({
    assign_to: 'helper',
    inputs,
    subcommands: [subcommand('lookup', lookup)],
  });
  const runId = await created(api, {
    pipeline_id: (await api.register(plan)).id,
    input: { bird: 'starling', mail: args.mail, age: 7 },
    sensitivity_tags: ['mail', 'age'].map((key) => ({
      path: `$.input.${key}`,
      classification: 'pii',
    })),
  });
  const spans = await collector.treeOf(await traceOf(api, runId), [
    `start ${plan.id}`,
    `  invoke_workflow ${plan.id} succeeded`,
    '    attempt only accepted',
    '      chat scripted',
    '      execute_tool lookup',
    '      chat scripted',
  ]);
  const X = '[redacted]';
  const tool = named(spans, 'execute_tool').attributes;
  expect(JSON.parse(tool['gen_ai.tool.call.arguments'])).toEqual({ ...args, mail: X, password: X });
  expect(tool['gen_ai.tool.call.result']).toHaveLength(8192);
  const chat = spans[5].attributes;
  const [task, call, result] = JSON.parse(chat['gen_ai.input.messages']);
  expect(JSON.parse(task.parts[0].content).input).toEqual({ bird: 'starling', mail: X, age: X });
  expect(call.parts).toMatchObject([{ type: 'tool_call', name: 'lookup', arguments: { mail: X } }]);
  expect(result.parts[0].response).toHaveLength(4097);
  expect(JSON.parse(chat['gen_ai.output.messages'])).toMatchObject([
    { role: 'assistant', finish_reason: 'tool_call', parts: [{ name: 'submit_result' }] },
  ]);
  expect(JSON.stringify(spans)).not.toMatch(/ann@example|hunter2/);
});
