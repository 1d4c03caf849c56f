// examples/chat in Chromium, on another origin than the gateway's.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createClient } from '../../src/client/index.js';
import { later } from '../agents/hosted.js';
import { configureAgent } from '../support/configure.js';
import { eventually } from '../support/eventually.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { STEP_MS, useChromium } from './chromium.js';

const EXAMPLE = join(__dirname, '../../examples/chat');
const read = (name) => readFileSync(join(EXAMPLE, name), 'utf8');

const stack = useStack();
const scripted = useScriptedModel();
const visit = useChromium();
const children = [];
afterEach(() => children.splice(0).forEach((child) => child.kill()));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Runs one of the example's npm scripts, for a new publisher and a gateway that lists its page. */
async function serveExample(script) {
  const port = await freePort();
  const url = `http://localhost:${port}`;
  const gateway = await stack.addProcess({ settings: { MURMUR_CORS_ORIGINS: url } });
  const api = await stack.publisher();
  await createClient({ url: gateway.url, token: api.token }).pipelines.register(
    read('pipeline.yaml'),
  );
  const [, ...args] = JSON.parse(read('package.json')).scripts[script].split(' ');
  const child = spawn(process.execPath, args, {
    cwd: EXAMPLE,
    env: { PORT: port, MURMUR_URL: gateway.url, MURMUR_TOKEN: api.token },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  children.push(child);
  const [said] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
  expect(String(said)).toContain(url);
  const statuses = async () => (await api.get('/v1/runs')).body.items.map(({ status }) => status);
  return { url, api, statuses };
}

const press = (page, name) => page.getByRole('button', { name }).click();
const answers = (page) => page.locator('.assistant p').allTextContents();
const shows = (page, texts) =>
  eventually(async () => expect(await answers(page)).toEqual(texts), STEP_MS);

async function say(page, text) {
  await page.getByLabel('Message').fill(text);
  await press(page, 'Send');
}

async function fillIn(page, nights) {
  await page.getByLabel('Name').fill('Ada');
  await page.getByLabel('Nights').fill(String(nights));
  await press(page, 'Answer');
}

test('with its scripted agent, plans a trip across a reload at each question', async () => {
  const { url, statuses } = await serveExample('scripted');
  const page = await visit(url);
  await say(page, 'A weekend in Lisbon');
  await page.getByText('research 3/3').waitFor();
  await page.getByLabel('Nights').waitFor();
  await page.reload();
  await fillIn(page, 99);
  expect(await page.getByRole('alert').textContent()).toMatch(/nights.*30/);
  await fillIn(page, 2);
  await page.getByRole('button', { name: 'Approve' }).waitFor();
  await page.reload();
  await press(page, 'Approve');
  const plan = [expect.stringMatching(/^Here is a plan for 2 nights.*every place\.$/s)];
  await shows(page, plan);
  await eventually(async () => expect(await statuses()).toEqual(['succeeded']));
  await page.reload();
  await shows(page, plan);
  expect(await page.locator('section small').allTextContents()).toEqual(['Ada, 2', 'Approved']);

  // The chat's address alone shows another visitor nothing.
  await (await visit(page.url())).getByText('Say where you would like to go.').waitFor();

  const unlisted = await visit(url.replace('localhost', '127.0.0.1'));
  expect(await unlisted.getByRole('alert').textContent()).toContain('MURMUR_CORS_ORIGINS');
});

test('shows progress, survives a reload in mid-stream, stops, and takes a no', async () => {
  const { url, api, statuses } = await serveExample('start');
  const [lastTip, rest, never] = [later(), later(), later()];
  const endings = [rest.reply, never.reply];
  const model = scripted.endpoint(({ messages }) => {
    const [, topic] = /"topic":\s*"(\w+)"/.exec(messages.map(({ text }) => text).join()) ?? [];
    if (!topic) return { text: ['First the castle, ', endings.shift()] };
    return topic === 'food' ? lastTip.reply : submits({ tip: 'Walk.' });
  });
  await configureAgent(api, model.url, { id: 'trip-planner' });
  const page = await visit(url);

  await say(page, 'Lisbon');
  await page.getByText('research 2/3').waitFor();
  lastTip.give(submits({ tip: 'Eat.' }));
  await fillIn(page, 2);
  await press(page, 'Approve');
  await shows(page, ['First the castle, ']);
  await page.reload();
  await shows(page, ['First the castle, ']);
  rest.give('then the sea.');
  await shows(page, ['First the castle, then the sea.']);

  await say(page, 'Porto');
  await fillIn(page, 3);
  await press(page, 'Approve');
  await shows(page, ['First the castle, then the sea.', 'First the castle, ']);
  await press(page, 'Stop');
  await page.getByText('Stopped.').waitFor();

  await say(page, 'Faro');
  await fillIn(page, 4);
  await press(page, 'Reject');
  await page.getByText('Called off.').waitFor();
  expect(await page.locator('.user p').allTextContents()).toEqual(['Lisbon', 'Porto', 'Faro']);
  expect(await page.getByRole('alert').count()).toBe(0);
  expect(await statuses()).toEqual(['failed', 'cancelled', 'succeeded']);
});
