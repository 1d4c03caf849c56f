import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

async function claimWith(subcommands, input = {}) {
  const acme = await stack.publisher();
  const declared = subcommands.map(({ at, ...rest }) => ({ endpoint: `POST ${at.url}`, ...rest }));
  const runId = await acme.start(oneStep({ subcommands: declared }), input);
  return { acme, runId, task: await acme.pull(runId) };
}

test('a call reaches the publisher with its headers, renews the claim, and is recorded', async () => {
  const at = stack.mock.endpoint(({ json }) => ({ body: { hits: [json.q] } }));
  const input_schema = { type: 'object', required: ['q'] };
  const { acme, runId, task } = await claimWith([
    { name: 'search docs', help: 'Finds pages.', at, input_schema },
  ]);
  expect(task.subcommands).toEqual([{ name: 'search docs', help: 'Finds pages.', input_schema }]);

  const invalid = await acme.tool(task, 'search docs');
  expect(invalid).toMatchObject({
    status: 400,
    body: { errors: [expect.stringMatching(/^validation:.*q/)], data: { input_schema } },
  });
  expect((await acme.tool(task, 'search docs', { q: 'bees' })).body).toEqual({
    ok: true,
    data: { hits: ['bees'] },
  });
  expect(at.requests).toHaveLength(1);
  const { pipeline_id, agent_actions } = await acme.run(runId);
  expect(at.requests[0].headers).toMatchObject({
    authorization: `Bearer ${acme.bearer}`,
    'content-type': 'application/json',
    'x-murmur-subcommand': 'search docs',
    'x-murmur-claim-token': task.claim,
    'x-murmur-run-id': runId,
    'x-murmur-subtask-instance-id': task.task_id,
    'x-murmur-pipeline-id': pipeline_id,
    'x-murmur-pipeline-version': '1',
  });
  expect(agent_actions.slice(1)).toMatchObject([
    { kind: 'task_tool', subcommand: 'search docs', args_json: '{}' },
    {
      kind: 'task_tool',
      args_json: '{"q":"bees"}',
      response_json: '{"ok":true,"data":{"hits":["bees"]}}',
    },
  ]);
  const status = await acme.data(acme.tool(task, 'status'));
  expect(status).toMatchObject({
    ...task,
    expires_at: expect.any(String),
    seconds_left: expect.any(Number),
  });
  expect(status.expires_at > task.expires_at).toBe(true);
});

test.each([
  [
    'an envelope',
    () => ({ body: { ok: false, errors: ['no_such_page'] } }),
    { ok: false, errors: ['no_such_page'] },
  ],
  ['plain text', () => ({ body: 'pong' }), { ok: true, data: 'pong' }],
  ['no body', () => ({ status: 204, body: '' }), { ok: true, data: null }],
  [
    'a 4xx',
    () => ({ status: 422, body: { why: 'no' } }),
    { errors: ['publisher_4xx', '422'], data: { why: 'no' } },
  ],
  ['a 5xx', () => ({ status: 503 }), { errors: ['publisher_5xx', '503'] }],
  [
    'a redirect',
    () => ({ status: 307, headers: { location: '/0' } }),
    { errors: ['publisher_unreachable', '307'] },
  ],
  ['silence', () => undefined, { errors: ['publisher_timeout'] }],
  ['a dropped connection', (_, res) => void res.destroy(), { errors: ['publisher_unreachable'] }],
  [
    'too much',
    () => ({ body: 'x'.repeat(2 ** 20 + 1) }),
    { errors: ['publisher_response_too_large'] },
  ],
  [
    'its own bearer',
    ({ headers }) => ({ status: 400, body: headers.authorization }),
    { data: 'Bearer [redacted]' },
  ],
])('an endpoint that answers with %s is called once', async (name, handler, body) => {
  const at = stack.mock.endpoint(handler);
  const { acme, runId, task } = await claimWith([
    { name: 'ping', at, timeout: name === 'silence' ? '1s' : '30s' },
  ]);
  expect(await acme.tool(task, 'ping')).toMatchObject({ status: 200, body });
  expect(at.requests.map(({ text }) => text)).toEqual(['{}']);
  expect((await acme.run(runId)).agent_actions.at(-1)).toMatchObject({
    kind: 'task_tool',
    subcommand: 'ping',
  });
});

test('help lists and describes, and a declared subcommand hides a built-in', async () => {
  const at = stack.mock.endpoint(() => ({ body: { theirs: true } }));
  const schemas = { input_schema: { type: 'object' }, output_schema: { required: ['theirs'] } };
  const { acme, task } = await claimWith([
    { name: 'status', help: 'Of the order.', at, ...schemas },
  ]);
  const names = [
    'status',
    'help',
    'heartbeat',
    'progress',
    'blocked',
    'release',
    'read',
    'kb search',
    'kb get',
  ];
  expect((await acme.data(acme.tool(task, 'help'))).subcommands.map(({ name }) => name)).toEqual(
    names,
  );
  expect(await acme.data(acme.tool(task, 'help status'))).toMatchObject({
    help: 'Of the order.',
    ...schemas,
  });
  expect((await acme.data(acme.tool(task, 'help blocked'))).input_schema.required).toEqual([
    'reason',
  ]);
  expect(await acme.data(acme.tool(task, 'status'))).toEqual({ theirs: true });
  for (const name of ['constructor', 'help nothing', '\u0000']) {
    expect((await acme.tool(task, name)).body).toMatchObject({
      errors: ['unknown_subcommand'],
      data: { available: names },
    });
  }
});

test('after: a call waits until the others have succeeded under this claim', async () => {
  const probe = stack.mock.endpoint(({ json }) => ({ body: { ok: json.works } }));
  const select = stack.mock.endpoint();
  const { acme, runId, task } = await claimWith([
    { name: 'probe', at: probe },
    { name: 'select', at: select, after: ['probe'] },
  ]);
  const early = { errors: ['precondition_failed'], data: { missing: ['probe'] } };
  await acme.tool(task, 'probe', { works: false });
  expect((await acme.tool(task, 'select')).body).toMatchObject(early);
  await acme.tool(task, 'probe', { works: true });
  expect((await acme.tool(task, 'select')).body.ok).toBe(true);

  await acme.tool(task, 'release');
  expect((await acme.tool(await acme.pull(runId), 'select')).body).toMatchObject(early);
  expect(select.requests).toHaveLength(1);
});

test('deny_if reads the args and the input, and wins over ask_if', async () => {
  const at = stack.mock.endpoint();
  const over = { '>': [{ var: 'args.amount' }, { var: 'input.budget' }] };
  const { acme, task } = await claimWith([{ name: 'refund', at, deny_if: over, ask_if: over }], {
    budget: 50,
  });
  expect((await acme.tool(task, 'refund', { amount: 51 })).body.errors).toEqual(['policy_denied']);
  expect((await acme.tool(task, 'refund', { amount: 50 })).body.ok).toBe(true);
  expect(at.requests.map(({ json }) => json)).toEqual([{ amount: 50 }]);
});
