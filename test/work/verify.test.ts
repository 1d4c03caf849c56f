import { readFileSync } from 'node:fs';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { create, created, valuesOf } from '../v1/requests.js';

const stack = useStack({ MURMUR_METRICS_TOKEN: 'for-prometheus' });

async function claimVerifiedBy(handler, subtask = {}, input = {}) {
  const acme = await stack.publisher();
  const at = stack.mock.endpoint(handler);
  const runId = await acme.start(oneStep({ verify: `POST ${at.url}`, ...subtask }), input);
  const events = async (type) => valuesOf(await acme.events(runId), type);
  return { acme, at, runId, events, task: await acme.pull(runId) };
}

/** A verifier that answers only when the test says so. */
function slow() {
  const waiting = [];
  return {
    handler: () => new Promise((resolve) => waiting.push(resolve)),
    asked: () => eventually(() => expect(waiting).toHaveLength(1)),
    answer: (reply) => waiting.shift()(reply),
  };
}

const inLine = (count) =>
  eventually(async () => expect(await stack.sql('select from call_slots')).toHaveLength(count));

test('an agent on MCP is refused, meets an outage, and is accepted', async () => {
  const replies = [
    { status: 422, body: { errors: { n: ['is not prime'] } } },
    { status: 503, headers: { 'retry-after': '7' }, body: 'a stack trace' },
    { status: 204, body: '' },
  ];
  const output_schema = { type: 'object', required: ['n'] };
  const { acme, at, runId, task, events } = await claimVerifiedBy(
    () => replies.shift(),
    { output_schema },
    { from: 90 },
  );
  const mcp = await connectMcp(stack.url, acme.token);
  const submit = (result) => mcp.call('submit_result', { claim: task.claim, result });
  expect((await submit({})).data).toEqual({ tries_left: 4 });
  expect(await submit({ n: 91 })).toMatchObject({
    accepted: false,
    errors: ['validation:/n:is not prime'],
    data: { tries_left: 3, refused_by: 'verify' },
  });
  expect(await submit({ n: 97 })).toMatchObject({
    accepted: false,
    errors: ['verify_unavailable'],
    message: expect.stringContaining('again in 7 s'),
    data: { cause: 'status', status: 503, retry_after_seconds: 7 },
  });
  expect(await submit('{"n":97,"1":12345678901234567890}')).toMatchObject({ accepted: true });
  await mcp.close();

  expect(at.requests.map(({ text }) => text)).toEqual([
    '{"result":{"n":91},"input":{"from":90}}',
    '{"result":{"n":97},"input":{"from":90}}',
    '{"result":{"n":97,"1":12345678901234567890},"input":{"from":90}}',
  ]);
  const run = await acme.until(runId, { status: 'completed', final_output: { n: 97 } });
  expect(
    run.agent_actions.slice(2).map(({ response_json }) => JSON.parse(response_json)),
  ).toMatchObject([
    { errors: ['validation:/n:is not prime'] },
    { errors: ['verify_unavailable'] },
    { ok: true },
  ]);
  expect(await events('step.result_refused')).toMatchObject([
    {},
    { refused_by: 'verify', reason: 'validation:/n:is not prime' },
  ]);
  expect(await events('step.verify_unavailable')).toMatchObject([
    { task_id: task.task_id, status_code: 503, error: 'The endpoint answered 503.' },
  ]);
  expect(await events('step.done')).toMatchObject([{ verified: true }]);
  const { text } = await stack.api('for-prometheus').get('/metrics');
  for (const outcome of ['accepted', 'refused', 'unavailable']) {
    expect(text).toContain(`murmur_verifications_total{outcome="${outcome}"} 1`);
  }
});

test('a reply that cannot be read whole is no yes, and uses no try', async () => {
  const elsewhere = stack.mock.endpoint();
  const raw = (text) => (_, res) => void res.socket.end(`HTTP/1.1 200 OK\r\n${text}`);
  const { acme, at, task } = await claimVerifiedBy(undefined, { max_invalid_results: 1 });
  for (const [cause, handler] of [
    ['reply_cut', raw('content-length: 12\r\n\r\n')],
    ['reply_cut', raw('transfer-encoding: chunked\r\n\r\n2\r\n{}\r\n')],
    ['reply_malformed', raw('connection: close\r\n\r\n{"ok":fa')],
    ['reply_too_large', () => ({ body: { pad: 'x'.repeat(2 ** 20), ok: false } })],
    ['connection_lost', (_, res) => void res.destroy()],
    ['status', () => ({ status: 307, headers: { location: elsewhere.url } })],
  ]) {
    at.handler = handler;
    expect(await acme.submit(task, {})).toMatchObject({
      status: 200,
      body: { accepted: false, errors: ['verify_unavailable'], data: { cause } },
    });
  }
  expect(elsewhere.requests).toEqual([]);
  at.handler = () => ({ body: 'Fine.' });
  expect((await acme.submit(task, {})).body.accepted).toBe(true);
});

test('results that are sent at once get no more tries, and the next agent is told why', async () => {
  const { acme, at, runId, task } = await claimVerifiedBy(
    () => ({ body: { ok: false, message: 'Guess again.' } }),
    { max_invalid_results: 2 },
  );
  const replies = await Promise.all([1, 2, 3, 4, 5].map((n) => acme.submit(task, { n })));
  expect(replies.map(({ body }) => body.errors[0]).sort()).toEqual([
    ...Array(3).fill('claim_lost'),
    ...Array(2).fill('validation::Guess again.'),
  ]);
  expect(at.requests).toHaveLength(2);
  expect((await acme.pull(runId)).previous_attempt).toMatchObject({
    outcome: 'invalid_results',
    detail: 'validation::Guess again.',
  });
});

