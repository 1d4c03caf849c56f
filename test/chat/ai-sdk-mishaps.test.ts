// The most ordinary page, with `resume: true` and no options of ours, when things get in its way.
import { once } from 'node:events';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { eventually } from '../support/eventually.js';
import { CLIENTS, expectRefused, expectSettled, openPage } from './ai-sdk-pages.js';
import { FIRST_HALF, SENTENCE, STORIES } from './stories.js';
import { test, useWorld } from './world.js';

const world = useWorld();

const plainPages =
  (client) =>
  async (which, { runner, body } = {}) => {
    const story = await world.story(which);
    const token = runner ? story.api.token : await story.chatToken();
    const plain = {
      url: world.stack.url,
      token,
      path: 'chat',
      body: { agentId: story.id, ...body },
    };
    const open = () => openPage(client, plain);
    return { ...story, page: open(), open };
  };

describe.each(CLIENTS)('$name', (client) => {
  const tell = plainPages(client);

  test('is reloaded at each moment of a turn, with its messages and without', async () => {
    const { subtasks } = STORIES.approval();
    subtasks[0].requires = ['first'];
    const held = STORIES.held();
    const { page, open, work } = await tell({
      ...held,
      subtasks: [{ id: 'first' }, ...subtasks],
    });
    const reloads = async () => [await page.reload(), open()];
    const resume = (pages) => Promise.all(pages.map(({ chat }) => chat.resumeStream()));

    const turn = page.say('Go');
    await eventually(() => expect(page.chat.status).toBe('streaming'));
    const early = await reloads();
    await Promise.all([resume(early), work(1), turn]);
    const asked = await reloads();
    await resume(asked);
    for (const it of [...early, ...asked])
      expect(it.states()).toEqual(['sign-off approval-requested']);

    const decided = Promise.all([...early, ...asked].map((it) => it.decide(true)));
    await asked[0].shows(FIRST_HALF);
    const writing = await reloads();
    const resumed = resume(writing);
    for (const it of writing) await it.shows(FIRST_HALF);
    held.release();
    await Promise.all([decided, resumed]);
    const [late, empty] = await reloads();
    await resume([late, empty]);
    const lines = ['user: Go', `assistant: ${SENTENCE}`];
    for (const [loaded, bare] of [early, asked, writing]) {
      expect([loaded.lines(), bare.lines()]).toEqual([lines, lines.slice(1)]);
      expect([loaded.chat.error, bare.wouldSend()]).toEqual([undefined, false]);
      expect(bare.chat.lastMessage.parts[1].type).toBe('data-progress');
      expect(bare.states()).toEqual(['sign-off output-available']);
    }
    expect([late.lines(), empty.lines()]).toEqual([lines, []]);
  });

  test('is asked one of two questions again, when an operator had answered the other', async () => {
    const { page, operator } = await tell('twoApprovals');
    await page.say('Go');
    const [first] = page.tools();
    await operator({ action: 'approve', target_id: first.toolCallId });
    await page.chat.addToolApprovalResponse({ id: first.approval.id, approved: false });
    await page.decide(true);
    expectRefused(page, /closed/, 'QUESTION_CLOSED');
    expect(page.states()).toEqual(['sign-off output-available', 'sign-off approval-requested']);
    await page.decide(true);
    expectSettled(page, 3);
    expect(page.lines()).toEqual(['user: Go', 'assistant: Done.']);
  });

  test('answers a question above a later message, and disturbs nothing', async () => {
    const { page } = await tell('approval');
    await page.say('Go');
    const [{ approval }] = page.tools();
    await page.say('No, this');
    await page.chat.addToolApprovalResponse({ id: approval.id, approved: true });
    await page.decide(true);
    await page.say('And this');
    await page.decide(true);
    expectSettled(page, 5);
    expect(page.lines().filter((line) => line === 'assistant: Done.')).toHaveLength(2);
  });

  test('is asked in the middle of a text, and gets each word once', async () => {
    const { page, api, ask, release } = await tell('askInText', { runner: true });
    const turn = page.say('Go');
    await page.shows(FIRST_HALF);
    const [finish] = await Promise.all([ask(api), turn]);
    release();
    const decided = page.decide(true);
    await eventually(() => expect(page.states()).toEqual(['pay output-available']));
    await Promise.all([finish(), decided]);
    expectSettled(page, 2);
    expect(page.lines()[1].replace('|', '')).toBe(`assistant: ${SENTENCE}`);
  });
});

// The rest does not depend on the client's version.
const tell = plainPages(CLIENTS[0]);

