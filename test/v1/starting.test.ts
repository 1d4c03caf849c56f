import fc from 'fast-check';
import { oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { create, created, ISO_TIME, openStream, record, refusal } from './requests.js';

const stack = useStack();
useContract(stack);

const hello = [{ role: 'user', content: 'hello' }];
const succeeded = (api, id) =>
  eventually(async () => {
    const run = await record(api, id);
    expect(run.status).toBe('succeeded');
    return run;
  });

describe('a start with an input', () => {
  test('is queued until its first claim, and the direct pipeline yields {content}', async () => {
    const api = await stack.publisher();
    const reply = await create(api, { input: { user_query: 'Why?' } });
    const { id } = reply.body;
    expect(reply.status).toBe(201);
    expect(reply.body).toMatchObject({
      run_id: id,
      status: 'queued',
      phase: 'running',
      workspace_id: null,
      subject_id: null,
      run_class: 'default',
      origin: 'user',
      pipeline_id: 'direct',
      parent_run_id: null,
      termination_code: null,
      awaiting: [],
      metadata: { created_at: ISO_TIME, updated_at: ISO_TIME },
      event_payload: { redacted: true, value: null },
      replayed: false,
      request_id: reply.headers.get('x-request-id'),
    });
    await api.until(id, { waiting_for: [{ kind: 'agent' }] });
    expect((await record(api, id)).status).toBe('queued');

    const task = await api.pull(id);
    expect(task.input).toEqual({ user_query: 'Why?' });
    expect((await record(api, id)).status).toBe('running');
    await api.submit(task, { content: 'Because.', aside: 1 });
    const run = await succeeded(api, id);
    expect(run).toMatchObject({ phase: 'done', termination_code: 'completed' });
    expect(run.output).toEqual({ content: 'Because.' });
    expect((await api.run(id)).final_output).toEqual(run.output);
    expect((await api.get('/pipelines')).body.data.pipelines).toEqual([]);
  });

  test.each([[[]], [['north', 'south']]])('require_planning does the steps %j', async (steps) => {
    const api = await stack.publisher();
    const id = await created(api, { input: { q: 'Where?' }, routing_hint: 'require_planning' });
    const tasks = await api.work(id, ({ subtask_id, input }) => {
      if (subtask_id === 'plan') return { steps };
      if (subtask_id === 'step') return { content: `${input.request.q} ${input.step}` };
      return { content: input.step.map(({ content }) => content).join() };
    });
    expect(tasks).toHaveLength(steps.length + 2);
    const content = steps.map((step) => `Where? ${step}`).join();
    expect((await succeeded(api, id)).output).toEqual({ content });
  });

  test('takes a registered pipeline in any spelling, then a plan, then a built-in', async () => {
    const api = await stack.publisher();
    const { id } = await api.register(oneStep());
    const plan = oneStep();
    const chosen = async (body) => (await create(api, body)).body.pipeline_id;
    for (const name of ['pipeline_id', 'agent_id', 'agentId']) {
      expect(await chosen({ [name]: id, plan, routing_hint: 'require_planning' })).toBe(id);
    }
    expect(await chosen({ plan, routing_hint: 'require_planning' })).toBe(plan.id);
    expect(await chosen({ routing_hint: 'skip_planning', plan: null })).toBe('direct');
    expect(await chosen({ pipeline_id: 'planned' })).toBe('planned');
    expect(await create(api, { pipeline_id: plan.id })).toMatchObject(
      refusal(404, 'PIPELINE_NOT_FOUND'),
    );
  });

  test('a plan that names a URL needs an admin token', async () => {
    const admin = await stack.publisher();
    const runner = stack.api((await admin.data(admin.post('/publishers/me/tokens/runner'))).token);
    const { url } = stack.mock.endpoint();
    const subcommands = [{ name: 'look', endpoint: `POST ${url}`, input_schema: {} }];
    for (const plan of [
      oneStep({}, { webhook: url }),
      oneStep({}, { failure_webhook: url }),
      oneStep({ subcommands }),
    ]) {
      expect(await create(runner, { plan })).toMatchObject(refusal(403, 'AUTHZ_DENY_BY_DEFAULT'));
      expect((await create(admin, { plan })).status).toBe(201);
    }
    expect((await create(runner, { plan: oneStep() })).status).toBe(201);
  });

  test.each([
    ['short', {}, 120],
    ['default', {}, 600],
    ['long', {}, 3600],
    ['long', { claim_ttl: '30s' }, 30],
  ])('run_class %s with %j leases for %i s', async (run_class, subtask, seconds) => {
    const api = await stack.publisher();
    const id = await created(api, { run_class, plan: oneStep(subtask) });
    const task = await api.pull(id);
    const claimed = (await api.events(id)).find(({ type }) => type === 'step.claimed');
    expect(Date.parse(task.expires_at) - Date.parse(claimed.timestamp)).toBe(seconds * 1000);
    expect((await record(api, id)).run_class).toBe(run_class);
  });

  test('keeps attribution and metadata as they came, and from the agent', async () => {
    const api = await stack.publisher();
    const metadata = '{"2":12345678901234567890,"1":"\\u0000","__proto__":1}';
    const reply = await create(
      api,
      `{"input":{},"metadata":${metadata},"workspace_id":"équipe'; --","subject_id":"u 42",
        "attachment_refs":["file:1"],"streaming":true,"sensitivity_tags":[]}`,
    );
    const read = await api.get(`/v1/runs/${reply.body.id}`);
    for (const { body, text } of [reply, read]) {
      expect(body).toMatchObject({ workspace_id: "équipe'; --", subject_id: 'u 42' });
      expect(body.attachment_refs).toEqual(['file:1']);
      expect(text).toContain(`"client_metadata":${metadata}`);
    }
    expect((await api.pull(reply.body.id)).input).toEqual({});
  });

  test('hands any JSON to the agent as it came', async () => {
    const api = await stack.publisher();
    const awkward = fc.jsonValue({ stringUnit: 'binary' });
    for (const value of [...fc.sample(awkward, { seed: 6, numRuns: 12 }), { '\0': '\ud800' }]) {
      const sensitivity_tags = [{ path: '$.input.tagged', classification: 'pii' }];
      const input = { tagged: value, value };
      const id = await created(api, { input, metadata: { value }, sensitivity_tags });
      expect(JSON.stringify((await api.pull(id)).input)).toBe(JSON.stringify(input));
    }
    expect((await api.get('/v1/runs')).body.total).toBe(13);
    expect((await api.data(api.get('/runs'))).runs).toHaveLength(13);
  });

  test('input and metadata may have 256 KB together, and no byte more', async () => {
    const api = await stack.publisher();
    const sized = (extra) => ({
      input: { a: 'é'.repeat(65_532) },
      metadata: { a: 'x'.repeat(131_064 + extra) },
    });
    expect((await create(api, sized(0))).status).toBe(201);
    for (const extra of [1, 7_000_000]) {
      expect(await create(api, sized(extra))).toMatchObject(
        refusal(400, 'INPUT_PAYLOAD_TOO_LARGE', 'MURMUR_MAX_V1_INPUT_BYTES'),
      );
    }
  });

  test('a faulty one names its field and starts nothing', async () => {
    const api = await stack.publisher();
    const strict = pipeline(
      [{ id: 'a' }],
      {},
      { initial_input: { type: 'object', properties: { n: { type: 'integer' } } } },
    );
    const bad = (words) => refusal(400, 'INPUT_PAYLOAD_INVALID', words);
    const cases = [
      ['{"input":', bad('JSON')],
      ['[]', bad('object')],
      ['null', bad('object')],
      ['', bad('input')],
      [{ input: undefined }, bad('input')],
      [{ input: [] }, bad('input')],
      [{ metadata: 'none' }, bad('metadata')],
      [{ run_class: 'huge' }, bad('run_class')],
      [{ routing_hint: 'guess' }, bad('routing_hint')],
      [{ streaming: 'yes' }, bad('streaming')],
      [{ attachment_refs: [1] }, bad('attachment_refs')],
      [{ workspace_id: 'a\0b' }, bad('workspace_id')],
      [{ subject_id: 7 }, bad('subject_id')],
      [{ pipeline_id: 'a', agentId: 'b' }, bad('pipeline_id')],
      [{ plan: strict, input: { n: 'one' } }, bad('input.n')],
      [{ prior_outputs: { nobody: {} } }, bad('prior_outputs')],
      [{ parent_run_id: 'none' }, refusal(404, 'RUN_NOT_FOUND', 'parent_run_id')],
      ...[{}, 7, 'a: [', { ...oneStep(), subtasks: [] }, oneStep({ requires: ['only'] })].map(
        (plan) => [{ plan }, refusal(400, 'INPUT_PLAN_INVALID', 'plan')],
      ),
    ];
    for (const [body, expected] of cases) {
      expect({ sent: body, ...(await create(api, body)) }).toMatchObject({
        sent: body,
        ...expected,
      });
    }
    expect((await create(api, '[]')).body.error).toBe('bad_request');
    expect((await api.get('/v1/runs')).body.total).toBe(0);
  });
});

describe('idempotency', () => {
  const key = { 'idempotency-key': 'once' };

  test('the key is required', async () => {
    const api = await stack.publisher();
    for (const headers of [{}, { 'idempotency-key': '' }]) {
      expect(await api.post('/v1/runs', { input: {}, metadata: {} }, headers)).toMatchObject(
        refusal(400, 'IDEMPOTENCY_KEY_REQUIRED', 'idempotency-key'),
      );
    }
  });

  test('the same body gives the run as it is now, and another body a conflict', async () => {
    const api = await stack.publisher();
    const { id } = (await create(api, '{"input":{"a":1,"b":2},"metadata":{}}', key)).body;
    await api.steer(id, 'cancel');
    expect(await create(api, '{ "metadata": {}, "input": {"b":2,"a":1} }', key)).toMatchObject({
      status: 200,
      body: { id, replayed: true, status: 'cancelled' },
    });
    const other = await create(api, { input: { a: 2 } }, key);
    expect(other).toMatchObject(refusal(409, 'IDEMPOTENCY_KEY_REUSED'));
    expect(other.body.error).toBe('conflict');
    expect((await create(await stack.publisher(), {}, key)).status).toBe(201);
  });

  test('starts that race, on two gateways, make one run', async () => {
    const api = await stack.publisher();
    const second = stack.api(api.token, (await stack.addProcess()).url);
    const replies = await Promise.all(
      Array.from({ length: 20 }, (_, at) => create(at % 2 ? api : second, {}, key)),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(19).fill(200), 201]);
    expect(new Set(replies.map(({ body }) => body.id)).size).toBe(1);
    expect((await api.get('/v1/runs')).body.total).toBe(1);
  });

  test('a start that streams can be sent again to resume its stream', async () => {
    const api = await stack.publisher();
    const body = { input: {}, metadata: {} };
    const headers = { ...key, accept: 'text/event-stream' };
    const first = await openStream(api, '/v1/runs', { body, headers });
    await api.work(first.runId, () => ({ content: 'Done.' }));
    const events = await first.ended;
    expect(events).toEqual(await api.events(first.runId));
    const again = await openStream(api, '/v1/runs', {
      body,
      headers: { ...headers, 'last-event-id': '2' },
    });
    expect(await again.ended).toEqual(events.slice(2));
  });
});

