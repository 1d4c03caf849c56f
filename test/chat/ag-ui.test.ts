// The stock clients check the order and the form of every event, and throw on a fault.
import { HttpAgent } from '@ag-ui/client';
import { calls } from '../agents/hosted.js';
import { eventually } from '../support/eventually.js';
import { CLIENTS, failOnWarnings, openPage } from './ag-ui.js';
import { ADDRESS, FIRST_HALF, SENTENCE, STORIES, SURFACE, UPDATE } from './stories.js';
import { test, useWorld } from './world.js';

const world = useWorld();
failOnWarnings();

const YES = { approved: true };
const said = ({ messages }) => messages.map(({ text }) => text);

function pagesOf(Agent) {
  async function open(which, config?) {
    const story = await world.story(which);
    return { story, page: await openPage(Agent, story, config) };
  }

  async function openAsRunner(which, config?) {
    const story = await world.story(which);
    return { story, page: await openPage(Agent, story, { token: story.api.token, ...config }) };
  }

  return { open, openAsRunner };
}

describe.each(CLIENTS)('%s', (_, Agent) => {
  const { open, openAsRunner } = pagesOf(Agent);

  test("takes two turns, on the server's copy of the history", async () => {
    const { story, page } = await open('echo');
    const { result, events } = await page.say('One', { runId: 'first' });
    expect(result).toEqual({ content: 'You said: One' });
    const ids = { threadId: page.agent.threadId, runId: 'first' };
    expect(events[0]).toEqual({ type: 'RUN_STARTED', ...ids });
    expect(events.at(-1)).toEqual({ type: 'RUN_FINISHED', ...ids, result });
    page.agent.messages[1].content = 'Forged';
    await page.say(['Two', 'lines'].map((text) => ({ type: 'text', text })));
    expect(said(story.model.requests[1])).toEqual(['One', 'You said: One', 'Two\nlines']);
    expect(page.texts().at(-1)).toBe('You said: Two\nlines');
  });

  test("shows one text through a provider's cut", async () => {
    const { story, page } = await open('cut');
    await page.say('Tell me');
    expect(page.texts()).toEqual(['Tell me', SENTENCE]);
    expect(story.model.requests).toHaveLength(2);
  });

  test("counts a fan-out in the state, beside the page's own", async () => {
    const { story, page } = await open('fanOut', { initialState: { cart: 2 } });
    const counts = (done) => {
      const { subtasks } = page.agent.state.murmur;
      expect(subtasks[0]).toMatchObject({ id: 'each', total: 3, done });
    };
    const running = page.say('Go');
    await story.work(1);
    await eventually(() => counts(1));
    await story.work(2);
    expect((await running).result).toEqual({ content: 'All three.', results: [{}, {}, {}] });
    counts(3);
    const [{ id }] = await story.runs();
    expect(page.agent.state).toMatchObject({
      cart: 2,
      murmur: { run_id: id, status: 'succeeded' },
    });
  });

  test('approves a gate beside unfinished tasks, and may repeat that', async () => {
    const { story, page } = await open('approvalBesideTasks');
    await page.say('Go');
    expect(page.agent.pendingInterrupts).toMatchObject([
      { reason: 'confirmation', message: 'Go ahead?', metadata: { name: 'sign-off' } },
    ]);
    const resume = page.resume(YES);
    const running = page.run({ resume });
    await story.work(2);
    expect((await running).result).toEqual({ content: 'Done.' });
    expect(await page.run({ resume })).toMatchObject({ result: { content: 'Done.' }, errors: [] });
    expect([page.texts(), page.agent.pendingInterrupts]).toEqual([['Go', 'Done.'], []]);
    await story.until('succeeded');
  });

  test.each([
    ['rejecting', { approved: false, comment: 'Too dear.' }],
    ['cancelling', undefined],
  ])('takes another turn after %s a gate', async (_, payload) => {
    const { story, page } = await open('approval');
    await page.say('Go');
    expect((await page.answer(payload)).errors).toEqual([]);
    expect(page.agent.state.murmur.status).toBe('failed');
    await page.say('Then this');
    await page.answer(YES);
    expect(page.texts()).toEqual(['Go', 'Then this', 'Done.']);
    await story.until('failed', 'succeeded');
  });

  test('may type instead of answering', async () => {
    const { story, page } = await open('approval');
    await page.say('Go');
    const parameters = { runId: 'typed', resume: page.resume() };
    await page.say('No, this', parameters);
    const asked = page.agent.pendingInterrupts;
    const again = await page.another({ initialMessages: page.agent.messages });
    await again.run(parameters);
    expect(again.agent.pendingInterrupts).toEqual(asked);
    await page.answer(YES);
    await story.until('cancelled', 'succeeded');
  });

  test('answers an input gate, and may correct its answer', async () => {
    const { page } = await open('form');
    await page.say('Send it');
    const asked = page.agent.pendingInterrupts;
    expect(asked).toMatchObject([{ reason: 'input_required', responseSchema: ADDRESS }]);
    // A surface's button would do nothing while the interrupt is open.
    expect(page.agent.messages).toHaveLength(1);
    const { errors, events } = await page.answer({ city: 7 });
    expect(errors).toMatchObject([{ message: expect.stringMatching(/city must be .*string/) }]);
    // CopilotKit shows the interrupts of a reply's last run only.
    expect(events.at(-1).outcome.interrupts).toEqual(asked);
    const { result } = await page.answer({ city: 'Leeds' });
    expect(result).toEqual({ content: 'On its way.', city: 'Leeds' });
  });

  test.each([
    [true, 'Paid.', { receipt: 'R-7' }],
    [false, 'Not paid.', { ok: false }],
  ])("lets a runner answer %s to an agent's call, which is one call", async (approved, ...told) => {
    const { story, page } = await openAsRunner('ask');
    await page.say('Pay');
    const [{ reason, toolCallId }] = page.agent.pendingInterrupts;
    expect([reason, story.pay.requests]).toEqual(['tool_call', []]);
    expect(page.agent.messages[1].toolCalls).toMatchObject([
      { id: toolCallId, function: { name: 'pay', arguments: '{"sum":80}' } },
    ]);
    await page.answer({ approved });
    const [, , reply, answer] = page.agent.messages;
    expect(reply).toMatchObject({ role: 'tool', toolCallId });
    expect([answer.content, JSON.parse(reply.content)]).toMatchObject(told);
    await page.run();
    expect((await page.stored()).body.messages).toEqual(page.agent.messages);
  });

  test('shows a failed run as an error, with nothing after it', async () => {
    const { page } = await open('failing');
    const { errors, types } = await page.say('Open it');
    expect(errors).toEqual([{ code: expect.any(String), message: expect.stringMatching(/fail/) }]);
    expect(errors[0].message).not.toContain('vault');
    expect([types.at(-1), types.includes('RUN_FINISHED')]).toEqual(['RUN_ERROR', false]);
    expect((await page.say('Again')).result.content).toMatch(/Again$/);
  });

  test('holds no interrupt when the run fails after a resume', async () => {
    const { page } = await open({ ...STORIES.approval(), script: STORIES.failing().script });
    await page.say('Go');
    const { errors, types } = await page.answer(YES);
    expect([errors.length, types.at(-1), page.agent.pendingInterrupts]).toEqual([
      1,
      'RUN_ERROR',
      [],
    ]);
  });

  test('stops a turn by its thread, and not by hanging up', async () => {
    const { story, page } = await open('held');
    const running = page.say('Tell me');
    await page.shows('Tell me', FIRST_HALF);
    page.agent.abortRun();
    await running;
    await expect(page.say('Well?')).rejects.toThrow(/^HTTP 409.*TURN_RUNNING/);

    const watcher = await page.another();
    const watching = watcher.run();
    await watcher.shows('Tell me', FIRST_HALF);
    expect((await page.stop()).status).toBeLessThan(300);
    expect((await watching).events.at(-1)).toMatchObject(
      Agent === HttpAgent ? { outcome: { type: 'cancelled' } } : { code: 'CANCELLED' },
    );
    expect((await page.run()).result.content).toMatch(/Well\?$/);
    await story.until('cancelled', 'succeeded');
  });

  test('replays a repeated runId, and adds nothing to what it has', async () => {
    const { story, page } = await open('tool');
    const { result } = await page.say('Pay', { runId: 'once' });
    const had = structuredClone(page.agent.messages);
    const fresh = await page.another({ initialMessages: had.slice(0, 1) });
    for (const it of [page, fresh]) {
      expect((await it.run({ runId: 'once' })).result).toEqual(result);
      expect(it.agent.messages).toEqual(had);
    }
    await story.until('succeeded');
  });

  test('reloads a thread with its open interrupt, by a run or by reading', async () => {
    const { page } = await open('approval');
    expect((await page.run()).types).toEqual(['RUN_STARTED', 'RUN_FINISHED']);
    await page.say('One');
    await page.answer(YES);
    await page.say('Two');
    const { messages, pendingInterrupts: interrupts } = page.agent;
    expect((await page.stored()).body).toMatchObject({ messages, interrupts, running: false });
    const { next_cursor, ...newest } = (await page.stored('?limit=1')).body;
    expect(newest).toMatchObject({ messages: messages.slice(2), interrupts });
    const earlier = (await page.stored(`?cursor=${next_cursor}`)).body;
    expect(earlier).toMatchObject({ messages: messages.slice(0, 2), interrupts: [] });

    const reloaded = await page.another();
    await reloaded.run();
    expect(reloaded.agent).toMatchObject({ messages, pendingInterrupts: interrupts });
    await reloaded.answer(YES);
    expect(reloaded.texts()).toEqual(['One', 'Done.', 'Two', 'Done.']);
  });

  test('shows a surface with no interrupt, and takes its button as the next message', async () => {
    // The catalogue's other id is one that CopilotKit does not know.
    const messages = JSON.parse(
      JSON.stringify(SURFACE).replace('basic_catalog.json', 'catalogs/basic/catalog.json'),
    );
    const script = [{ calls: [{ name: 'show', args: { messages } }] }, 'Fill this in.', 'Ordered.'];
    const { story, page } = await open({ ...STORIES.show(), script });
    await page.say('A mug');
    expect(page.agent.messages[1]).toMatchObject({
      role: 'activity',
      activityType: 'a2ui-surface',
      content: { a2ui_operations: SURFACE },
    });
    const action = { name: 'order', surfaceId: 'order', context: { city: 'Leeds', count: '2' } };
    const press = { runId: 'press', forwardedProps: { a2uiAction: { userAction: action } } };
    await page.run(press);
    await page.run(press);
    expect(JSON.parse(story.model.requests[2].last.text)).toEqual({ action });
    expect(page.texts()).toEqual(['A mug', 'Fill this in.', 'Ordered.']);
    expect((await page.stored()).body.messages).toEqual(page.agent.messages);
    await story.until('succeeded', 'succeeded');
  });

  test('adds an update to the activity that has its surface', async () => {
    const shows = [SURFACE, [UPDATE]].map((messages) => calls('show', { messages }));
    const { page } = await open({ ...STORIES.show(), script: [...shows, 'Changed.'] });
    await page.say('A mug');
    const had = structuredClone(page.agent.messages);
    expect(had.slice(1)).toMatchObject([
      { content: { a2ui_operations: [...SURFACE, UPDATE] } },
      { content: 'Changed.' },
    ]);
    await page.run();
    expect([page.agent.messages, (await page.stored()).body.messages]).toEqual([had, had]);
  });

  test('is interrupted in the middle of a text, and gets each word once', async () => {
    const { story, page } = await openAsRunner('askInText');
    const running = page.say('Go');
    await page.shows('Go', FIRST_HALF);
    const [finish] = await Promise.all([story.ask(story.api), running]);
    story.release();
    const answering = page.answer(YES);
    await eventually(() => expect(page.texts()).toHaveLength(3));
    await Promise.all([finish(), answering]);
    expect(page.agent.messages).toContainEqual(
      expect.objectContaining({ content: JSON.stringify(YES) }),
    );
    expect(page.texts().join('')).toBe(`Go${SENTENCE}`);
  });
});

