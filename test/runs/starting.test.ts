import { oneStep, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack({ MURMUR_TEMPORAL_UI_URL: 'http://127.0.0.1:8233' });

test('a start answers with the run id in both places, and the run says what it waits for', async () => {
  const acme = await stack.publisher();
  const { id } = await acme.register(oneStep({}, { webhook: stack.mock.endpoint().url }));
  const { status, body, headers } = await acme.post(`/pipelines/${id}/runs`, { initial_input: {} });
  expect(status).toBe(200);
  expect(body).toEqual({
    ok: true,
    data: { run_id: body.run_id },
    run_id: expect.stringMatching(/^r_[0-9a-f]{24}$/),
  });
  expect(headers.get('x-request-id')).toBeTruthy();
  await acme.until(body.run_id, {
    status: 'running',
    webhook_status: 'pending',
    agent_actions: [],
    subtasks: [{ id: 'only', tasks: { total: 1, ready: 1, claimed: 0, done: 0, skipped: 0 } }],
    waiting_for: [{ kind: 'agent', subtask_id: 'only', tasks: 1 }],
    temporal_url: expect.stringMatching(
      `^http://127.0.0.1:8233/namespaces/default/workflows/${body.run_id}/[\\w-]{36}/user-metadata$`,
    ),
  });
});

test('an Idempotency-Key gives one run, however many race, and refuses another body', async () => {
  const acme = await stack.publisher();
  const [{ id }, other] = [await acme.register(oneStep()), await acme.register(oneStep())];
  const start = (input, of = id) =>
    acme.post(`/pipelines/${of}/runs`, { initial_input: input }, { 'idempotency-key': 'order-7' });
  const replies = await Promise.all(Array.from({ length: 10 }, () => start({ a: 1, b: 2 })));
  replies.push(await start({ b: 2, a: 1 }));
  expect(new Set(replies.map(({ body }) => body.run_id)).size).toBe(1);
  for (const reply of [await start({ a: 2 }), await start({ a: 1, b: 2 }, other.id)]) {
    expect(reply).toMatchObject({ status: 409, body: { errors: ['idempotency_key_reused'] } });
  }
  expect((await acme.get('/runs')).body.data.runs).toHaveLength(1);
});

test('a bad start names its cause and starts nothing', async () => {
  const acme = await stack.publisher();
  const schema = {
    type: 'object',
    required: ['name', 'size'],
    properties: { kind: { enum: ['a', 'b'] } },
  };
  const { id } = await acme.register(pipeline([{ id: 'only' }], {}, { initial_input: schema }));
  const start = (body, of = id) => acme.post(`/pipelines/${of}/runs`, body);

  const { body } = await start({ initial_input: { kind: 'c' } });
  expect(body.errors.join()).toMatch(/name.*size.*validation:\/kind:must be "a" or "b"/);
  for (const [reply, status, error] of [
    [await start({}), 400, /^validation:.*initial_input/],
    [await start({ initial_input: [] }), 400, /^validation:\/initial_input:/],
    [await start('null'), 400, /^validation::/],
    [await start('{"initial_input": {'), 400, /^json:/],
    [
      await start(Buffer.from('{"initial_input": {"name": "\xff"}}', 'latin1')),
      400,
      /^json:.*UTF-8/,
    ],
    [
      await start(`{"initial_input": {"a": ${'['.repeat(5000)}${']'.repeat(5000)}}}`),
      400,
      /MURMUR_MAX_DEPTH/,
    ],
    [await start({ initial_input: { name: 'x'.repeat(2 ** 24) } }), 413, /^payload_too_large$/],
    [await start({ initial_input: {} }, 'unknown'), 404, /^pipeline_not_found$/],
    [await acme.get('/runs/r_000000000000000000000000'), 404, /^run_not_found$/],
    [await acme.get('/runs/%00'), 404, /^run_not_found$/],
    [await acme.get('/runs/%E0%A4%A'), 404, /^not_found$/],
    [await acme.get('/nowhere'), 404, /^not_found$/],
  ]) {
    expect(reply).toMatchObject({
      status,
      body: { ok: false, errors: [expect.stringMatching(error)] },
    });
  }
  expect((await acme.get('/runs')).body.data.runs).toEqual([]);
});

test('lists are newest first, filtered and paged', async () => {
  const acme = await stack.publisher();
  const [one, two] = [await acme.register(oneStep()), await acme.register(oneStep())];
  const first = await acme.start(one.id, { city: "O'Fallon", size: 3 });
  const second = await acme.start(one.id, { city: 'Bern', open: true });
  const third = await acme.start(two.id, { city: 'Bern' });
  await acme.work(second);
  const ids = async (query) =>
    (await acme.get(`/runs?${query}`)).body.data.runs.map((run) => run.run_id);

  expect(await ids('')).toEqual([third, second, first]);
  expect(await ids('limit=1&offset=1')).toEqual([second]);
  expect(await ids('limit=5000')).toHaveLength(3);
  expect(await ids('status=running')).toEqual([third, first]);
  expect(await ids('status=completed')).toEqual([second]);
  expect(await ids(`pipeline_id=${one.id}&initial_input.city=Bern`)).toEqual([second]);
  expect(await ids("initial_input.city=O'Fallon&initial_input.size=3")).toEqual([first]);
  expect(await ids('initial_input.open=true')).toEqual([second]);
  for (const [query, error] of [
    ['limit=0', 'limit_invalid'],
    ['limit=ten', 'limit_invalid'],
    ['offset=-1', 'offset_invalid'],
    ['offset=99999999999999999999', 'offset_invalid'],
    ['status=paused', 'status_invalid'],
    ["initial_input.a'b=1", "initial_input_field_invalid:a'b"],
  ]) {
    expect(await acme.get(`/runs?${query}`)).toMatchObject({
      status: 400,
      body: { errors: [error] },
    });
  }
});

test('any JSON comes back as it came: in the task, the lists, the output and the webhook', async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint();
  const odd = String.raw`{"z":"\u0000\ud800","10":1,"2":12345678901234567890,"__proto__":{"b":1.0,"1":1e400}}`;
  const { id } = await acme.register(oneStep({}, { webhook: receiver.url }));
  const runId = (await acme.post(`/pipelines/${id}/runs`, `{"initial_input": ${odd}}`)).body.run_id;
  const pulled = await acme.get('/work/next');
  expect(pulled.text).toContain(`"input":${odd}`);
  await acme.data(
    acme.post(
      `/work/${pulled.body.data.claim}/result`,
      String.raw`{"result": ${odd}, "notes": "\u0000\ud800"}`,
    ),
  );
  await acme.until(runId, { webhook_status: 'delivered' });

  expect(receiver.requests[0].text).toBe(odd);
  for (const path of ['/runs', `/runs/${runId}`, `/runs/${runId}/tasks`]) {
    expect((await acme.get(path)).text).toContain(odd);
  }
  expect((await acme.tasks(runId))[0].notes).toBe('\u0000\ud800');
});
