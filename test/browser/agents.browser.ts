import { calls, later, NEVER } from '../agents/hosted.js';
import { EVERY_BYTE, pushSkill, skillMd } from '../knowledge/skills.js';
import { configureAgent, PROVIDER_KEY, putConfig } from '../support/configure.js';
import { eventually } from '../support/eventually.js';
import { startMcpServer } from '../support/mcp-servers.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { startFlakyProxy } from '../v1/flaky-proxy.js';
import { expectSound, useConsole } from './console.js';

const { stack, open } = useConsole();
const scripted = useScriptedModel();

let server;
beforeAll(async () => {
  server = await startMcpServer([
    { name: 'find_order', description: 'Finds an order.', run: () => 'Shipped on Monday' },
    { name: 'refund', description: 'Pays an order back.' },
  ]);
});
afterAll(() => server.close());

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const follow = (page, name) => page.getByRole('link', { name, exact: true }).first().click();
const field = (page, name) => page.getByLabel(name, { exact: true });
const sees = (page, text) => page.getByText(text).first().waitFor();
const stored = async (api, path) => (await api.get(`/v1/config/${path}`)).body;

async function say(page, text) {
  await page.getByRole('button', { name: 'Send' }).waitFor();
  await field(page, 'Message').fill(text);
  await page.keyboard.press('Enter');
}

test.concurrent(
  'a newcomer gets from nothing to a first answer, past a wrong key and model',
  async () => {
    const api = await stack.publisher();
    const { url } = scripted.endpoint(({ key, model }) => {
      if (key !== PROVIDER_KEY) return { status: 401, body: { error: { message: `Bad ${key}` } } };
      return model === 'scripted' ? 'Hello, **world**.' : { status: 404, body: 'model not found' };
    });
    const page = await open(api.token, '/agents');
    await sees(page, 'Four steps');
    await expectSound(page);
    await follow(page, 'Add a provider');
    await field(page, 'Name').fill('local@home');
    await field(page, 'Adapter').selectOption('openai');
    await field(page, 'Base URL').fill(`${url}/chat/completions`);
    await field(page, 'API key').fill('sk-a-wrong-made-up-key');
    await press(page, 'Add provider');
    await sees(page, 'Must end before /chat/completions');
    expect(await page.locator('[type=password]').count()).toBe(0);
    await expectSound(page);
    await field(page, 'Base URL').fill(url);
    await press(page, 'Add provider');

    await press(page, 'Test connection');
    await sees(page, 'refused the API key');
    expect(await page.content()).not.toContain('a-wrong-made-up');
    await expectSound(page);
    await field(page, 'API key').fill(PROVIDER_KEY);
    await page.getByRole('button', { name: 'Test connection', disabled: true }).waitFor();
    await press(page, 'Save');
    await page.getByText('refused the API key').waitFor({ state: 'detached' });
    expect(await field(page, 'API key').inputValue()).toBe('');
    await press(page, 'Test connection');
    await sees(page, 'It works');

    await follow(page, 'Add a model');
    await field(page, 'Name').fill('main');
    await field(page, 'Upstream model').fill('scirpted');
    await press(page, 'Add model');
    await press(page, 'Test connection');
    await sees(page, "does not know model 'scirpted'");
    await follow(page, 'Add an agent');
    await field(page, 'Name').fill('writer');
    await press(page, 'Add agent');

    await sees(page, 'Ask writer something');
    await say(page, 'Greet the world.');
    await sees(page, 'The run waits');
    await putConfig(api, 'models', 'main', {
      provider_id: 'local@home',
      upstream_model: 'scripted',
    });
    await page.locator('strong', { hasText: 'world' }).waitFor();
    const [run] = (await api.get('/v1/runs')).body.items;
    const link = page.getByRole('link', { name: 'View the run' });
    expect(await link.getAttribute('href')).toBe(`/console/runs/${run.id}`);
  },
);