test('a submit that is repeated on another gateway during the check is judged once', async () => {
  const verifier = slow();
  const { acme, at, task } = await claimVerifiedBy(verifier.handler);
  const other = stack.api(acme.token, (await stack.addProcess()).url);
  const first = acme.submit(task, {});
  await verifier.asked();
  const second = other.submit(task, {});
  await inLine(2);
  verifier.answer({});
  expect((await first).body.accepted).toBe(true);
  expect((await second).body).toMatchObject({ data: { already_accepted: true } });
  expect(at.requests).toHaveLength(1);
  await inLine(0);
});

test('a claim outlasts a slow check, and is still good after its refusal', async () => {
  const verifier = slow();
  const { acme, at, runId, task } = await claimVerifiedBy(verifier.handler, { claim_ttl: '2s' });
  const refused = acme.submit(task, {});
  await verifier.asked();
  expect(await acme.pull(runId, 2.5)).toBeNull();
  verifier.answer({ status: 400 });
  expect((await refused).body.data.tries_left).toBe(4);
  at.handler = () => ({});
  expect((await acme.submit(task, {})).body.accepted).toBe(true);
});

test('an outage renews the claim, but not past max_claim_time', async () => {
  const { acme, runId, task } = await claimVerifiedBy(() => ({ status: 500 }));
  const ofRun = `where run_id = '${runId}'`;
  await stack.sql(
    `update attempts set expires_at = now() + '30s', max_until = now() + '60s' ${ofRun}`,
  );
  await acme.submit(task, {});
  expect(
    await stack.sql(`select expires_at = max_until as renewed from attempts ${ofRun}`),
  ).toEqual([{ renewed: true }]);
});

test.each([200, 422, 500])('a run is cancelled during a check that ends in %i', async (status) => {
  const verifier = slow();
  const { acme, at, runId, task } = await claimVerifiedBy(verifier.handler);
  const submitted = acme.submit(task, { late: true });
  await verifier.asked();
  expect((await acme.steer(runId, 'cancel')).status).toBe(200);
  verifier.answer({ status });
  expect((await submitted).body.errors).toEqual(['claim_lost']);
  expect((await acme.submit(task, {})).body.errors).toEqual(['claim_lost']);
  expect(at.requests).toHaveLength(1);
  expect((await acme.events(runId)).at(-1).type).toBe('run.cancelled');
});

test('reasons show no bearer to the agent, and no claim or tagged value to the publisher', async () => {
  const acme = await stack.publisher();
  const email = 'ann@example.com';
  const at = stack.mock.endpoint(({ headers, json }) => ({
    status: 422,
    body: {
      errors: [
        `${json.input.email} is unknown`,
        `${headers.authorization} ${headers['x-murmur-claim-token']}`,
        'x'.repeat(1995) + email,
      ],
    },
  }));
  const runId = await created(acme, {
    plan: oneStep({ verify: `POST ${at.url}`, max_invalid_results: 1, max_attempts: 1 }),
    input: { email },
    sensitivity_tags: [{ path: '$.input.email', classification: 'pii' }],
  });
  const task = await acme.pull(runId);
  const { body, text } = await acme.submit(task, {});
  expect(body.errors[0]).toBe(`validation::${email} is unknown`);
  expect(text).not.toContain(acme.bearer);
  const run = await acme.until(runId, { status: 'failed', reason_code: 'INVALID_RESULTS' });
  const seen = JSON.stringify([run, await acme.events(runId), await acme.tasks(runId), stack.logs]);
  expect(seen).toContain('[redacted] is unknown');
  for (const secret of ['ann@', acme.bearer, task.claim]) expect(seen).not.toContain(secret);
});

test('a plan with verify needs admin, and a pre-filled output is not verified', async () => {
  const acme = await stack.publisher();
  const at = stack.mock.endpoint(() => ({ status: 422 }));
  const start = { plan: oneStep({ verify: `POST ${at.url}` }), prior_outputs: { only: { n: 1 } } };
  const { token } = await acme.data(acme.post('/publishers/me/tokens/runner', {}));
  expect((await create(stack.api(token), start)).status).toBe(403);
  await acme.until(await created(acme, start), { status: 'completed', final_output: { n: 1 } });
  expect(at.requests).toEqual([]);
});

test('a subcommand and verify get the headers that the manual lists, and no others', async () => {
  const manual = readFileSync('docs/endpoints.md', 'utf8').split(/^## /m);
  const listed = manual.find((part) => part.startsWith('Headers')).matchAll(/^\| `([\w-]+)`/gm);
  const names = [...listed].map(([, name]) => name.toLowerCase());
  const acme = await stack.publisher();
  const at = stack.mock.endpoint();
  const endpoint = `POST ${at.url.replace('//', '//user:password@')}`;
  const definition = oneStep({ verify: endpoint, subcommands: [{ name: 'look', endpoint }] });
  const task = await acme.pull(await acme.start(definition));
  await acme.tool(task, 'look');
  await acme.submit(task, {});
  const [called, verified] = at.requests.map(({ headers }) => headers);
  expect(Object.keys(called).sort()).toEqual(
    [...names, 'host', 'content-length', 'connection'].sort(),
  );
  expect(verified).toEqual({
    ...called,
    'x-murmur-subcommand': 'verify',
    'content-length': expect.any(String),
  });
});
