// What the AI SDK's clients show of a request that is refused, and the other ways to spell one.
import { numbers } from '../support/definitions.js';
import { CLIENTS, expectRefused, expectSettled, storyteller, textOf } from './ai-sdk-pages.js';
import { insertRuns } from './threads.js';
import { test, useWorld } from './world.js';

const world = useWorld({ MURMUR_MAX_MESSAGE_BYTES: '2000', MURMUR_MAX_INPUT_BYTES: '2000000' });
const user = (id, text) => ({ id, role: 'user', parts: [{ type: 'text', text }] });
const sending = (body) => ({ prepareSendMessagesRequest: () => ({ body }) });

describe.each(CLIENTS)('$name', (client) => {
  const tell = storyteller(world, client);

  test('shows why a request is refused, and nothing is started', async () => {
    const { open, runs, api } = await tell('echo');
    const INVALID = 'INPUT_PAYLOAD_INVALID';
    const badPart = { role: 'user', parts: [{ type: 'text', text: 1 }] };
    for (const [options, words, code] of [
      [{ transport: sending({ messages: 'Hello' }) }, /messages must be .*array/, INVALID],
      [{ transport: sending({ messages: [] }) }, /must hold a message/, INVALID],
      [{ transport: sending({ messages: [badPart] }) }, /parts\.0\.text/, INVALID],
      [{ transport: sending([]) }, /must be .*object/, INVALID],
      [{ id: 'a\u0000b' }, /^id /, INVALID],
      [{ agent: 'nobody' }, /pipeline/, 'PIPELINE_NOT_FOUND'],
      [{ agent: 'nobody', token: api.token }, /pipeline/, 'PIPELINE_NOT_FOUND'],
      [{ body: { priority: 9 } }, /priority/, 'OPTION_NOT_ALLOWED'],
      [{ token: 'made-up' }, /token/, 'AUTH_AUTHORIZATION_HEADER_MALFORMED'],
    ]) {
      const page = open(options);
      await page.say('Hello');
      expectRefused(page, words, code);
    }
    expect(await runs()).toEqual([]);
  });

  test('goes on after a file and a long message, which it keeps sending', async () => {
    const { page, model } = await tell('echo');
    const file = { type: 'file', mediaType: 'text/plain', url: 'data:text/plain,hi' };
    await page.chat.sendMessage({ text: 'See this', files: [file] });
    expectRefused(page, /Files cannot be sent/, 'FILE_NOT_SUPPORTED');
    await page.say('x'.repeat(2001));
    expectRefused(page, /MURMUR_MAX_MESSAGE_BYTES/, 'INPUT_PAYLOAD_TOO_LARGE');
    await page.say('Short');
    expectSettled(page, 3);
    expect(page.lines().at(-1)).toBe('assistant: You said: Short');
    expect(model.requests[0].text).not.toMatch(/See this|xxx/);
  });

  test('gives the same answer from two tabs, and both go on', async () => {
    const { page } = await tell('approval');
    await page.say('Go');
    await (await page.reload()).decide(true);
    await page.decide(true);
    expectSettled(page, 2);
    expect(page.lines()).toEqual(['user: Go', 'assistant: Done.']);
    await page.chat.sendMessage();
    expectRefused(page, /no new message/, 'NO_NEW_MESSAGE');
  });

  test('sends a turn twice, which runs once, and then edits its message', async () => {
    const { page, open, runs } = await tell('echo');
    await page.say('One');
    const retry = open({ messages: page.chat.messages.slice(0, 1) });
    await retry.chat.sendMessage();
    expect(retry.lines()).toEqual(['user: One', 'assistant: You said: One']);
    expect(await runs()).toHaveLength(1);

    await page.chat.sendMessage({ text: 'Uno', messageId: page.chat.messages[0].id });
    expectSettled(page, 2);
    expect(page.lines()).toEqual(['user: Uno', 'assistant: You said: Uno']);
    expect((await page.reload()).lines()).toEqual(page.lines());
  });
});

const tell = storyteller(world, CLIENTS[0]);

test('a long or deep history does not count against the new message', async () => {
  const { page, open } = await tell('echo');
  await page.say('One');
  const deep = JSON.parse('['.repeat(100) + ']'.repeat(100));
  const withHistory = (bytes) => {
    const [first, answer] = page.chat.messages;
    const parts = [
      { type: 'text', text: 'x'.repeat(bytes) },
      { type: 'data-output', data: deep },
    ];
    return open({ messages: [first, { ...answer, parts }] });
  };
  const long = withHistory(1_500_000);
  await long.say('Two');
  expectSettled(long, 1);
  const tooLong = withHistory(3_000_000);
  await tooLong.say('Three');
  expectRefused(tooLong, /send the last message/, 'INPUT_PAYLOAD_TOO_LARGE');
});

