import { fanOut, numbers, oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { create, created, ISO_TIME, openStream, refusal, valuesOf } from './requests.js';

const stack = useStack();
useContract(stack);

const typesOf = (events) => events.map(({ type }) => type);
const request_id = expect.any(String);

test('a run tells its story in one gapless sequence, the same by polling and by stream', async () => {
  const api = await stack.publisher();
  const hook = stack.mock.endpoint();
  const reply = await create(api, {
    plan: oneStep({}, { webhook: hook.url }),
    input: { a: 'private' },
  });
  const { id } = reply.body;
  const stream = await openStream(api, `/v1/runs/${id}/events/stream`);
  const task = await api.pull(id);
  await api.tool(task, 'progress', { text: 'Half\nway.' });
  const submitted = await api.submit(task, { content: 'All of it.' });

  const events = await stream.ended;
  expect(events).toEqual(await api.events(id));
  const of = { task_id: task.task_id, subtask_id: 'only' };
  const moved = (from_status, to_status) => ({ from_status, to_status, reason_code: null });
  expect(events).toMatchObject(
    [
      ['run.created', { request_id: reply.body.request_id }],
      [
        'run.coordination.decision',
        {
          decision_type: 'continue',
          reason_code: 'SUBTASK_OPENED',
          role: 'worker',
          judge_decision: { decision: 'continue', reason: expect.any(String) },
        },
      ],
      ['run.worker.started', moved('queued', 'running')],
      ['step.claimed', { ...of, attempt: 1, expires_at: task.expires_at }],
      ['step.progress', { ...of, kind: 'content_delta', content_delta: 'Half\nway.' }],
      [
        'step.done',
        {
          ...of,
          content: 'All of it.',
          outcome: 'succeeded',
          request_id: submitted.headers.get('x-request-id'),
        },
      ],
      ['run.worker.succeeded', moved('running', 'succeeded')],
      ['webhook.attempted', { status_code: 200, error: null }],
      ['webhook.delivered', { status_code: 200 }],
    ].map(([type, value], at) => ({
      seq: at + 1,
      type,
      timestamp: ISO_TIME,
      payload: { redacted: at === 0, value: { request_id, ...value } },
    })),
  );
  expect(stream.text).not.toContain('private');
  expect(stream.text).toMatch(/^(id: (\d+)\nevent: run_event\ndata: \{"seq":\2,.*\}\n\n)+$/);
});

test('stall, resume, failure, retry and cancel each tell their transition', async () => {
  const api = await stack.publisher();
  const gone = stack.mock.endpoint(() => ({ status: 410 }));
  const plan = oneStep({ claim_ttl: '2s', max_attempts: 1 }, { failure_webhook: gone.url });
  const id = await created(api, { plan });
  await api.pull(id);
  await api.until(id, { status: 'stalled' });
  const replies = [await api.steer(id, 'resume')];
  await api.tool(await api.pull(id), 'blocked', { reason: 'No way in.' });
  await api.until(id, { status: 'failed', webhook_status: 'failed' });
  replies.push(await api.steer(id, 'retry'), await api.steer(id, 'cancel'));
  expect(replies).toMatchObject(
    ['running', 'queued', 'cancelled'].map((status) => ({ status: 200, body: { id, status } })),
  );

  const events = await api.events(id);
  const transitions = events
    .map(({ type, payload: { value } }) => [
      type,
      value.from_status,
      value.to_status,
      value.reason_code,
    ])
    .filter(([, from]) => from);
  expect(transitions).toEqual([
    ['run.worker.started', 'queued', 'running', null],
    ['run.worker.stalled', 'running', 'stalled', 'CLAIM_EXPIRED'],
    ['run.resumed', 'stalled', 'running', null],
    ['run.worker.failed', 'running', 'failed', 'AGENT_BLOCKED'],
    ['run.worker.retry_scheduled', 'failed', 'queued', null],
    ['run.cancelled', 'queued', 'cancelled', 'CANCELLED'],
  ]);
  expect(valuesOf(events, 'step.done')).toMatchObject([
    { outcome: 'retry_step', reason_code: 'CLAIM_EXPIRED', content: '' },
    { outcome: 'fail_run', reason_code: 'AGENT_BLOCKED', content: 'No way in.' },
  ]);
  expect(valuesOf(events, 'webhook.failed')[0]).toMatchObject({ reason_code: 'GONE' });
  expect(valuesOf(events, 'run.cancelled')[0].request_id).toBe(replies[2].body.request_id);
});

test("step.done holds a result's content, else its JSON, cut at 16 KB", async () => {
  const api = await stack.publisher();
  const id = await created(api, { plan: fanOut() });
  const results = [
    { content: '€'.repeat(6000) },
    { content: { a: 1 } },
    { inner: { content: 'x' } },
  ];
  await api.work(id, ({ subtask_id, input }) =>
    subtask_id === 'split' ? { items: numbers(3) } : results[input.element],
  );
  const events = await api.events(id);
  expect(valuesOf(events, 'step.done').map(({ content }) => content)).toEqual([
    '{"items":[0,1,2]}',
    '€'.repeat(5461),
    '{"a":1}',
    '{"inner":{"content":"x"}}',
  ]);
  expect(valuesOf(events, 'run.coordination.decision')).toMatchObject([
    { subtask_id: 'split', role: 'planner', tasks: 1 },
    { subtask_id: 'each', role: 'worker', tasks: 3 },
  ]);
});

test('gates tell what they wait for and how they were answered', async () => {
  const api = await stack.publisher();
  const plan = pipeline([
    { id: 'pick', gate: 'input' },
    { id: 'spare', requires: ['pick'], skip_if: { '==': [1, 1] } },
    { id: 'ok', gate: 'approval', requires: ['spare'] },
  ]);
  const id = await created(api, { plan });
  await api.until(id, { awaiting: [{ kind: 'input' }] });
  const answered = await api.steer(id, 'signal', { action: 'submit_input', payload: { n: 1 } });
  expect(answered.body).toEqual({ ok: true, request_id });
  await api.until(id, { awaiting: [{ kind: 'approval' }] });
  await api.steer(id, 'signal', { action: 'reject' });

  const events = await api.events(id);
  expect(valuesOf(events, 'run.awaiting_input')).toMatchObject([
    { request_id, reason_code: 'INPUT_REQUIRED', input_kind: 'payload' },
    { request_id, reason_code: 'APPROVAL_REQUIRED', input_kind: 'approval' },
  ]);
  expect(valuesOf(events, 'run.coordination.decision')).toMatchObject([
    { decision_type: 'await_input' },
    { decision_type: 'continue', reason_code: 'SUBTASK_SKIPPED' },
    { decision_type: 'await_input' },
  ]);
  expect(valuesOf(events, 'run.input_received')).toMatchObject([
    { action: 'submit_input', request_id: answered.body.request_id },
  ]);
  expect(valuesOf(events, 'run.signal_applied')).toMatchObject([{ action: 'reject', request_id }]);
  expect(typesOf(events).at(-1)).toBe('run.worker.failed');
});

test('a subcommand call is told with its outcome and bounded summaries', async () => {
  const api = await stack.publisher();
  const { url } = stack.mock.endpoint(({ json }) => {
    if (!json.hang) return { status: json.status ?? 200, body: { found: 2 } };
  });
  const look = { name: 'look', endpoint: `POST ${url}`, input_schema: {} };
  const subcommands = [{ ...look, timeout: '1s', deny_if: { var: 'args.all' } }];
  const id = await created(api, { plan: oneStep({ subcommands }) });
  const task = await api.pull(id);
  const wide = Object.fromEntries(numbers(30).map((at) => [`f${at}`, '😀'.repeat(500)]));
  for (const args of [
    { q: 'owls', password: 'pw' },
    wide,
    { status: 500 },
    { hang: 1 },
    { all: 1 },
  ]) {
    await api.tool(task, 'look', args);
  }

  const calls = valuesOf(await api.events(id), 'run.tool.invoked');
  expect(calls.map((call) => [call.tool_name, call.tool_outcome, call.policy_reason_code])).toEqual(
    [
      ['look', 'succeeded', null],
      ['look', 'succeeded', null],
      ['look', 'failed', null],
      ['look', 'timeout', null],
      ['look', 'policy_denied', 'DENY_IF'],
    ],
  );
  expect(new Set(calls.map(({ tool_call_id }) => tool_call_id)).size).toBe(5);
  expect(calls[3].duration_ms).toBeGreaterThan(900);
  expect(calls[0].tool_input_summary).toEqual({
    schema_version: '1',
    preview: '{"q":"owls","password":"[redacted]"}',
    highlights: [
      { key: 'q', value: 'owls', redacted: false },
      { key: 'password', value: '[redacted]', redacted: true },
    ],
    stats: {
      fields_total: 2,
      fields_redacted: 1,
      bytes_before_redaction: 28,
      bytes_after_redaction: 36,
    },
    truncated: false,
  });
  expect(calls[0].tool_output_summary.preview).toBe('{"found":2}');
  const { preview, highlights, truncated } = calls[1].tool_input_summary;
  expect([[...preview].length, preview.isWellFormed(), highlights.length, truncated]).toEqual([
    240,
    true,
    10,
    true,
  ]);
});

test('pages follow next_cursor, which stays put at the end', async () => {
  const api = await stack.publisher();
  const id = await created(api);
  await api.pull(id);
  const page = async (query) => {
    const { events, next_cursor } = (await api.get(`/v1/runs/${id}/events?${query}`)).body;
    return [events.map(({ seq }) => seq), next_cursor];
  };
  expect(await page('')).toEqual([[1, 2, 3, 4], 4]);
  expect(await page('limit=3')).toEqual([[1, 2, 3], 3]);
  expect(await page('cursor=3&limit=3')).toEqual([[4], 4]);
  expect(await page('cursor=4')).toEqual([[], 4]);
  expect(await page(`cursor=${2 ** 53 - 1}`)).toEqual([[], 2 ** 53 - 1]);
  for (const query of ['limit=0', 'limit=201', 'cursor=-1', 'cursor=1.5', 'cursor=x']) {
    expect(await api.get(`/v1/runs/${id}/events?${query}`)).toMatchObject(
      refusal(400, 'QUERY_PARAMS_INVALID', query.split('=')[0]),
    );
  }
});