test.concurrent(
  'an edit changes only what was edited, and secrets go only when asked',
  async () => {
    const api = await stack.publisher();
    const { url } = scripted.endpoint([]);
    await pushSkill(api, 'tone');
    await putConfig(api, 'mcp-servers', 'shop', { url: `${server.url}?key=made-up` });
    const agent = {
      system_prompt: '  Be brief.\n',
      skills: ['tone@1'],
      tools: [{ allow: ['find_*'], server: 'shop' }],
      delegates: ['direct'],
      permissions: { rules: [{ behavior: 'ask', tool: 'shop__*', args: { id: '1*' } }] },
      reminders: [{ tool: '*', text: 'Be kind.', cooldown: 3 }],
    };
    const model = { price: { output: 0.6, input: 0.15 } };
    await configureAgent(api, url, {
      provider: { headers: { 'x-team': 'made-up' } },
      model,
      agent,
    });
    const page = await open(api.token, '/agents', { clock: true });
    /** Its toast is then gone, so that it cannot be taken for that of the next save. */
    async function save(toast) {
      await press(page, 'Save');
      await sees(page, toast);
      await page.clock.fastForward(5000);
      await page.getByText(toast).waitFor({ state: 'detached' });
    }
    async function openEntry(tab, id) {
      await follow(page, 'Agents');
      await page.getByRole('navigation', { name: 'Sections' }).getByText(tab).click();
      await follow(page.getByRole('table', { name: tab }), id);
    }
    const written = [];
    page.on('request', (request) => request.method() === 'GET' || written.push(request.url()));
    const entries = {
      'MCP servers': 'shop',
      Providers: 'helper',
      Models: 'helper',
      Agents: 'helper',
    };
    for (const [tab, id] of Object.entries(entries)) {
      await openEntry(tab, id);
      await save('Nothing has changed.');
    }
    expect(written).toEqual([]);

    await putConfig(api, 'agents', 'helper', { model_id: 'helper', ...agent, max_rounds: 5 });
    await page.getByText('More settings').click();
    await expectSound(page);
    await field(page, 'System prompt').fill('Be thorough.');
    await press(page, 'Add to Fallback models');
    await field(page, 'Fallback models 1').selectOption('helper');
    await save(/^Saved/);
    const edited = { ...agent, system_prompt: 'Be thorough.', fallback_model_ids: ['helper'] };
    expect(await stored(api, 'agents/helper')).toMatchObject({ ...edited, max_rounds: 5 });

    await openEntry('Providers', 'helper');
    await page.getByText('More settings').click();
    await field(page, 'Remove the stored headers').check();
    await save(/^Saved/);
    const withKey = { base_url: url, has_api_key: true, header_names: [] };
    expect(await stored(api, 'providers/helper')).toMatchObject(withKey);
    await field(page, 'Base URL').fill(`${url}/other`);
    await press(page, 'Save');
    await sees(page, 'Remove the stored API key?');
    await press(page, 'Go back');
    await press(page, 'Delete');
    await press(page, 'Delete provider');
    await sees(page, "while the model 'helper' uses it");
    expect(await stored(api, 'providers/helper')).toMatchObject(withKey);

    await openEntry('MCP servers', 'shop');
    await press(page, 'Add to Headers');
    await field(page, 'Name').fill('x-key');
    await field(page, 'Value').fill('made-up-value');
    await press(page, 'Save');
    await sees(page, 'Stored: x-key.');
    await press(page, 'Test connection');
    await sees(page, 'Pays an order back.');
    const sent = { url: '/mcp?key=made-up', headers: { 'x-key': 'made-up-value' } };
    expect(server.requests.findLast(({ url }) => url.includes('?'))).toMatchObject(sent);
    expect(await page.content()).not.toContain('made-up');
    await putConfig(api, 'agents', 'helper', { model_id: 'helper' });
    await press(page, 'Delete');
    await press(page, 'Delete MCP server');
    await sees(page, 'No MCP servers yet');
  },
);

