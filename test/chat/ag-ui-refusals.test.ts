// Each refusal is one that the stock client shows, and the chat goes on after it.
import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { numbers } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { CLIENTS, failOnWarnings, openPage } from './ag-ui.js';
import { STORIES } from './stories.js';
import { test, useWorld } from './world.js';

const world = useWorld();
failOnWarnings();

const PICTURE = { type: 'image', source: { type: 'data', value: 'AAAA', mimeType: 'image/png' } };

/** A client's `fetch`, which spoils the next request when told to. */
function spoiler() {
  let spoil;
  return {
    next: (change) => void (spoil = change),
    fetch(url, init) {
      const body = spoil?.(init.body) ?? init.body;
      spoil = undefined;
      return fetch(url, { ...init, body });
    },
  };
}

describe.each(CLIENTS)('%s', (_, Agent) => {
  test('throws with the cause, for a body, a pipeline, an option or a token', async () => {
    const story = await world.story('echo');
    const { next, fetch } = spoiler();
    const page = await openPage(Agent, story, { fetch });
    page.type('Hello');
    for (const [change, cause] of [
      [(body) => body.slice(0, -1), /^HTTP 400.*not JSON/],
      [() => '{"method":"info"}', /^HTTP 400.*not as runtimeUrl/],
      [() => '[]', /^HTTP 400.*must be .*object/],
      [() => '{"messages":"Hello"}', /^HTTP 400.*messages must be .*array/],
      [(body) => body.replace('"Hello"', '7'), /^HTTP 400.*messages.0.content must be text/],
      [(body) => body.replace('"threadId":"', '$&\\u0000'), /^HTTP 400.*threadId/],
    ]) {
      next(change);
      await expect(page.run()).rejects.toThrow(cause);
    }
    const urgent = page.run({ forwardedProps: { priority: 'high' } });
    await expect(urgent).rejects.toThrow(/^HTTP 403.*priority/);
    for (const [config, cause] of [
      [{ path: 'agents/nobody/runs' }, /^HTTP 404.*PIPELINE_NOT_FOUND/],
      [{ path: 'agents/nobody/runs', token: story.api.token }, /^HTTP 404.*PIPELINE_NOT_FOUND/],
      [{ token: 'made-up' }, /^HTTP 401/],
    ]) {
      await expect((await page.another(config)).say('Hello')).rejects.toThrow(cause);
    }
    expect((await page.run()).result).toEqual({ content: 'You said: Hello' });
    await story.until('succeeded');
  });

  test('goes on after a file or a long message, though it sends them again', async () => {
    const story = await world.story('echo');
    const page = await openPage(Agent, story);
    const picture = page.say([{ type: 'text', text: 'What is this?' }, PICTURE]);
    await expect(picture).rejects.toThrow(/^HTTP 400.*Files cannot be sent/);
    const long = page.say('x'.repeat(DEFAULT_LIMITS.messageBytes + 1));
    await expect(long).rejects.toThrow(/^HTTP 400.*MURMUR_MAX_MESSAGE_BYTES/);
    await page.say('Hello');
    expect(story.model.requests[0].messages).toEqual([{ role: 'user', text: 'Hello' }]);
  });

  test('is told that a question has closed, and what became of the turn', async () => {
    const story = await world.story('approval');
    const page = await openPage(Agent, story);
    await page.say('Go');
    const other = await page.another();
    await other.run({ resume: page.resume({ approved: true }) });
    const { errors } = await page.answer({ approved: false });
    expect(errors).toMatchObject([{ code: 'QUESTION_CLOSED' }]);
    expect([page.texts(), page.agent.pendingInterrupts]).toEqual([['Go', 'Done.'], []]);
  });

  test('can answer again after an answer that is unclear or malformed', async () => {
    const story = await world.story('approval');
    const { next, fetch } = spoiler();
    const page = await openPage(Agent, story, { fetch });
    await page.say('Go');
    const asked = page.agent.pendingInterrupts;
    expect((await page.answer({ approved: 'perhaps' })).errors).toHaveLength(1);
    next((body) => body.replace('resolved', 'done'));
    const { errors, events } = await page.answer({ approved: true });
    expect(errors).toMatchObject([{ message: expect.stringContaining('resume.0.status') }]);
    expect(events.at(-1).outcome.interrupts).toEqual(asked);
    expect((await page.answer({ approved: true })).result).toEqual({ content: 'Done.' });
  });

  test('is told that a message which it held back until the answer was not taken', async () => {
    const story = await world.story('approval');
    const page = await openPage(Agent, story);
    await page.say('Go');
    await expect(page.say('Why?')).rejects.toThrow('pending interrupt');
    expect(await page.answer({ approved: true })).toMatchObject({
      errors: [{ code: 'MESSAGE_NOT_TAKEN' }],
      result: { content: 'Done.' },
    });
    await story.until('succeeded');
  });

  test('can let go of an interrupt whose time has run out', async () => {
    const { subtasks, script } = STORIES.approval();
    subtasks[0].timeout = '1s';
    // On a slow machine the second may pass before the question is read.
    const { story, pages } = await eventually(async () => {
      const story = await world.story({ subtasks, script });
      const pages = [await openPage(Agent, story), await openPage(Agent, story)];
      await Promise.all(pages.map((page) => page.say('Go')));
      expect(pages.flatMap(({ agent }) => agent.pendingInterrupts)).toHaveLength(2);
      return { story, pages };
    });
    await story.until('failed', 'failed');
    const [late, cancelled] = [await pages[0].answer({ approved: true }), await pages[1].answer()];
    expect(late.errors).toMatchObject([{ code: 'QUESTION_CLOSED' }, ...cancelled.errors]);
    expect(cancelled.errors).toHaveLength(1);
    expect(pages.flatMap(({ agent }) => agent.pendingInterrupts)).toEqual([]);
  });
});

