// The AI SDK's own clients in every story.
import { eventually } from '../support/eventually.js';
import { CLIENTS, expectSettled, storyteller } from './ai-sdk-pages.js';
import { ADDRESS, FIRST_HALF, SENTENCE, STORIES, SURFACE } from './stories.js';
import { test, useWorld } from './world.js';

const world = useWorld();

const butExpiry = (key, value) => (key === 'expires_at' ? undefined : value);

/** Loading the thread gives what streaming it gave, but for marks that only the server can set. */
async function expectSameOnReload(page) {
  const essence = ({ chat }) =>
    JSON.parse(JSON.stringify(chat.messages, butExpiry)).map(({ parts, ...message }) => ({
      ...message,
      parts: parts
        .filter(({ type }) => type !== 'step-start' && type !== 'data-progress')
        .map((part) => ({ ...part, providerExecuted: undefined })),
    }));
  const again = await page.reload();
  expect(essence(again)).toEqual(essence(page));
  expect(again.wouldSend()).toBe(false);
}

describe.each(CLIENTS)('$name', (client) => {
  const tell = storyteller(world, client);

  test('has two turns, and regenerates the second', async () => {
    const { page, model, runs } = await tell('echo');
    await page.say('One');
    await page.say('Two');
    expectSettled(page, 2);
    const lines = [
      'user: One',
      'assistant: You said: One',
      'user: Two',
      'assistant: You said: Two',
    ];
    expect(page.lines()).toEqual(lines);
    expect(page.parts('data-output')[0].data).toEqual({ content: 'You said: Two' });
    expect(model.requests[1].text).toContain('You said: One');
    const run_id = (await runs())[1].id;
    expect(page.chat.lastMessage.metadata).toEqual({
      run_id,
      thread_id: 'chat-1',
      status: 'succeeded',
    });

    await page.chat.regenerate();
    expectSettled(page, 3);
    expect(page.lines()).toEqual(lines);
    expect(page.chat.lastMessage.metadata.run_id).not.toBe(run_id);
    await expectSameOnReload(page);

    await page.chat.resumeStream();
    expectSettled(page, 4);
    expect(page.lines()).toEqual(lines);
  });

  test('gets one whole text though the provider’s stream is cut', async () => {
    const { page } = await tell('cut');
    await page.say('Go');
    expectSettled(page, 1);
    expect(page.lines()).toEqual(['user: Go', `assistant: ${SENTENCE}`]);
  });

  test('sees a fan-out advance in one part', async () => {
    const { page, work } = await tell('fanOut');
    const turn = page.say('Go');
    const counts = () => page.parts('data-progress').map(({ data }) => data.subtasks[0]);
    await work(1);
    await eventually(() => expect(counts()).toMatchObject([{ id: 'each', total: 3, done: 1 }]));
    await work(2);
    await turn;
    expectSettled(page, 1);
    expect(counts()).toMatchObject([{ total: 3, done: 3 }]);
    expect(page.parts('data-output')[0].data.results).toHaveLength(3);
  });

  test('approves beside unfinished tasks, and the same message goes on', async () => {
    const { page, work } = await tell('approvalBesideTasks');
    await page.say('Go');
    expectSettled(page, 1);
    expect(page.tools()).toMatchObject([
      { state: 'approval-requested', input: { kind: 'approval', question: 'Go ahead?' } },
    ]);
    // 6.0.0 would never send the answer.
    expect(page.tools()[0].providerExecuted).toBeUndefined();
    await expectSameOnReload(page);
    const decided = page.decide(true, 'Fine.');
    await eventually(() => expect(page.states()).toEqual(['sign-off output-available']));
    await work(2);
    await decided;
    expectSettled(page, 2);
    expect(page.lines()).toEqual(['user: Go', 'assistant: Done.']);
    await expectSameOnReload(page);
  });

  test('rejects, and has another turn', async () => {
    const { page, until } = await tell('approval');
    await page.say('Go');
    await page.decide(false, 'Not now.');
    expectSettled(page, 2);
    expect(page.states()).toEqual(['sign-off output-denied']);
    expect(page.chat.lastMessage.metadata.status).toBe('rejected');
    await page.say('Again');
    await page.decide(true);
    expectSettled(page, 4);
    expect(page.lines()).toEqual(['user: Go', 'assistant: ', 'user: Again', 'assistant: Done.']);
    await until('failed', 'succeeded');
    await expectSameOnReload(page);
  });

  test('types instead of approving, which ends that turn', async () => {
    const { page, until } = await tell('approval');
    await page.say('Go');
    await page.say('No, wait');
    await page.decide(true);
    expectSettled(page, 3);
    await until('cancelled', 'succeeded');
    expect((await page.reload()).chat.messages[1]).toMatchObject({
      metadata: { status: 'cancelled' },
      parts: expect.arrayContaining([expect.objectContaining({ state: 'output-error' })]),
    });
  });

  test('fills a form, after an answer that does not fit', async () => {
    const { page } = await tell('form');
    await page.say('Go');
    expect(page.tools()).toMatchObject([{ state: 'input-available', input: { schema: ADDRESS } }]);
    await page.fill({ town: 'Leeds' });
    expect(page.chat.error.message).toContain('city');
    // A page draws a form only in this state.
    expect(page.states()).toEqual(['address input-available']);
    await page.fill({ city: 'Leeds' });
    expectSettled(page, 3);
    expect(page.parts('data-output')[0].data).toEqual({ content: 'On its way.', city: 'Leeds' });
    await expectSameOnReload(page);
  });

  test('answers two questions at once, and then one that follows them', async () => {
    const [gate] = STORIES.approval().subtasks;
    const [form, reply] = STORIES.form().subtasks;
    const last = { ...gate, id: 'last', requires: [gate.id, form.id] };
    const subtasks = [gate, form, last, { ...reply, requires: ['last'] }];
    const { page } = await tell({ subtasks, script: ['Done.'] });
    await page.say('Go');
    const { id } = page.tools().find(({ approval }) => approval).approval;
    await page.chat.addToolApprovalResponse({ id, approved: true });
    await page.fill({ city: 'Leeds' });
    expectSettled(page, 2);

    const again = await page.reload({ query: '?replay=true' });
    await again.chat.resumeStream();
    expect(again.toolCalls).toEqual(['last']);
    await again.decide(true);
    expectSettled(again, 2);
    expect(again.lines()).toEqual(['user: Go', 'assistant: Done.']);
    expect(again.tools().map(({ state }) => state)).toEqual(Array(3).fill('output-available'));
  });

  test('sends one of two answers by hand, and is not asked the other twice', async () => {
    const { page } = await tell('twoApprovals');
    await page.say('Go');
    // The second, so that the one left open lies before it.
    await page.chat.addToolApprovalResponse({ id: page.tools()[1].approval.id, approved: true });
    await page.chat.sendMessage();
    expect(page.states()).toEqual(['sign-off approval-requested', 'sign-off output-available']);
    await page.decide(true);
    expectSettled(page, 3);
    expect(page.lines()).toEqual(['user: Go', 'assistant: Done.']);
  });

  test('sees a finished call, which it neither runs nor sends back', async () => {
    const { page, open, api } = await tell('tool');
    await page.say('Pay');
    expectSettled(page, 1);
    expect(page.toolCalls).toEqual([]);
    expect(page.tools()).toMatchObject([{ toolName: 'pay', state: 'output-available' }]);
    expect(JSON.stringify(page.tools())).not.toMatch(/sum|R-7/);
    const runners = await open({ token: api.token, query: '?subject_id=ada' }).reload();
    expect(runners.tools()[0].input).toEqual({ sum: 80 });
    expect(JSON.stringify(runners.tools()[0].output)).toContain('R-7');
  });

  test.each([
    [true, 'Paid.', 1],
    [false, 'Not paid.', 0],
  ])('as a runner, answers an ask with %s', async (approved, text, calls) => {
    const { page, pay } = await tell('ask', { runner: true });
    await page.say('Pay');
    expect(page.tools()).toMatchObject([{ input: { kind: 'ask', input: { sum: 80 } } }]);
    await page.decide(approved);
    expectSettled(page, 2);
    expect(page.lines()).toEqual(['user: Pay', `assistant: ${text}`]);
    expect(pay.requests).toHaveLength(calls);
  });

  test('shows a failed run as an error, and goes on', async () => {
    const { page } = await tell('failing', { runner: true });
    await page.say('One');
    expect(page.chat.error.message).toContain('the agent gave up as blocked');
    await page.say('Two');
    expectSettled(page, 2);
    expect(page.lines().at(-1)).toMatch(/^assistant: You said: .*Two$/s);
  });

  test('stops: dropping the connection leaves the run, and the route cancels it', async () => {
    const { page, until } = await tell('held');
    void page.say('One');
    await page.shows(FIRST_HALF);
    await page.chat.stop();
    const again = await page.reload();
    expect(again.lines()).toEqual(['user: One']);
    const resumed = again.chat.resumeStream();
    await again.shows(FIRST_HALF);
    expect((await again.call('POST', 'cancel')).run_ids).toHaveLength(1);
    await resumed;
    expectSettled(again, 1);
    expect(again.chat.lastMessage.metadata.status).toBe('cancelled');
    expect((await again.call('POST', 'interrupt')).run_ids).toEqual([]);
    await again.say('Two');
    await until('cancelled', 'succeeded');
  });
});