test('the pipeline and the thread can be named in the body or the path', async () => {
  const { open, id: agentId, api } = await tell('echo', { runner: true, id: 'a/b c' });
  const inPath = `threads/${encodeURIComponent('a/b c')}/runs`;
  const spellings = [
    { path: 'chat', body: { agentId } },
    { path: 'chat', id: 'other', body: { agentId, threadId: 'a/b c' } },
    { path: inPath, id: 'other', body: { agentId } },
    { transport: sending({ id: 'a/b c', message: user('m', '3') }) },
    { transport: sending({ threadId: 'a/b c', messages: [{ role: 'user', content: '4' }] }) },
  ];
  for (const [at, options] of spellings.entries()) await open(options).say(String(at));
  const said = (await open().reload()).lines().filter((line) => line.startsWith('assistant'));
  expect(said).toEqual(spellings.map((_, at) => `assistant: You said: ${at}`));

  const newest = await open().call('GET', 'messages?limit=2');
  const earlier = await open().call('GET', `messages?limit=3&cursor=${newest.next_cursor}`);
  expect([newest.messages.length, earlier.messages.length]).toEqual([4, 6]);
  expect(earlier.next_cursor).toBeNull();
  for (const path of ['chat', 'threads']) {
    const { text } = await api.get(`/v1/ai-sdk/${path}/a%2Fb%20c/stream?replay=true`);
    expect(text).toContain('You said: 4');
  }
});

test('a page of messages ends before large outputs overfill it', async () => {
  const { page, open, work } = await tell({ subtasks: [{ id: 'reply' }] });
  for (const [turn, size] of [0, 4_300_000, 0, 4_300_000, 0].entries()) {
    const output = { content: 'Here.', table: 'x'.repeat(size) };
    await Promise.all([open().say(`${turn}`), work(1, () => output)]);
  }
  const said = ({ messages }) => messages.filter(({ role }) => role === 'user').map(textOf);
  const newest = await page.call('GET', 'messages');
  const earlier = await page.call('GET', `messages?cursor=${newest.next_cursor}`);
  expect([said(earlier), said(newest)]).toEqual([
    ['0', '1'],
    ['2', '3', '4'],
  ]);
  expect(earlier.next_cursor).toBeNull();
});

test('a page of messages takes more turns than are read at once', async () => {
  const { page, api } = await tell('outside', { runner: true });
  const turns = numbers(12).map((n) => `${n + 1}`);
  await insertRuns(world.stack, api, 12, {
    thread_id: `'chat-1'`,
    input: `'{"messages":[{"role":"user","content":"' || n || '"}]}'`,
  });
  const said = async (query) =>
    (await page.call('GET', `messages${query}`)).messages
      .filter(({ role }) => role === 'user')
      .map(textOf);
  expect([await said(''), await said('?limit=11')]).toEqual([turns, turns.slice(1)]);
});

test('`state` reaches the run, and a pressed button is a message', async () => {
  const { page, work } = await tell('outside', { body: { state: { tab: 'orders' } } });
  const action = { name: 'order', surfaceId: 'order', context: { city: 'Leeds' } };
  const turn = page.chat.sendMessage({ parts: [{ type: 'data-a2ui-action', data: { action } }] });
  const [{ input }] = await work(1, () => ({ content: 'a\u2028b\u0000c' }));
  await turn;
  expect(input.client_state).toEqual({ tab: 'orders' });
  expect(JSON.parse(input.messages[0].content)).toEqual({ action });
  expect(page.lines().at(-1)).toBe('assistant: a\u2028b\u0000c');
});

test('another subject can neither see, follow, answer nor stop a chat', async () => {
  const { page, open, chatToken, until } = await tell('approval');
  await page.say('Go');
  const other = open({ token: await chatToken('bob'), messages: page.chat.messages });
  expect((await other.reload()).lines()).toEqual([]);
  expect((await other.call('POST', 'cancel')).reason_code).toBe('THREAD_NOT_FOUND');
  await other.decide(true);
  expectRefused(other, /No /, 'RUN_NOT_FOUND');
  const empty = open({ token: await chatToken('bob') });
  await empty.chat.resumeStream();
  expect(empty.lines()).toEqual([]);
  await until('running');
});

test('a program that asks for JSON gets the usual envelope', async () => {
  const { token } = await world.stack.publisher();
  const reply = await fetch(`${world.stack.url}/v1/ai-sdk/chat`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, accept: 'application/json' },
    body: '{',
  });
  expect([reply.status, (await reply.json()).reason_code]).toEqual([400, 'INPUT_PAYLOAD_INVALID']);
});
