import { numbers } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';
import { claimWith, denied, rule } from './ruled.js';

const stack = useStack();

test('a reminder comes with the replies and refusals that match its tool, args and outcome', async () => {
  const reminders = [
    { tool: 'pay', args: { to: 'ann' }, text: 'Ann wants a receipt.' },
    { tool: '*', outcome: 'failed', text: 'Try once more.' },
    { tool: '*', outcome: 'policy_denied', text: 'Ask the desk.' },
    { tool: 'kb *', outcome: 'succeeded', text: 'Cite it.' },
  ];
  const { call } = await claimWith(
    stack,
    { reminders, permissions: { rules: [rule('deny', 'look')] } },
    ({ json }) => (json.breaks ? { status: 500, body: {} } : { body: { paid: true } }),
  );
  const paid = { ok: true, data: { paid: true } };
  expect(await call('pay', { to: 'bob' })).toEqual(paid);
  expect(await call('pay', { to: 'ann' })).toEqual({ ...paid, reminder: 'Ann wants a receipt.' });
  expect(await call('pay', { to: 'ann', breaks: true })).toMatchObject({
    ok: false,
    reminder: 'Ann wants a receipt.\n\nTry once more.',
  });
  expect(await call('look')).toMatchObject({ ...denied(), reminder: 'Ask the desk.' });
  expect(await call('murmur kb search bees')).toMatchObject({ reminder: 'Cite it.' });
});

test('a cooldown counts the calls of one claim, over two gateways', async () => {
  const reminders = [{ tool: 'pay', text: 'Mind.', cooldown: 2 }];
  const { acme, runId, task, call } = await claimWith(stack, { reminders });
  const gateways = [acme, stack.api(acme.token, (await stack.addProcess()).url)];
  const reminds = async (name, at, on = task) =>
    'reminder' in (await gateways[at % 2].tool(on, name)).body;
  const given = [];
  for (const name of ['pay', 'pay', 'heartbeat', 'pay', 'pay', 'look', 'look', 'pay']) {
    given.push(await reminds(name, given.length));
  }
  expect(given).toEqual([true, false, false, false, true, false, false, true]);
  const atOnce = await Promise.all(numbers(9).map((at) => reminds('pay', at)));
  expect(atOnce.filter(Boolean)).toHaveLength(3);

  await call('release');
  expect(await reminds('pay', 0, await acme.pull(runId, 25))).toBe(true);
});

test('a cooldown can be a time, and each reminder has its own', async () => {
  const reminders = [
    { tool: 'pay', text: 'Hourly.', cooldown: '1h' },
    { tool: 'pay', text: 'Daily.', cooldown: '1d' },
    { tool: 'look', text: 'Hourly.', cooldown: '1h' },
  ];
  const { runId, call } = await claimWith(stack, { reminders });
  expect((await call('pay')).reminder).toBe('Hourly.\n\nDaily.');
  expect((await call('pay')).reminder).toBeUndefined();
  expect((await call('look')).reminder).toBe('Hourly.');
  await stack.sql(
    `update attempts
     set reminded = (select jsonb_object_agg(key, value || jsonb_build_object('at', now() - '2h'::interval))
                     from jsonb_each(reminded))
     where run_id = $1`,
    [runId],
  );
  expect((await call('pay')).reminder).toBe('Hourly.');
});

test('a reminder is whole in a reply that is cut to max_chars', async () => {
  const text = `Say "🐝"\0 ${'again '.repeat(100)}`;
  const { acme, task } = await claimWith(
    stack,
    { reminders: [{ tool: 'look', text, cooldown: 1 }] },
    () => ({
      body: { page: 'x'.repeat(200_000) },
    }),
  );
  const agent = await connectMcp(stack.url, acme.token);
  const args = { claim: task.claim, subcommand: 'look', max_chars: 4000 };
  const { content } = await agent.client
    .callTool({ name: 'task_tool', arguments: args })
    .finally(agent.close);
  expect(JSON.parse(content[0].text)).toMatchObject({ ok: true, reminder: text });
  expect(content[0].text.length).toBeLessThanOrEqual(4000);
});