// The rest does not depend on the client's version.
const Agent = HttpAgent;
const { open, openAsRunner } = pagesOf(Agent);

test("passes on the page's state, but not our progress, its tools or its context", async () => {
  const { story, page } = await open('outside');
  const tools = [{ name: 'confetti', description: 'Throws it.', parameters: {} }];
  const context = [{ description: 'The catalogue', value: 'x'.repeat(60_000) }];
  async function inputOfTurn(text) {
    const running = page.say(text, { tools, context });
    const [task] = await story.work(1, () => ({ content: 'Fine.' }));
    await running;
    expect(page.agent.state.murmur.status).toBe('succeeded');
    return task.input;
  }
  expect(await inputOfTurn('One')).toEqual({ messages: [{ role: 'user', content: 'One' }] });
  page.agent.setState({ ...page.agent.state, cart: 2 });
  const { messages, ...rest } = await inputOfTurn('Two');
  expect([messages.length, rest]).toEqual([3, { client_state: { cart: 2 } }]);
});

test('leaves a state alone that is no object', async () => {
  const { page } = await open('echo', { initialState: ['mug'] });
  expect((await page.say('One')).result.content).toContain('"client_state":["mug"]');
  expect(page.agent.state).toEqual(['mug']);
});

test('is asked again what a resume leaves out', async () => {
  const { story, page } = await open('twoApprovals');
  await page.say('Go');
  const [first, second] = page.resume(YES);
  const forgetful = await page.another();
  await forgetful.run({ resume: [second] });
  expect(forgetful.resume(YES)).toEqual([first]);
  expect((await page.run({ resume: [first, second] })).result).toEqual({ content: 'Done.' });
  await story.until('succeeded');
});