test.concurrent(
  'a chat shows calls, questions and failures, outlasts its gateway, and stops',
  async () => {
    const api = await stack.publisher();
    const rest = later();
    const model = scripted.endpoint([
      { calls: [{ name: 'shop__find_order', args: '{"id":12345678901234567890}' }] },
      calls('shop__refund', { id: 7 }),
      { text: ['It is paid back, ', rest.reply] },
      { text: ['Let me think, ', NEVER] },
      { status: 400, body: { error: { message: 'Flagged by moderation' } } },
    ]);
    await putConfig(api, 'mcp-servers', 'shop', { url: server.url });
    const permissions = { rules: [{ tool: 'shop__refund', behavior: 'ask' }] };
    const agent = { tools: [{ server: 'shop', allow: ['*'] }], permissions };
    await configureAgent(api, model.url, { agent });
    const leaving = await stack.addProcess();
    const gateways = [leaving.url];
    const proxy = await startFlakyProxy(gateways, () => Infinity);
    try {
      const page = await open(api.token, '/agents/chat/helper', { narrow: true, url: proxy.url });
      await say(page, 'Refund my order.');
      await sees(page, 'Waiting for you.');
      await page.getByText('shop__find_order').click();
      await sees(page, '12345678901234567890');
      await sees(page, 'Shipped on Monday');
      await expectSound(page);
      const [{ id }] = (await api.get('/v1/runs')).body.items;
      const link = page.getByRole('link', { name: 'Answer in the inbox' });
      expect(await link.getAttribute('href')).toBe(`/console/inbox?run_id=${id}`);
      await api.post(`/v1/runs/${id}/signal`, { action: 'approve' });
      await sees(page, 'It is paid back,');

      await field(page, 'Message').fill('And then?');
      await leaving.stop();
      await sees(page, 'Reconnecting');
      rest.give('in full.');
      gateways[0] = stack.url;
      await sees(page, /^It is paid back, in full\.$/);
      await press(page, 'Send');
      await sees(page, 'Let me think');
      await page.reload();
      await sees(page, 'Let me think');
      await press(page, 'Stop');
      await sees(page, 'Stopped.');
      await say(page, 'Something forbidden.');
      await sees(page, /The run failed.*moderation/);
      const { items } = (await api.get('/v1/runs')).body;
      expect(items.map(({ status }) => status)).toEqual(['failed', 'cancelled', 'succeeded']);
      await page.close();
    } finally {
      await proxy.close();
    }
  },
);

test.concurrent('skills are read and deprecated, and proposed memory is judged', async () => {
  const api = await stack.publisher();
  const body =
    '# Refunds\n\n1. Find the **order**.\n2. Ask first.\n\n![x](http://localhost:9/x.png)';
  await pushSkill(api, 'refunds', '1.0.0');
  await pushSkill(api, 'refunds', '1.1.0', {
    'SKILL.md': skillMd('refunds', body).replaceAll('\n', '\r\n'),
    'notes/wide.txt': Buffer.from('\ufeffSaved by Notepad', 'utf16le'),
    'logo.bin': EVERY_BYTE,
  });
  const items = ['Tea', 'Coffee', 'Cocoa', 'Water'].map((title) => {
    const content = `${title} is served **after** the meal.`;
    return { title, content, tags: ['drinks'], status: 'proposed', external_id: title };
  });
  await api.post('/v1/memory/items', { items });

  const page = await open(api.token, '/agents/skills');
  await sees(page, '1.1.0');
  await follow(page, 'refunds');
  await page.getByRole('listitem').getByText('order', { exact: true }).waitFor();
  await expectSound(page);
  await page.getByText('notes/wide.txt').click();
  await sees(page, 'Saved by Notepad');
  await page.getByText('logo.bin').click();
  await sees(page, 'This file is not text.');
  await press(page, 'Deprecate');
  await press(page, 'Deprecate version');
  await sees(page, 'Deprecated refunds 1.1.0');
  const { versions } = await api.data(api.get('/skills/refunds'));
  expect(versions.map(({ deprecated_at }) => deprecated_at !== null)).toEqual([true, false]);

  await follow(page, 'Skills');
  await follow(page, 'Memory');
  await press(page.getByRole('group', { name: 'Water' }), 'Discard');
  await press(page.getByRole('group', { name: 'Tea' }), 'Edit');
  await field(page, 'Content').fill('Oolong comes first.');
  await press(page, 'Save');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await page.getByLabel('Select the 3 shown').check();
  await expectSound(page);
  const unseen = [
    { ...items[2], content: 'Nobody has read this.' },
    { title: 'Late', content: 'Nor this.', status: 'proposed' },
  ];
  await api.post('/v1/memory/items', { items: unseen });
  await press(page, 'Approve 3');
  await sees(page, 'Approved 2 items. 1 item stayed: It has changed');
  const all = (await api.get('/v1/memory/items')).body.items;
  expect(Object.fromEntries(all.map(({ title, status }) => [title, status]))).toEqual({
    Tea: 'active',
    Coffee: 'active',
    Cocoa: 'proposed',
    Late: 'proposed',
    Water: 'archived',
  });
  await follow(page, 'Approved');
  await page.getByRole('searchbox').fill('oolong');
  await page.keyboard.press('Enter');
  await page.reload();
  await sees(page, 'Select the 1 shown');
  await sees(page, 'Oolong comes first.');
});

