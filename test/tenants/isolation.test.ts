import { fanOut, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { mint, mintForRun } from './credentials.js';

const stack = useStack();
const two = async () => [await stack.publisher(), await stack.publisher()];

test('two publishers use the same pipeline id, schema $id and idempotency key', async () => {
  const publishers = await two();
  const runIds = [];
  for (const [at, publisher] of publishers.entries()) {
    const output_schema = { $id: 'https://example.com/out', required: [`field${at}`] };
    const registered = await publisher.register({ ...oneStep({ output_schema }), id: 'same' });
    expect(registered.version).toBe(1);
    const headers = { 'idempotency-key': 'same' };
    const started = publisher.post('/pipelines/same/runs', { initial_input: { at } }, headers);
    runIds.push((await publisher.data(started)).run_id);
  }
  for (const [at, publisher] of publishers.entries()) {
    const task = await publisher.data(publisher.get('/work/next?pipeline_id=same'));
    expect(task).toMatchObject({ run_id: runIds[at], input: { at } });
    expect((await publisher.submit(task, { [`field${1 - at}`]: 1 })).status).toBe(400);
    expect((await publisher.submit(task, { [`field${at}`]: 1 })).status).toBe(200);
  }
});

test("a schema cannot refer to another publisher's $id", async () => {
  const [owner, other] = await two();
  const $id = 'https://example.com/private';
  await owner.start(oneStep({ output_schema: { $id, type: 'object' } }));
  await owner.work();
  expect((await other.post('/pipelines', oneStep({ output_schema: { $ref: $id } }))).status).toBe(
    400,
  );
});

test('lists, filters and usage show nothing of the other', async () => {
  const [owner, other] = await two();
  const { id } = await owner.register(oneStep());
  const names = { thread_id: 'thread', run_id: 'alias', workspace_id: 'team' };
  const start = (publisher, more) =>
    publisher.post(
      '/v1/runs',
      { input: { city: 'Oslo' }, metadata: {}, ...more },
      { 'idempotency-key': JSON.stringify(more) },
    );
  const { body: run } = await start(owner, { pipeline_id: id, ...names });
  await owner.work(run.id);

  const counts = async (client) => [
    (await client.get('/pipelines')).body.data.pipelines.length,
    (await client.get('/runs?initial_input.city=Oslo')).body.data.runs.length,
    (await client.get(`/runs?pipeline_id=${id}`)).body.data.runs.length,
    (await client.get('/v1/runs?thread_id=thread')).body.total,
    (await client.get('/v1/usage?workspace_id=team')).body.total.runs.started,
    (await client.get('/v1/usage')).body.total.tasks_done,
  ];
  expect(await counts(owner)).toEqual([1, 1, 1, 1, 1, 1]);
  expect(await counts(other)).toEqual([0, 0, 0, 0, 0, 0]);

  expect((await start(other, { pipeline_id: id })).body.reason_code).toBe('PIPELINE_NOT_FOUND');
  const asParent = async (parent_run_id) => (await start(other, { parent_run_id })).status;
  expect(await asParent(run.id)).toBe(await asParent(`r_${'0'.repeat(24)}`));
  expect((await start(other, names)).status).toBe(201);
});

test("a run's token works on that run, and cannot tell that another exists", async () => {
  const publisher = await stack.publisher();
  const older = await publisher.start(oneStep());
  const runId = await publisher.start(fanOut());
  const { body } = await publisher.post(`/runs/${runId}/agent-token`);
  const { token, prompt, mcp_url, expires_at } = body.data;
  expect(mcp_url).toBe(`${stack.url}/mcp`);
  for (const part of [token, mcp_url, runId]) expect(prompt).toContain(part);
  expect((Date.parse(expires_at) - Date.now()) / 3_600_000).toBeCloseTo(24, 1);

  const agent = stack.api(token);
  expect((await agent.get(`/work/next?run_id=${older}`)).body).toEqual({ ok: true, data: null });
  const done = await agent.work('', () => ({ items: [1, 2] }));
  expect(done.map((task) => task.run_id)).toEqual([runId, runId, runId]);
  expect(await publisher.pull(older)).toMatchObject({ attempt: 1 });
});

test("rotating a run's token as a key keeps it to that run", async () => {
  const publisher = await stack.publisher();
  await publisher.start(oneStep());
  const runId = await publisher.start(oneStep());
  const { tokenId } = await mintForRun(stack, publisher, runId);
  const { body } = await publisher.post(`/v1/api-keys/${tokenId}/rotate`);
  expect(await stack.api(body.key).work()).toMatchObject([{ run_id: runId }]);
});

test("a runner cannot have the publisher's bearer sent to a URL of its choosing", async () => {
  const runner = await mint(stack, await stack.publisher(), 'runner');
  const { url } = stack.mock.endpoint();
  for (const plan of [
    oneStep({}, { webhook: url }),
    oneStep({}, { failure_webhook: url }),
    oneStep({ subcommands: [{ name: 'look', endpoint: `POST ${url}` }] }),
  ]) {
    const headers = { 'idempotency-key': plan.id };
    const reply = await runner.post('/v1/runs', { plan, input: {}, metadata: {} }, headers);
    expect(reply.status).toBe(403);
  }
});

test("one's backlog, hung endpoint and dead receiver hold up nothing of the other's", async () => {
  const [troubled, other] = await two();
  const hung = stack.mock.endpoint(() => undefined);
  const { id } = await troubled.register(oneStep({}, { webhook: hung.url }));
  await Promise.all(numbers(20).map(() => troubled.start(id)));
  await troubled.work();
  const subcommands = [{ name: 'look', endpoint: `POST ${hung.url}`, timeout: '50s' }];
  const backlog = await troubled.start(fanOut({ subcommands }));
  await troubled.submit(await troubled.pull(backlog), { items: numbers(2000) });
  // More calls than the gateway has connections to Postgres.
  let ended = 0;
  for (let calls = 0; calls < 30; calls++) {
    const count = () => ended++;
    troubled.tool(await troubled.pull(backlog), 'look').then(count, count);
  }
  await eventually(() => expect(hung.requests).toHaveLength(50));

  // The other's endpoints are on the very same host.
  const [endpoint, receiver] = [stack.mock.endpoint(), stack.mock.endpoint()];
  const own = [{ name: 'look', endpoint: `POST ${endpoint.url}` }];
  const runId = await other.start(oneStep({ subcommands: own }, { webhook: receiver.url }));
  const done = await other.work('', (task) => other.data(other.tool(task, 'look')));
  expect(done).toMatchObject([{ run_id: runId }]);
  await other.until(runId, { webhook_status: 'delivered' });
  expect([ended, hung.requests.length]).toEqual([0, 50]);
});