test('is shown what became of a question that another tab has answered', async () => {
  const { page } = await tell('approval');
  await page.say('Go');
  await (await page.reload()).decide(true);
  await page.decide(false);
  expectRefused(page, /closed/, 'QUESTION_CLOSED');
  expect(page.states()).toEqual(['sign-off output-available']);
  expect([page.lines(), page.wouldSend()]).toEqual([['user: Go', 'assistant: Done.'], false]);
});

test('answers one question, and learns that an operator has answered the other', async () => {
  const { page, operator } = await tell('twoApprovals');
  await page.say('Go');
  const [first, second] = page.tools();
  await operator({ action: 'approve', target_id: first.toolCallId });
  await page.chat.addToolApprovalResponse({ id: second.approval.id, approved: true });
  await page.chat.sendMessage();
  expectSettled(page, 2);
  expect(page.states()).toEqual(Array(2).fill('sign-off output-available'));
});

test('answers too late', async () => {
  const { subtasks, script } = STORIES.approval();
  subtasks[0].timeout = '1s';
  // On a slow machine the second may pass before the question is read.
  const { page, until } = await eventually(async () => {
    const story = await tell({ subtasks, script });
    await story.page.say('Go');
    expect(story.page.states()).toEqual(['sign-off approval-requested']);
    return story;
  });
  await until('failed');
  await page.decide(true);
  expectRefused(page, /closed/, 'QUESTION_CLOSED');
  expect([page.states(), page.wouldSend()]).toEqual([['sign-off output-error'], false]);
});

test('sends the work back, and is asked again', async () => {
  const { page } = await tell('redo');
  await page.say('Write');
  await page.decide(false, 'Shorter.');
  expect(page.states()).toEqual(['sign-off output-denied', 'sign-off approval-requested']);
  await page.decide(true);
  expectSettled(page, 3);
  expect(page.lines()).toEqual(['user: Write', 'assistant: Draft 2.']);
});

test('regenerates after a failure', async () => {
  const { page } = await tell('failing');
  await page.say('One');
  expect(page.chat.status).toBe('error');
  await page.chat.regenerate();
  expectSettled(page, 2);
  for (const it of [page, await page.reload()]) {
    expect(it.lines()).toEqual(['user: One', 'assistant: You said: One']);
  }
});

test('is refused while another tab’s turn runs, and tries again', async () => {
  const { page, open, release } = await tell('held');
  const turn = page.say('One');
  await page.shows(FIRST_HALF);
  const other = open();
  await other.say('Two');
  expectRefused(other, /turn/, 'TURN_RUNNING');
  release();
  await turn;
  await other.chat.regenerate();
  await page.say('Three');
  expect((await page.reload()).lines().map((line) => line.replace(/^\w+: /, ''))).toEqual([
    ...['One', SENTENCE, 'Two', 'You said: Two', 'Three', 'You said: Three'],
  ]);
});

test('follows a stalled run again once it has been resumed', async () => {
  const { page, api } = await tell('tool', { runner: true, body: { budget: { tokens: 1 } } });
  await page.say('Pay');
  expect(page.chat.error.message).toMatch(/budget/);
  await page.chat.resumeStream();
  const { status, run_id } = page.chat.lastMessage.metadata;
  expect([page.chat.status, status]).toEqual(['error', 'stalled']);
  await api.steer(run_id, 'resume', { budget: { tokens: 1000 } });
  await page.chat.resumeStream();
  // It may have ended before that, and is then among the messages.
  const shown = page.chat.lastMessage.metadata.status === 'succeeded' ? page : await page.reload();
  expect([shown.lines(), shown.chat.error]).toEqual([['user: Pay', 'assistant: Paid.'], undefined]);
});

test('an answer of 5 MB arrives whole, while another reader of it reads nothing', async () => {
  const { page, api, work } = await tell('outside', { runner: true });
  const turn = page.say('Go');
  await eventually(() => expect(page.chat.status).toBe('streaming'));
  const headers = { authorization: `Bearer ${api.token}` };
  const [idle] = await once(
    get(`${api.url}/v1/ai-sdk/chat/chat-1/stream`, { headers }),
    'response',
  );
  const content = 'x'.repeat(5_000_000);
  await Promise.all([work(1, () => ({ content })), turn]);
  expect(page.lines()[1].length).toBe('assistant: '.length + content.length);
  await Promise.all([page.say('More'), work(1, () => ({ content: 'No more.' }))]);
  expectSettled(page, 2);
  expect((await text(idle)).slice(-200)).toContain('"type":"finish"');
});