// The rest does not depend on the client's version.
const [[, Agent]] = CLIENTS;

test('may send a history of many times the limit on a message', async () => {
  const story = await world.story('echo');
  const page = await openPage(Agent, story);
  await page.say('One');
  const content = 'x'.repeat(DEFAULT_LIMITS.messageBytes / 4);
  const more = numbers(32).map((n) => ({
    id: `${n}`,
    role: n % 2 ? 'assistant' : 'user',
    content,
  }));
  page.agent.setMessages([...more, ...page.agent.messages]);
  expect((await page.say('Two')).result).toEqual({ content: 'You said: Two' });
});

test('may cancel an interrupt that never was', async () => {
  const page = await openPage(Agent, await world.story('echo'));
  await page.say('Hello');
  const resume = [{ interruptId: 'a\u0000b', status: 'cancelled' }];
  expect((await page.run({ resume })).errors).toEqual([]);
});

test('an output too large for one event is left out, so that the run still finishes', async () => {
  const output = { id: 'each', for_each: ['a', 'b', 'c'] };
  const story = await world.story({ subtasks: [output], composes: ['all: each[*]'] });
  const page = await openPage(Agent, story);
  const running = page.say('Go');
  await story.work(3, () => ({ text: 'x'.repeat(4_000_000) }));
  const { result, types } = await running;
  expect([result, types.at(-1)]).toEqual([undefined, 'RUN_FINISHED']);
});

test('a reload leaves out the turns that would make its one event too large', async () => {
  const story = await world.story('outside');
  const page = await openPage(Agent, story);
  for (const text of ['One', 'Two', 'Three']) {
    page.agent.setMessages([]);
    await Promise.all([page.say(text), story.work(1, () => ({ content: 'x'.repeat(3_600_000) }))]);
  }
  const reloaded = await page.another();
  await reloaded.run();
  expect(reloaded.texts().map(({ length }) => length)).toEqual([3, 3_600_000, 5, 3_600_000]);
});

test('the stream is plain events, whatever is accepted, and keeps long numbers', async () => {
  const story = await world.story('outside');
  const body = '{"messages":[{"role":"user","content":"Hi"}],"state":null}';
  const replying = story.api.post(`/v1/ag-ui/agents/${story.id}/runs`, body, { accept: '*/*' });
  const result = '{"content":"a\\r\\nb","n":12345678901234567890}';
  const { claim } = await story.api.pull('', 20);
  await story.api.post(`/work/${claim}/result`, `{"result":${result}}`);
  const { text, headers } = await replying;
  expect([headers.get('content-type'), headers.get('warning')]).toEqual([
    'text/event-stream',
    null,
  ]);
  expect(text).toContain('{"type":"STATE_SNAPSHOT","snapshot":{"murmur":');
  expect(text).not.toMatch(/\r|null|\[DONE]/);
  expect(text.endsWith(`"result":${result}}\n\n`)).toBe(true);
});
