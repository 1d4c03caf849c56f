import { calls, DONE, hire, shelved } from '../agents/hosted.js';
import { configureAgent, putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { callsIn, declared, denied, rule } from './ruled.js';

const stack = useStack();
const scripted = useScriptedModel();

const answersOf = ({ requests }) =>
  requests
    .at(-1)
    .messages.filter(({ role }) => role === 'tool')
    .map(({ text }) => JSON.parse(text));
const toolsOf = ({ requests }) => requests[0].tools.map(({ name }) => name);
const payingTo = (behavior, to) => ({ rules: [rule(behavior, 'pay', { to })] });

async function decide(api, runId, action) {
  const { target_id } = await eventually(async () => {
    const { awaiting } = await api.run(runId);
    expect(awaiting).toHaveLength(1);
    return awaiting[0];
  });
  await shelved(stack, api, 1);
  expect((await api.steer(runId, 'signal', { action, target_id })).status).toBeLessThan(300);
}

test('an agent’s kit is checked as a subtask’s is, and holds on to its servers', async () => {
  const { api } = await hire(stack, scripted, [DONE]);
  const put = (kit) => api.send('PUT', '/v1/config/agents/helper', { model_id: 'helper', ...kit });
  const tools = [{ server: 'git', allow: ['*'] }];
  for (const [kit, cause] of [
    [{ tools }, 'not one of your mcp-servers'],
    [{ skills: ['My Skill'] }, "must be a skill's name"],
    [{ permissions: { rule: [] } }, "did you mean 'rules'?"],
    [{ permissions: payingTo('deny', '/(?<!a)b/') }, 'has a lookaround'],
    [{ reminders: [{ tool: '*', text: 'Mind.', cooldown: '0s' }] }, 'must be from 1s to 7d'],
  ]) {
    expect(await put(kit)).toMatchObject({ status: 400, text: expect.stringContaining(cause) });
  }
  await putConfig(api, 'mcp-servers', 'git', { url: stack.mock.endpoint().url });
  const kit = {
    tools,
    permissions: payingTo('ask', 5),
    reminders: [{ tool: '*', text: 'A\0\ud800' }],
  };
  await put(kit);
  expect((await api.get('/v1/config/agents/helper')).body).toMatchObject(kit);
  const remove = () => api.send('DELETE', '/v1/config/mcp-servers/git');
  expect(await remove()).toMatchObject({
    status: 409,
    text: expect.stringContaining("agent 'helper'"),
  });
  await put({ tools: null });
  expect((await remove()).status).toBeLessThan(300);
});

test('a hosted agent keeps to its own rules and its subtask’s, and waits for an approval', async () => {
  const endpoint = stack.mock.endpoint();
  const script = ['ann', 'bob', 'cy'].map((to) => calls('pay', { to }));
  const { api, model } = await hire(stack, scripted, [...script, DONE], {
    permissions: {
      default: 'ask',
      rules: [rule('deny', 'pay', { to: 'ann' }), rule('deny', 'look')],
    },
    reminders: [{ tool: 'pay', outcome: 'succeeded', text: 'Keep the receipt.', cooldown: 5 }],
  });
  const subcommands = declared(endpoint, 'pay', 'look');
  const runId = await api.start(
    oneStep({ assign_to: 'helper', subcommands, permissions: payingTo('deny', 'bob') }),
  );
  await decide(api, runId, 'approve');
  await api.until(runId, { status: 'completed' });
  expect(answersOf(model)).toMatchObject([
    denied(),
    denied(),
    { ok: true, reminder: 'Keep the receipt.' },
  ]);
  expect(endpoint.requests.map(({ json }) => json)).toEqual([{ to: 'cy' }]);
  expect(toolsOf(model)).toContain('pay');
  expect(toolsOf(model)).not.toContain('look');
});

test('a change of permissions that comes just as a task is claimed holds for it', async () => {
  const endpoint = stack.mock.endpoint();
  const { api, model } = await hire(stack, scripted, [calls('look', {}), DONE]);
  const change = JSON.stringify({ permissions: { rules: [rule('deny', 'look')] } });
  await stack.sql(`
    create function tighten() returns trigger language plpgsql as $$ begin
      update config_versions set version = version + 1 where publisher_id = new.publisher_id;
      update config_entries set fields = (fields::jsonb || '${change}')::text
       where publisher_id = new.publisher_id and kind = 'agents';
      return new;
    end $$;
    create trigger tighten after insert on attempts
      for each row when (new.publisher_id = '${api.id}') execute function tighten()`);
  const subcommands = declared(endpoint, 'look', 'pay');
  const runId = await api.start(oneStep({ assign_to: 'helper', subcommands }));
  await api.until(runId, { status: 'completed' });
  expect(toolsOf(model)).toContain('pay');
  expect(toolsOf(model)).not.toContain('look');
  expect(endpoint.requests).toEqual([]);
});

test('an outside agent five delegates down keeps to the permissions of all above it', async () => {
  const api = await stack.publisher();
  const endpoint = stack.mock.endpoint();
  const { id: leaf } = await api.register(
    oneStep({
      subcommands: declared(endpoint, 'pay', 'look'),
      permissions: { rules: [rule('allow', '*')] },
    }),
  );
  const names = ['a1', 'a2', 'a3', 'a4', 'a5', leaf];
  for (let at = 4; at >= 0; at--) {
    const model = scripted.endpoint([calls(names[at + 1], { request: 'Pay.' }), 'Paid.']);
    const agent = { delegates: [names[at + 1]], permissions: payingTo('deny', names[at]) };
    await configureAgent(api, model.url, { id: names[at], agent });
  }
  const rules = [rule('deny', 'look'), rule('ask', 'pay', { to: 'ann' })];
  await api.start(oneStep({ assign_to: 'a1', permissions: { rules } }));
  const task = await eventually(async () => {
    const pulled = await api.pull('', 25);
    expect(pulled).not.toBeNull();
    return pulled;
  });
  expect(task.subcommands).toMatchObject([{ name: 'pay' }]);

  // The child keeps what it was started with, and any gateway finds that.
  await putConfig(api, 'agents', 'a1', { model_id: 'a1' });
  const other = stack.api(api.token, (await stack.addProcess()).url);
  const pay = async (to) => (await other.tool(task, 'pay', { to })).body;
  for (const name of names.slice(0, 5)) expect(await pay(name)).toMatchObject(denied());
  expect(await pay('ann')).toMatchObject({ errors: ['approval_pending'] });
  expect(await pay('bob')).toMatchObject({ ok: true });
  expect(endpoint.requests).toHaveLength(1);
});

test('calling a delegate is itself denied, refused or approved', async () => {
  const api = await stack.publisher();
  const inner = scripted.endpoint(() => 'Done.');
  await configureAgent(api, inner.url, { id: 'inner' });
  await configureAgent(api, inner.url, { id: 'barred' });
  const script = ['Wipe it.', 'Sell it.', 'Fix it.'].map((request) => calls('inner', { request }));
  const model = scripted.endpoint([...script, 'Over.']);
  const rules = [
    rule('deny', 'barred'),
    rule('ask', 'inner'),
    rule('deny', '*', { request: 'Wipe*' }),
  ];
  const agent = { delegates: ['inner', 'barred'], permissions: { rules } };
  const runId = await api.start(await configureAgent(api, model.url, { agent }));
  await decide(api, runId, 'reject');
  await decide(api, runId, 'approve');
  await api.until(runId, { status: 'completed' });

  expect(answersOf(model)).toMatchObject([
    denied(),
    denied('ASK_REFUSED'),
    { data: { content: 'Done.' } },
  ]);
  expect(inner.requests).toHaveLength(1);
  expect(toolsOf(model)).not.toContain('barred');
  expect((await callsIn(api, runId)).map(([, , reason]) => reason)).toEqual([
    'PERMISSION_RULE',
    'APPROVAL_PENDING',
    'ASK_REFUSED',
    'APPROVAL_PENDING',
  ]);
});
