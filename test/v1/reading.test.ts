import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startStack, useStack } from '../support/stack.js';
import { useContract } from './contract.js';
import { created, record, refusal } from './requests.js';

const stack = useStack();
useContract(stack);

describe('the list of runs', () => {
  const runs = {};
  let api;
  const list = async (query) => (await api.get(`/v1/runs?${query}`)).body;
  const names = async (query) =>
    (await list(query)).items.map(({ id }) => Object.keys(runs).find((name) => runs[name] === id));

  beforeAll(async () => {
    api = await stack.publisher();
    await created(await stack.publisher(), { workspace_id: 'w1' });
    const once = (more) => ({ plan: oneStep({ max_attempts: 1, ...more }) });
    runs.stalled = await created(api, once({ claim_ttl: '1s' }));
    await api.pull(runs.stalled);
    runs.queued = await created(api, { workspace_id: 'w1', subject_id: 's1', thread_id: 't' });
    runs.running = await created(api, { workspace_id: 'w1', origin: 'a2a' });
    await api.pull(runs.running);
    runs.gated = await created(api, once({ gate: 'approval' }));
    runs.succeeded = await created(api, { thread_id: 't', parent_run_id: runs.queued });
    await api.work(runs.succeeded, () => ({ content: 'Done.' }));
    runs.failed = await created(api, once());
    await api.tool(await api.pull(runs.failed), 'blocked', { reason: 'No.' });
    runs.cancelled = await api.start({ ...oneStep(), id: 'registered' });
    await api.steer(runs.cancelled, 'cancel');
    await api.until(runs.stalled, { status: 'stalled' });
    await api.until(runs.gated, { awaiting: [{}] });
    await api.until(runs.succeeded, { status: 'completed' });
  });

  test.each([
    ['', 'cancelled failed succeeded gated running queued stalled'],
    ['status=queued', 'queued'],
    ['status=running', 'gated running'],
    ['status=stalled', 'stalled'],
    ['status=succeeded', 'succeeded'],
    ['status=failed', 'failed'],
    ['status=cancelled', 'cancelled'],
    ['status=waiting', 'gated stalled'],
    ['status=done', 'cancelled failed succeeded'],
    ['phase=running', 'running queued'],
    ['phase=waiting&status=running', 'gated'],
    ['phase=running&status=waiting', ''],
    ['pipeline_id=registered', 'cancelled'],
    ['pipeline_id=direct', 'succeeded running queued'],
    ['workspace_id=w1', 'running queued'],
    ['workspace_id=w1&subject_id=s1', 'queued'],
    ['thread_id=t', 'succeeded queued'],
    ['thread_id=t&status=done&origin=user', 'succeeded'],
    ['origin=a2a', 'running'],
    ['termination_code=completed', 'succeeded'],
    ['termination_code=cancelled', 'cancelled'],
    ['termination_code=agent_blocked', 'failed'],
    ['termination_code=claim_expired', ''],
    ['termination_code=completed&status=failed', ''],
    ['parent_run_id=nobody', ''],
  ])('?%s gives [%s]', async (query, expected) => {
    const found = await names(query);
    expect(found.join(' ')).toBe(expected);
    expect((await list(`${query}&limit=1`)).total).toBe(found.length);
  });

  test('filters by parent, and by times that are inclusive', async () => {
    expect(await names(`parent_run_id=${runs.queued}`)).toEqual(['succeeded']);
    const { created_at: at, updated_at: changed } = await record(api, runs.failed);
    expect(await names(`created_at_from=${at}&created_at_to=${at}`)).toEqual(['failed']);
    expect(await names(`created_at_from=${at + 1}`)).toEqual(['cancelled']);
    expect(await names(`created_at_to=${at - 1}&status=done`)).toEqual(['succeeded']);
    const failed = (query) => names(`status=failed&${query}`);
    expect(await failed(`updated_at_from=${changed}&updated_at_to=${changed}`)).toEqual(['failed']);
    expect(await failed(`updated_at_from=${changed + 1}`)).toEqual([]);
    expect(await failed(`updated_at_to=${changed - 1}`)).toEqual([]);
  });

  test('pages by offset, and brings limit within its range', async () => {
    expect(await names('limit=2&offset=1')).toEqual(['failed', 'succeeded']);
    expect(await list('limit=2&offset=4')).toMatchObject({ total: 7, has_more: true });
    expect(await list('limit=2&offset=5')).toMatchObject({ total: 7, has_more: false });
    expect(await list('offset=50')).toMatchObject({ items: [], total: 7, has_more: false });
    expect(await names('limit=0')).toEqual(['cancelled']);
    expect(await names('limit=9999')).toHaveLength(7);
  });

  test('an item is the record of its run', async () => {
    const { items } = await list('');
    for (const item of items) expect(await record(api, item.id)).toMatchObject(item);
    expect(items.map(({ phase }) => phase).join(' ')).toBe(
      'done done done waiting running running waiting',
    );
    expect(items[2].output).toEqual({ content: 'Done.' });
    expect(items[3].awaiting).toMatchObject([{ kind: 'approval', question: 'Do only.' }]);
  });

  test.each([
    'status=odd',
    'origin=mars',
    'limit=x',
    'offset=-1',
    'created_at_to=1e99',
    'thread_id=%00',
    'subject_id=a&subject_id=b',
  ])('?%s is refused by name', async (query) => {
    expect(await api.get(`/v1/runs?${query}`)).toMatchObject(
      refusal(400, 'QUERY_PARAMS_INVALID', query.split('=')[0]),
    );
  });

  test('cancel, retry and resume are conflicts in any other state', async () => {
    const allowed = {
      cancel: ['stalled', 'queued', 'running', 'gated'],
      retry: ['failed'],
      resume: ['stalled'],
    };
    for (const [verb, names] of Object.entries(allowed)) {
      for (const [, id] of Object.entries(runs).filter(([name]) => !names.includes(name))) {
        expect(await api.steer(id, verb)).toMatchObject(refusal(409, 'INVALID_STATE_TRANSITION'));
      }
    }
  });
});