describe('a start with messages', () => {
  async function chat(api, body) {
    const stream = await openStream(api, '/v1/runs', { body });
    stream.close();
    return record(api, stream.runId);
  }

  test('needs no key, hands {...state, messages} to the agent, and streams', async () => {
    const api = await stack.publisher();
    const body = { agentId: 'direct', messages: hello, state: { tone: 'dry', messages: 1 } };
    const stream = await openStream(api, '/v1/runs', { body });
    expect(stream.headers.get('content-type')).toBe('text/event-stream');
    const [task] = await api.work(stream.runId, () => ({ content: 'Hi.' }));
    expect(task.input).toEqual({ tone: 'dry', messages: hello });
    expect((await stream.ended).at(-1).type).toBe('run.worker.succeeded');
  });

  test.each([
    ['thread_id', ['threadId', 'thread_id', 'contextId', 'context_id']],
    ['client_run_id', ['runId', 'run_id', 'taskId', 'task_id']],
    [
      'parent_thread_id',
      ['parentThreadId', 'parent_thread_id', 'parentContextId', 'parent_context_id'],
    ],
    ['resource_id', ['resourceId', 'resource_id']],
  ])('takes %s in each spelling', async (field, spellings) => {
    const api = await stack.publisher();
    for (const name of spellings) {
      expect((await chat(api, { agent_id: 'direct', [name]: name }))[field]).toBe(name);
    }
  });

  test("a run goes by the caller's own id too, and children name it as their parent", async () => {
    const api = await stack.publisher();
    const parent = await chat(api, { agentId: 'direct', runId: 'run-1', threadId: 'thread-1' });
    expect((await record(api, 'run-1')).id).toBe(parent.id);
    expect(await api.post('/v1/runs', { agentId: 'direct', runId: 'run-1' })).toMatchObject(
      refusal(409, 'RUN_ID_TAKEN'),
    );
    for (const link of [{ parentRunId: 'run-1' }, { parent_run_id: parent.id }]) {
      expect(await chat(api, { agentId: 'direct', ...link })).toMatchObject({
        parent_run_id: parent.id,
        parent_thread_id: 'thread-1',
      });
    }
    expect((await api.get('/v1/runs?parent_run_id=run-1')).body.total).toBe(2);
  });

  test.each(['initialDecisions', 'initial_decisions', 'decisions'])(
    '%s answer gates beforehand',
    async (name) => {
      const api = await stack.publisher();
      const gates = [
        { id: 'pick', gate: 'input' },
        { id: 'ok', gate: 'approval' },
      ];
      const { id: agentId } = await api.register(pipeline(gates));
      const decisions = [
        { target_id: 'pick', action: 'resume', result: { colour: 'red' } },
        { target_id: 'ok', action: 'resume', result: { approved: true } },
      ];
      const { id } = await chat(api, { agentId, [name]: decisions });
      expect((await succeeded(api, id)).output).toEqual({ colour: 'red' });
      for (const wrong of [{ target_id: 'none' }, { action: 'cancel' }, { result: false }]) {
        const body = { agentId, [name]: [{ ...decisions[1], ...wrong }] };
        expect(await api.post('/v1/runs', body)).toMatchObject(
          refusal(400, 'INPUT_PAYLOAD_INVALID', name),
        );
      }
    },
  );

  test('needs an agentId that is known', async () => {
    const api = await stack.publisher();
    expect(await api.post('/v1/runs', { messages: hello })).toMatchObject(
      refusal(400, 'INPUT_PAYLOAD_INVALID', 'agentId'),
    );
    expect(await api.post('/v1/runs', { agentId: 'nobody', messages: hello })).toMatchObject(
      refusal(404, 'PIPELINE_NOT_FOUND'),
    );
  });
});

