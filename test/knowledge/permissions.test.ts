import { rowsOf } from '../support/agents.js';
import { putConfig } from '../support/configure.js';
import { numbers, oneStep } from '../support/definitions.js';
import { startMcpServer } from '../support/mcp-servers.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { callsIn, claimWith, declared, denied, rule } from './ruled.js';

const stack = useStack();
const permitting = (...rules) => claimWith(stack, { permissions: { rules } });
const PENDING = { errors: ['approval_pending'] };

test('a denied call is not sent, says why, and is recorded', async () => {
  const rules = [rule('allow', 'pay'), rule('deny', 'pay', { to: 'ann*' })];
  const { acme, runId, task, call, endpoint } = await claimWith(stack, {
    permissions: { default: 'deny', rules },
  });
  expect(task.subcommands).toMatchObject([{ name: 'pay' }]);
  expect(await call('pay', { to: 'ann\nbob' })).toMatchObject(denied());
  expect(await call('look')).toMatchObject(denied('PERMISSION_DEFAULT'));
  expect(await call('pay', { to: 'bob' })).toMatchObject({ ok: true });
  expect(endpoint.requests.map(({ json }) => json)).toEqual([{ to: 'bob' }]);
  expect(await callsIn(acme, runId)).toEqual([
    ['pay', 'policy_denied', 'PERMISSION_RULE'],
    ['look', 'policy_denied', 'PERMISSION_DEFAULT'],
    ['pay', 'succeeded', null],
  ]);
});

test.each(['release', 'blocked'])(
  'whatever is denied, a claim is kept and ends by %s',
  async (end) => {
    const { call } = await permitting(rule('deny', '*'));
    const args = { text: 'Halfway.', reason: 'No tools.' };
    for (const name of ['help', 'status', 'heartbeat', 'progress', 'read', end]) {
      expect([name, await call(name, name === 'read' ? {} : args)]).toMatchObject([
        name,
        { ok: true },
      ]);
    }
  },
);

test('no spelling of a name or of its args gets past a rule', async () => {
  const { acme, task, call, endpoint } = await permitting(
    rule('deny', 'kb search', { query: '*salary*' }),
    rule('deny', 'pay', { sum: 100 }),
  );
  for (const [name, args] of [
    ['kb search', { query: 'salary' }],
    ['murmur kb search', { query: 'salary' }],
    ['kb search ', { query: 'salary' }],
    ['kb search   the salary of Ann'],
    ['murmur kb search\tsalary'],
  ]) {
    expect([name, await call(name, args)]).toMatchObject([name, denied()]);
  }
  for (const name of ['kb  search', ' kb search', 'murmur pay', 'pay ', 'PAY']) {
    expect((await call(name, { query: 'salary', sum: 100 })).errors).toEqual([
      'unknown_subcommand',
    ]);
  }
  const pay = (args) =>
    acme.post(`/work/${task.claim}/tool`, `{"subcommand":"pay","args":${args}}`);
  expect((await pay('{"s\\u0075m":1.00e2}')).body).toMatchObject(denied());
  expect((await pay('{"sum":100,"s\\u0075m":1}')).text).toContain('the same key twice');
  expect(endpoint.requests).toEqual([]);
  expect(await call('kb search holidays')).toMatchObject({ ok: true });
});

test('the strictest wins between a step, its subtask, deny_if and ask_if', async () => {
  const acme = await stack.publisher();
  const [pay] = declared(stack.mock.endpoint(), 'pay');
  const to = (name) => ({ '==': [{ var: 'args.to' }, name] });
  const step = {
    id: 'step',
    subcommands: [{ ...pay, deny_if: to('ann'), ask_if: { or: [to('bob'), to('cy')] } }],
    permissions: { rules: [rule('allow', '*'), rule('ask', 'pay', { to: 'ann' })] },
  };
  const permissions = { rules: [rule('deny', 'pay', { to: 'bob' })] };
  const task = await acme.pull(
    await acme.start(rowsOf([step], { permissions }), { items: [1] }),
    25,
  );
  const call = async (to) => (await acme.tool(task, 'pay', { to })).body;
  expect(await call('ann')).toMatchObject(denied('DENY_IF'));
  expect(await call('bob')).toMatchObject(denied());
  expect(await call('cy')).toMatchObject(PENDING);
  expect(await call('di')).toMatchObject({ ok: true });
});

