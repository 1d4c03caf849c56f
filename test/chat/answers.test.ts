import { ADDRESS } from './stories.js';
import { chatWith, post, user } from './turns.js';
import { useWorld } from './world.js';

const world = useWorld();
const gate = (id, more) => ({ id, gate: 'approval', audience: 'user', ...more });
const chatAt = (...gates) =>
  chatWith(world, { subtasks: [...gates, { id: 'reply', requires: gates.map(({ id }) => id) }] });

const verdict = (id, approved, reason) => ({
  toolCallId: id,
  state: 'approval-responded',
  approval: { id, approved, reason },
});
const filled = (id, output) => ({ toolCallId: id, state: 'output-available', output });

const answer = (client, runId, ...parts) =>
  post(client, {
    messages: [
      {
        id: `${runId}-answer`,
        role: 'assistant',
        parts: parts.map((part) => ({ type: 'dynamic-tool', ...part })),
      },
    ],
  });

const answersOf = async ({ api }, runId) =>
  (await api.events(runId))
    .filter(({ type }) => type === 'run.signal_applied' || type === 'run.input_received')
    .map(({ payload: { value } }) => [value.subtask_id, value.action, value.comment]);

test.concurrent(
  'an answer counts once, however often it comes, and another to its question is refused',
  async () => {
    const chat = await chatAt(
      gate('ok'),
      gate('address', { gate: 'input', output_schema: ADDRESS }),
    );
    const { runId } = await chat.send([user('a')]);
    await chat.questions(runId, 2);
    const { awaiting } = await chat.api.run(runId);
    const [ok, address] = ['approval', 'input'].map(
      (kind) => awaiting.find((it) => it.kind === kind).target_id,
    );
    const yes = verdict(ok, true, 'Fine \0');

    expect(await answer(chat.api, runId, yes, filled(address, { city: 7 }))).toMatchObject({
      status: 400,
      message: expect.stringContaining('city must be string'),
    });
    expect(await answersOf(chat, runId)).toEqual([]);

    const both = () => answer(chat.api, runId, yes, filled(address, { city: 'Leeds' }));
    expect(await Promise.all([both(), both(), both()])).toEqual(Array(3).fill({ runId }));
    expect(await both()).toEqual({ runId });
    expect(await answersOf(chat, runId)).toEqual([
      ['ok', 'approve', 'Fine \0'],
      ['address', 'submit_input', undefined],
    ]);
    for (const other of [verdict(ok, false), filled(address, { city: 'York' })]) {
      expect(await answer(chat.api, runId, other)).toMatchObject({ code: 'QUESTION_CLOSED' });
    }
  },
);

test.concurrent('a question closes with its turn', async () => {
  const chat = await chatAt(gate('ok'));
  const { runId } = await chat.send([user('a')]);
  const [id] = await chat.questions(runId);
  await chat.send([user('b')]);
  for (const approved of [true, false]) {
    expect(await answer(chat.api, runId, verdict(id, approved))).toMatchObject({
      status: 409,
      code: 'QUESTION_CLOSED',
    });
  }
});

test.concurrent(
  "a chat token answers neither an operator's gate, nor an ask, nor another's question",
  async () => {
    const chat = await chatAt(gate('ok', { audience: 'operator' }));
    const [ada, bob] = [await chat.asUser('ada'), await chat.asUser('bob')];
    const { runId } = await ada.send([user('a')]);
    const [id] = await chat.questions(runId);
    for (const name of [id, 'ok', '\0']) {
      expect(await answer(ada.client, runId, verdict(name, true))).toMatchObject({
        code: 'QUESTION_NOT_FOUND',
      });
    }
    expect(await answer(bob.client, runId, verdict(id, true))).toMatchObject({ status: 404 });
    expect(await answersOf(chat, runId)).toEqual([]);

    const s = await world.story('ask');
    const client = world.stack.api(await s.chatToken());
    const asking = (await post(client, { messages: [user('a')] })).runId;
    const [{ target_id }] = (await s.api.until(asking, { awaiting: [{ kind: 'ask' }] })).awaiting;
    expect(await answer(client, asking, verdict(target_id, true))).toMatchObject({ status: 404 });
    for (let times = 0; times < 2; times++) {
      expect(await answer(s.api, asking, verdict(target_id, true))).toEqual({ runId: asking });
      await s.until('succeeded');
    }
    expect(s.pay.requests).toHaveLength(1);
  },
);

test.concurrent('a plain yes that is sent again does not answer the next question', async () => {
  const chat = await chatAt(gate('first'), gate('second', { requires: ['first'] }));
  const { runId } = await chat.send([user('a')]);
  const say = (messageId, text) =>
    chat.api.post(
      '/v1/a2a/message:send',
      {
        message: { messageId, taskId: runId, role: 'ROLE_USER', parts: [{ text }] },
        configuration: { returnImmediately: true },
      },
      { 'a2a-version': '1.0' },
    );
  await chat.questions(runId);
  expect((await say('m1', 'Yes, but only half')).text).toContain('Nothing was decided');
  expect((await say('m2', 'Yes!')).status).toBe(200);
  await chat.api.until(runId, { awaiting: [{ subtask_id: 'second' }] });
  expect((await say('m2', 'Yes!')).status).toBe(200);
  expect(await answersOf(chat, runId)).toEqual([['first', 'approve', undefined]]);
  await say('m3', 'no');
  expect(await chat.statuses()).toEqual(['failed']);
});