test('shows a finished tool, and to a chat token only its name', async () => {
  const { story, page } = await open('tool');
  const runner = await openPage(Agent, story, { token: story.api.token });
  for (const [it, args, content] of [
    [page, '{}', '{"ok":true}'],
    [runner, '{"sum":80}', '{"receipt":"R-7"}'],
  ]) {
    await it.say('Pay');
    const [, call, reply, answer] = it.agent.messages;
    expect(call.toolCalls).toMatchObject([{ function: { name: 'pay', arguments: args } }]);
    expect(reply).toMatchObject({ role: 'tool', toolCallId: call.toolCalls[0].id, content });
    expect(answer.content).toBe('Paid.');
  }
});

test("waits at an operator's gate, and is told of its rejection", async () => {
  const { story, page } = await open('operatorApproval');
  const running = page.say('Go');
  await story.operator({ action: 'reject' });
  const { errors, types } = await running;
  expect([errors.length, types.at(-1), page.agent.pendingInterrupts]).toEqual([1, 'RUN_ERROR', []]);
});

test('is asked again after sending the work back', async () => {
  const { page } = await open('redo');
  await page.say('Write');
  expect((await page.answer({ approved: false })).errors).toEqual([]);
  await page.answer(YES);
  expect([page.texts(), page.agent.pendingInterrupts]).toEqual([['Write', 'Draft 2.'], []]);
});