test('an MCP client’s call of a server’s tool is denied, or goes once it is approved', async () => {
  const server = await startMcpServer([{ name: 'merge' }, { name: 'drop' }]);
  const acme = await stack.publisher();
  const agent = await connectMcp(stack.url, acme.token);
  try {
    await putConfig(acme, 'mcp-servers', 'git', { url: server.url });
    const rules = [rule('allow', '*'), rule('ask', 'git__*'), rule('deny', '/drop$/')];
    const runId = await acme.start(
      oneStep({
        tools: [{ server: 'git', allow: ['*'] }],
        subcommands: [{ ...declared(stack.mock.endpoint(), 'tell')[0], after: ['git__merge'] }],
        permissions: { rules },
      }),
    );
    const { claim, subcommands } = await acme.pull(runId, 25);
    const call = (subcommand) => agent.call('task_tool', { claim, subcommand, args: { pr: 7 } });
    expect(subcommands.map(({ name }) => name)).toEqual(['tell', 'git__merge']);
    expect(await call('git__drop')).toMatchObject(denied());
    expect(await call('murmur git__drop')).toMatchObject(denied());
    const { data } = await call('git__merge');
    expect(await call('tell')).toMatchObject({ errors: ['precondition_failed'] });
    expect(server.calls).toEqual([]);

    await acme.steer(runId, 'signal', { action: 'approve', target_id: data.target_id });
    expect(await call('git__merge')).toMatchObject({ ok: true });
    expect(await call('tell')).toMatchObject({ ok: true });
    expect(await call('git__merge')).toMatchObject(PENDING);
    expect(server.calls).toMatchObject([{ name: 'merge', args: { pr: 7 } }]);
  } finally {
    await agent.close();
    await server.close();
  }
});

test('a large argument is judged, and is refused where that would take too long', async () => {
  const slow = numbers(99).map((at) => rule('deny', 'pay', { text: `/[ab]{${100 + at}}[cd]/` }));
  const { call, endpoint } = await permitting(...slow, rule('deny', 'look', { text: '*secret*' }));
  const text = 'ab'.repeat(400_000);
  expect(await call('look', { text: `${text}secret` })).toMatchObject(denied());
  expect(await call('look', { text })).toMatchObject({ ok: true });
  expect(await call('pay', { text })).toMatchObject(denied('ARGS_TOO_LARGE'));
  expect(await call('pay', { text: `${'a'.repeat(100)}c` })).toMatchObject(denied());
  expect(endpoint.requests).toHaveLength(1);
});

test('a gateway of 0.1.0 is not given a task that has permissions', async () => {
  const { acme, runId, call } = await permitting(rule('deny', 'pay'));
  await call('release');
  const [{ answer }] = await stack.sql(
    `select claim_tasks($1, null, null, array[(select token_id from attempts where run_id = $2)],
                        array[sha256('a')], '{r}') as answer`,
    [acme.id, runId],
  );
  expect(answer.tasks).toEqual([null]);
  expect(await acme.pull(runId)).not.toBeNull();
});

test.each([
  ["'tools'", () => oneStep({ tools: [{ server: 'git', allow: ['*'] }] })],
  ["'tools'", () => rowsOf([{ id: 'step', tools: [{ server: 'git', allow: ['*'] }] }])],
  ["'remember'", () => oneStep({}, { remember: { from: 'lessons' } })],
  ['a URL', () => oneStep({ verify: `POST ${stack.mock.endpoint().url}` })],
])('a plan with %s needs an admin on both routes', async (what, define) => {
  const acme = await stack.publisher();
  await putConfig(acme, 'mcp-servers', 'git', { url: stack.mock.endpoint().url });
  const runner = stack.api((await acme.data(acme.post('/publishers/me/tokens/runner'))).token);
  const starts = (api, plan, key) => [
    api.post('/runs', { plan, initial_input: {} }),
    api.post('/v1/runs', { plan, input: {}, metadata: {} }, { 'idempotency-key': key }),
  ];
  const plan = define();
  const allowed = [
    ...starts(acme, plan, 'a'),
    ...starts(runner, oneStep({ permissions: {} }), 'b'),
  ];
  for (const reply of await Promise.all(allowed)) expect(reply.status).toBeLessThan(300);
  const text = expect.stringContaining(what);
  expect(await Promise.all(starts(runner, plan, 'c'))).toMatchObject([
    { status: 401, text },
    { status: 403, text },
  ]);
});