describe('a continuation', () => {
  test("is a new run on the thread, with the parent's output as previous", async () => {
    const api = await stack.publisher();
    const parent = await created(api, { thread_id: 'talk', workspace_id: 'w', run_class: 'long' });
    await api.work(parent, () => ({ content: 'First.' }));
    await succeeded(api, parent);
    const reply = await api.steer(parent, 'inputs', {
      agentId: 'direct',
      messages: hello,
      decisions: [],
    });
    expect(reply).toMatchObject({
      status: 202,
      body: { status: 'continuation_started', parent_run_id: parent, thread_id: 'talk' },
    });
    const child = reply.body.run_id;
    expect((await api.pull(child)).input).toEqual({
      messages: hello,
      previous: { content: 'First.' },
    });
    expect(await record(api, child)).toMatchObject({
      parent_run_id: parent,
      workspace_id: 'w',
      run_class: 'long',
    });
    const { items } = (await api.get('/v1/runs?thread_id=talk')).body;
    expect(items.map(({ id }) => id)).toEqual([child, parent]);
  });

  test('with decisions, makes them only if it can start, and once under a key', async () => {
    const api = await stack.publisher();
    const parent = await created(api, { plan: oneStep({ gate: 'approval' }) });
    await api.until(parent, { awaiting: [{ kind: 'approval' }] });
    const strict = pipeline(
      [{ id: 'a' }],
      {},
      { initial_input: { type: 'object', required: ['n'] } },
    );
    const { id: agentId } = await api.register(strict);
    const body = { agentId, messages: hello, decisions: [{ target_id: 'only', action: 'resume' }] };
    expect((await api.steer(parent, 'inputs', body)).status).toBe(400);
    expect((await record(api, parent)).awaiting).toHaveLength(1);

    const send = () =>
      api.post(
        `/v1/runs/${parent}/inputs`,
        { ...body, state: { n: 1 } },
        { 'idempotency-key': 'k' },
      );
    const [first, again] = [await send(), await send()];
    expect([first.status, again.status]).toEqual([202, 202]);
    expect(again.body.run_id).toBe(first.body.run_id);
    await succeeded(api, parent);
  });

  test('needs messages or decisions, and with messages an agentId', async () => {
    const api = await stack.publisher();
    const id = await created(api);
    for (const [body, words] of [
      [{}, 'messages and decisions cannot both be empty'],
      [{ messages: [], decisions: [] }, 'cannot both be empty'],
      [{ messages: hello }, 'agentId'],
    ]) {
      expect(await api.steer(id, 'inputs', body)).toMatchObject(
        refusal(400, 'INPUT_PAYLOAD_INVALID', words),
      );
    }
  });
});