describe('refusals', () => {
  test("another publisher's run is not found, like one that is not there", async () => {
    const api = await stack.publisher();
    const foreign = await created(await stack.publisher());
    for (const id of [foreign, `r_${'0'.repeat(24)}`, 'run_xxx', '%00']) {
      const replies = await Promise.all([
        ...['', '/events', '/events/stream'].map((path) => api.get(`/v1/runs/${id}${path}`)),
        ...['cancel', 'retry', 'resume', 'signal', 'inputs'].map((verb) =>
          api.steer(id, verb, { action: 'approve' }),
        ),
      ]);
      for (const { status, body } of replies) {
        expect([status, body.error, body.reason_code]).toEqual([404, 'not_found', 'RUN_NOT_FOUND']);
      }
    }
  });

  test('each fault of a credential has its reason code', async () => {
    const admin = await stack.publisher();
    const agent = await admin.data(admin.post('/publishers/me/tokens/agent'));
    const { key } = (await admin.post('/v1/api-keys')).body;
    const asked = (authorization) =>
      stack.api().get('/v1/runs', authorization && { authorization });
    expect((await asked(`Bearer ${key}`)).status).toBe(200);
    for (const [header, status, error, reason_code] of [
      [undefined, 401, 'unauthorized', 'AUTH_API_KEY_MISSING'],
      [`Basic ${key}`, 401, 'unauthorized', 'AUTH_AUTHORIZATION_HEADER_MALFORMED'],
      ['Bearer key_abc:wrong', 401, 'unauthorized', 'AUTH_API_KEY_INVALID'],
      [`Bearer ${agent.token}`, 403, 'forbidden', 'AUTHZ_DENY_BY_DEFAULT'],
    ]) {
      const reply = await asked(header);
      const request_id = reply.headers.get('x-request-id');
      expect(reply).toMatchObject({ status, body: { error, reason_code, request_id } });
    }
  });

  test('an unknown route or method has the same envelope', async () => {
    const api = await stack.publisher();
    expect(await api.get('/v1/nowhere/items')).toMatchObject(refusal(404, 'NOT_FOUND'));
    expect(await api.send('PUT', '/v1/runs')).toMatchObject(refusal(405, 'METHOD_NOT_ALLOWED'));
  });
});