test.concurrent(
  'a token is shown once, signs an approver in, and is revoked with care',
  async () => {
    const api = await stack.publisher();
    const page = await open(api.token, '/agents/tokens', { dark: true });
    await page.getByRole('button', { name: /^Revoke the token/ }).click();
    await sees(page, 'This is the last admin token');
    await press(page, 'Make another token');
    await field(page, 'Label').fill('Legal');
    await expectSound(page);
    await press(page, 'Make token');
    const link = await page.getByRole('group', { name: 'Sign-in link' }).locator('pre').innerText();
    const [address, token] = link.split('#token=');
    await expectSound(page);
    await press(page, 'Done');
    await page.getByRole('rowheader', { name: 'Legal' }).waitFor();
    expect(await page.content()).not.toContain(token);
    await expectSound(page);
    const approver = await open(token, address.replace(`${stack.url}/console`, ''));
    await approver.getByRole('heading', { name: 'Inbox' }).waitFor();

    await press(page, 'Revoke Legal');
    await press(page, 'Revoke token');
    await eventually(async () => {
      expect((await stack.api(token).get('/v1/decisions')).status).toBe(401);
    });
    await api.post('/publishers/me/tokens/admin', { label: 'Spare' });
    const { key } = (await api.post('/v1/api-keys', { label: 'Billing', kinds: ['runner'] })).body;
    await page.reload();
    await sees(page, `${key.slice(0, 12)}…${key.slice(-8)}`);
    await press(page, 'Revoke Billing');
    await press(page, 'Revoke token');
    await page.getByRole('rowheader', { name: 'Billing' }).waitFor({ state: 'detached' });
    expect((await stack.api(key).get('/v1/runs')).status).toBe(401);
    await page.getByRole('button', { name: /^Revoke the token/ }).click();
    await sees(page, 'You are signed in with this token');
    await press(page, 'Revoke token');
    await page.getByRole('button', { name: 'Sign in' }).waitFor();
    expect((await api.get('/v1/config')).status).toBe(401);
  },
);

// Not concurrent: only after such a test does Jest run the hook that checks every page for faults.
test('a runner reads skills and memory, and can approve nothing', async () => {
  const api = await stack.publisher();
  await api.post('/v1/memory/items', { items: [{ content: 'Tea first.', status: 'proposed' }] });
  const runner = await api.data(api.post('/publishers/me/tokens/runner'));
  const reader = await open(runner.token, '/agents/memory');
  await sees(reader, 'Tea first.');
  const tabs = reader.getByRole('navigation', { name: 'Sections' }).getByRole('link');
  expect(await tabs.allTextContents()).toEqual(['Skills', 'Memory']);
  expect(await reader.getByRole('button', { name: 'Approve' }).count()).toBe(0);
});