test('follows a stalled run again once it has been resumed', async () => {
  const { story, page } = await openAsRunner('tool');
  const { errors } = await page.say('Pay', { forwardedProps: { budget: { tokens: 1 } } });
  expect(errors).toMatchObject([{ code: 'BUDGET_EXCEEDED' }]);
  await story.api.steer(page.agent.state.murmur.run_id, 'resume', { budget: { tokens: 1000 } });
  expect((await page.run()).errors).toEqual([]);
  expect(page.texts()).toEqual(['Pay', 'Paid.']);
});

test('is told in mid-stream that its token has lapsed, and goes on with another', async () => {
  const story = await world.story('held');
  const { id, token } = await story.api.data(story.api.post('/publishers/me/tokens/runner'));
  const page = await openPage(Agent, story, { token });
  const running = page.say('Go');
  await page.shows('Go', FIRST_HALF);
  await story.api.send('DELETE', `/publishers/me/tokens/runner/${id}`);
  expect((await running).errors).toMatchObject([{ code: 'AUTH_API_KEY_REVOKED' }]);
  page.agent.headers.authorization = `Bearer ${story.api.token}`;
  story.release();
  await page.run();
  expect(page.texts()).toEqual(['Go', SENTENCE]);
});

test("takes the pipeline and a runner's options from forwardedProps", async () => {
  const { story, page } = await openAsRunner('approval', { path: 'threads/mine/runs' });
  const forwardedProps = { agentId: story.id, subject_id: 'ada', resource_id: 'north' };
  const { events } = await page.say('Go', { forwardedProps });
  expect(events[0].threadId).toBe('mine');
  await page.run({ forwardedProps, resume: page.resume(YES) });
  expect(await story.until('succeeded')).toMatchObject([
    { thread_id: 'mine', subject_id: 'ada', resource_id: 'north' },
  ]);
});

test('gives a subject nothing of the same thread of another', async () => {
  const { story, page } = await open('approval');
  await page.say('Go');
  const eve = await page.another({ token: await story.chatToken('eve') });
  const { errors } = await eve.run({ resume: page.resume(YES) });
  expect(errors).toMatchObject([{ code: 'QUESTION_NOT_FOUND' }]);
  await eve.run();
  expect(eve.agent).toMatchObject({ messages: [], pendingInterrupts: [], state: {} });
  expect((await eve.stored()).body).toMatchObject({ messages: [], interrupts: [] });
  expect((await page.stored()).body.interrupts).toHaveLength(1);
});