describe('usage', () => {
  test('counts runs, tasks, calls and time under claim, by day and by label', async () => {
    const api = await stack.publisher();
    const { url } = stack.mock.endpoint();
    const subcommands = [{ name: 'look', endpoint: `POST ${url}`, input_schema: {} }];
    const plan = oneStep({ subcommands, max_attempts: 1 });
    const done = await created(api, { plan, workspace_id: 'w', subject_id: 's' });
    await api.work(done, async (task) => {
      await api.tool(task, 'look');
      await api.tool(task, 'look');
      return {};
    });
    await api.until(done, { status: 'completed' });
    const failed = await created(api, { plan, workspace_id: 'w' });
    await api.tool(await api.pull(failed), 'blocked', { reason: 'No.' });
    await api.steer(await created(api), 'cancel');
    await created(await stack.publisher(), { workspace_id: 'w' });

    // Onto known days, with claims of 90 s. The finished run begins a moment before midnight.
    const moved = [
      `runs set created_at = case when id = '${done}' then timestamptz '2025-03-01 23:59:59.999Z'
         else '2025-03-02 00:00Z' end, ended_at = '2025-03-02 12:00Z'`,
      `attempts set claimed_at = '2025-03-02 10:00Z', ended_at = '2025-03-02 10:01:30Z'`,
      `events set ts = '2025-03-02 10:01Z'`,
    ];
    for (const set of moved) await stack.sql(`update ${set} where publisher_id = $1`, [api.id]);
    const usage = async (query) => (await api.get(`/v1/usage?${query}`)).body;
    const counts = (
      started,
      succeeded,
      failed,
      cancelled,
      tasks_done,
      subcommand_calls,
      claim_seconds,
    ) => ({
      runs: { started, succeeded, failed, cancelled },
      tasks_done,
      subcommand_calls,
      claim_seconds,
      input_tokens: 0,
      output_tokens: 0,
      cost: null,
    });

    const march = 'from=2025-03-01&to=2025-03-02';
    expect(await usage(march)).toMatchObject({
      from: '2025-03-01T00:00:00.000Z',
      to: '2025-03-03T00:00:00.000Z',
      days: [
        { date: '2025-03-01', ...counts(1, 0, 0, 0, 0, 0, 0) },
        { date: '2025-03-02', ...counts(2, 1, 1, 1, 1, 3, 180) },
      ],
      total: counts(3, 1, 1, 1, 1, 3, 180),
    });
    for (const [query, total] of [
      [`${march}&workspace_id=w`, counts(2, 1, 1, 0, 1, 3, 180)],
      [`${march}&subject_id=s`, counts(1, 1, 0, 0, 1, 2, 90)],
      [`${march}&pipeline_id=direct`, counts(1, 0, 0, 1, 0, 0, 0)],
      ['to=2025-03-02T01:00:00%2B01:00', counts(1, 0, 0, 0, 0, 0, 0)],
      ['to=1970-01-02', counts(0, 0, 0, 0, 0, 0, 0)],
    ]) {
      expect((await usage(query)).total).toEqual(total);
    }
    await created(api);
    expect((await usage('')).total).toEqual(counts(1, 0, 0, 0, 0, 0, 0));
  });

  test.each([
    'from=soon',
    'to=2025-02-30',
    'from=2025-03-02&to=2025-03-01',
    'from=2020-01-01',
    'to=0001-01-01',
  ])('?%s is refused', async (query) => {
    expect(await (await stack.publisher()).get(`/v1/usage?${query}`)).toMatchObject(
      refusal(400, 'USAGE_QUERY_PARAMS_INVALID', query.split('=')[0]),
    );
  });
});

describe('health', () => {
  test('needs no token, and reports each dependency', async () => {
    for (const path of ['/health', '/health/live', '/health/ready']) {
      expect(await stack.api().get(path)).toMatchObject({ status: 200, text: '{"ok":true}' });
    }
    const up = { ok: true };
    await eventually(async () => {
      expect(await stack.api().get('/health/deps')).toMatchObject({
        status: 200,
        body: {
          ...up,
          postgres: up,
          temporal: up,
          worker: up,
          relay: { oldest_unsent_seconds: 0 },
        },
      });
    });
  });

  test('without a worker the gateway is ready, and its dependencies are not', async () => {
    const alone = await startStack({}, { worker: false });
    try {
      expect((await alone.api().get('/health/ready')).status).toBe(200);
      expect(await alone.api().get('/health/deps')).toMatchObject({
        status: 503,
        body: { ok: false, postgres: { ok: true }, temporal: { ok: true }, worker: { ok: false } },
      });
    } finally {
      await alone.stop();
    }
  });
});