// The rest does not depend on the client's version.
const tell = storyteller(world, CLIENTS[1]);

test('declines a form with an error', async () => {
  const { page, until } = await tell('form');
  await page.say('Go');
  const { toolCallId } = page.tools()[0];
  await page.answer((chat) =>
    chat.addToolOutput({ toolCallId, state: 'output-error', errorText: 'Private.' }),
  );
  expectSettled(page, 2);
  expect(page.tools()).toMatchObject([{ state: 'output-error', errorText: 'Private.' }]);
  await until('failed');
});

test('waits at an operator’s gate, and is told of a no', async () => {
  const { page, operator } = await tell('operatorApproval');
  const turn = page.say('Go');
  await operator({ action: 'reject', comment: 'A secret.' });
  await turn;
  expect(page.chat.status).toBe('error');
  expect(page.tools()).toEqual([]);
  expect(JSON.stringify([page.chat.error.message, page.chat.messages])).not.toContain('secret');
});

test('shows an error, and no early end, when its token is revoked in mid-stream', async () => {
  const { open, api, release } = await tell('held');
  const { id, token } = await api.data(api.post('/publishers/me/tokens/runner'));
  const page = open({ token });
  const turn = page.say('Go');
  await page.shows(FIRST_HALF);
  await api.send('DELETE', `/publishers/me/tokens/runner/${id}`);
  await turn;
  release();
  expect(page.chat.error.message).toMatch(/revoked/);
});

