// A gateway goes away in the middle of a text. One process serves the clients of both protocols.
import { HttpAgent } from '@ag-ui/client';
import { eventually } from '../support/eventually.js';
import * as agUi from './ag-ui.js';
import * as aiSdk from './ai-sdk-pages.js';
import { FIRST_HALF, SENTENCE } from './stories.js';
import { useWorld } from './world.js';

const world = useWorld();
agUi.failOnWarnings();

/** Each of these begins a turn at `url`, and answers with how it goes on at another gateway. */
async function beginUseChat(client, url) {
  const { page, release, until } = await aiSdk.storyteller(world, client)('held', { url });
  const turn = page.say('Go');
  await page.shows(FIRST_HALF);
  return async () => {
    await turn;
    expect(page.chat.status).toBe('error');
    page.url = world.stack.url;
    const resumed = page.chat.resumeStream();
    await eventually(() => expect(page.chat.status).toBe('streaming'));
    release();
    await resumed;
    aiSdk.expectSettled(page, 2);
    expect(page.lines()).toEqual(['user: Go', `assistant: ${SENTENCE}`]);
    await until('succeeded');
  };
}

async function beginAgent(Agent, url, ending) {
  const story = await world.story('held');
  const config = Agent === HttpAgent ? {} : { fetch: fetchWithQuietCancel };
  const page = await agUi.openPage(Agent, story, config);
  const other = page.agent.url;
  page.agent.url = other.replace(world.stack.url, url);
  const broken = page.say('Go', { runId: 'once' }).catch((error) => error);
  await page.shows('Go', FIRST_HALF);
  return async (parameters) => {
    expect(await broken).toMatchObject(ending);
    expect((await page.stored()).body.running).toBe(true);
    page.agent.url = other;
    const running = page.run(parameters);
    story.release();
    expect((await running).result).toEqual({ content: SENTENCE });
    expect(page.texts()).toEqual(['Go', SENTENCE]);
    await story.until('succeeded');
  };
}

/** 0.0.59 cancels a reply that has broken, and leaves the refusal of that unhandled. */
async function fetchWithQuietCancel(url, init) {
  const reply = await fetch(url, init);
  const reader = reply.body.getReader();
  const cancel = () => reader.cancel().catch(() => undefined);
  const body = { getReader: () => ({ read: () => reader.read(), cancel }) };
  return Object.defineProperty(reply, 'body', { value: body });
}

const beginAll = ({ url }, agUiEnding) =>
  Promise.all([
    ...aiSdk.CLIENTS.map((client) => beginUseChat(client, url)),
    ...agUi.CLIENTS.map(([, Agent]) => beginAgent(Agent, url, agUiEnding)),
  ]);

test('after a kill, each client goes on at another gateway, with no word twice', async () => {
  const gateway = await world.gatewayProcess();
  const chats = await beginAll(gateway, { message: 'terminated' });
  await gateway.kill();
  await Promise.all(chats.map((goOn) => goOn({ runId: 'once' })));
});

test('a shutdown is an error too, since an early end would pass for success', async () => {
  const gateway = await world.stack.addProcess();
  const chats = await beginAll(gateway, { errors: [{ code: 'GATEWAY_CLOSING' }] });
  await gateway.stop();
  await Promise.all(chats.map((goOn) => goOn()));
});
