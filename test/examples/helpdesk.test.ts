// The job of docs/knowledge.md, by its commands, with a scripted agent on the MCP client.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { useAgents } from './agents.js';

const stack = useStack();
const murmur = useMurmurProcesses();
const hire = useAgents();
const pathOf = (name) => join(__dirname, '../../examples/helpdesk', name);
const SHOP_KEY = 'a-made-up-shop-key';

let shop;
beforeAll(async () => {
  const child = spawn(process.execPath, [pathOf('shop.mjs')], { env: { PORT: '0', SHOP_KEY } });
  const [line] = await once(child.stdout, 'data');
  shop = { child, url: /listening on (\S+)/.exec(line)[1] };
});
afterAll(() => shop.child.kill());

test('helpdesk: an agent uses notes, a skill and the shop, and leaves a note for the next', async () => {
  const acme = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: acme.token, SHOP_URL: shop.url, SHOP_KEY };
  const command = async (...args) => {
    const ended = await murmur.run(args, env);
    if (ended.code !== 0) throw new Error(`murmur ${args.join(' ')}: ${ended.stderr}`);
    return ended.stdout + ended.stderr;
  };
  await Promise.all([
    command('memory', 'import', pathOf('notes')),
    command('skills', 'push', pathOf('refund-policy')),
    command('config', 'apply', pathOf('config.yaml')),
  ]);
  expect(await command('pipelines', 'push', pathOf('pipeline.yaml'))).not.toMatch(/warning/i);
  const agent = await hire(acme);
  const begin = async (message) =>
    agent.pull({ run_id: await acme.start('helpdesk', { message }), wait_seconds: 10 });

  const first = await begin('The kettle of order 1041 came cracked.');
  expect(first.skills).toMatchObject([{ name: 'refund-policy' }]);
  expect(first.subcommands.map(({ name }) => name)).toEqual([
    'shop__get_order',
    'shop__refund_order',
  ]);
  const found = await agent.tool(first, 'kb search', { query: 'a cracked kettle' });
  expect(found.data.items[0].title).toBe('Glass kettles that arrive cracked');
  const policy = await agent.tool(first, 'skill', { name: 'refund-policy' });
  expect(policy.data.content).toContain('refund it as `damaged`');
  const refund = await agent.tool(first, 'shop__refund_order', { id: '1041', reason: 'damaged' });
  expect(JSON.parse(refund.data.content[0].text)).toMatchObject({ refunded: true });
  expect(refund.reminder).toContain('five working days');
  const learned = ['Parcels to the islands arrive dented.'];
  await agent.submit(first, { reply: 'We have refunded it.', learned });
  await acme.until(first.run_id, { status: 'completed' });

  const second = await begin('The grinder of order 1042 is dented.');
  const dents = async () => (await agent.tool(second, 'kb search', { query: 'dents' })).data.items;
  expect(await dents()).toEqual([]);
  await command('memory', 'approve', '--run', first.run_id);
  expect(await dents()).toMatchObject([{ excerpt: learned[0] }]);
  const goodwill = { id: '1042', reason: 'goodwill' };
  const asked = await agent.tool(second, 'shop__refund_order', goodwill);
  expect(asked.errors).toEqual(['approval_pending']);
  await command('runs', 'approve', second.run_id);
  expect(await agent.tool(second, 'shop__refund_order', goodwill)).toMatchObject({ ok: true });
});