test('gets what an agent shows', async () => {
  const { page } = await tell('show');
  await page.say('Go');
  expectSettled(page, 1);
  expect(page.parts('data-a2ui')).toMatchObject([{ data: SURFACE }]);
  await expectSameOnReload(page);
});

test('answers after a reload, without resuming', async () => {
  const { page } = await tell('approval');
  await page.say('Go');
  const again = await page.reload();
  await again.decide(true);
  expectSettled(again, 1);
  expect(again.lines()).toEqual(['user: Go', 'assistant: Done.']);
});

test('with `replay`, gets the rest of a turn that ended while it was away', async () => {
  const { page, release, until } = await tell('held', { query: '?replay=true' });
  void page.say('Go');
  await page.shows(FIRST_HALF);
  await page.chat.stop();
  release();
  await until('succeeded');
  await page.chat.resumeStream();
  expect(page.lines()).toEqual(['user: Go', `assistant: ${SENTENCE}`]);
});

test('a quiet stream carries comments, which the clients pass over', async () => {
  const stories = await Promise.all(CLIENTS.map((client) => storyteller(world, client)('held')));
  const turns = stories.map(({ page }) => page.say('Go'));
  for (const { page } of stories) await page.shows(FIRST_HALF);
  // This one falls quiet last, so the others have had a comment when it gets its first.
  const { body } = await fetch(`${world.stack.url}/v1/ai-sdk/chat/chat-1/stream?subject_id=ada`, {
    headers: { authorization: `Bearer ${stories[0].api.token}` },
  });
  let heard = '';
  for await (const bytes of body) {
    heard += Buffer.from(bytes).toString();
    if (heard.includes('\n: ')) break;
  }
  expect(heard).toMatch(/\n\n: keep-alive\n\n$/);
  for (const { release } of stories) release();
  await Promise.all(turns);
  for (const { page } of stories) {
    expectSettled(page, 1);
    expect(page.lines()).toEqual(['user: Go', `assistant: ${SENTENCE}`]);
  }
});
