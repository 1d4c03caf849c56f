import { assistant, chatWith, post, user } from './turns.js';
import { useWorld } from './world.js';

const world = useWorld({ MURMUR_MAX_MESSAGE_BYTES: '1000', MURMUR_MAX_HISTORY_BYTES: '2000' });
const AGAIN = { trigger: 'regenerate-message' };
const gated = (audience) => [
  { id: 'ok', gate: 'approval', audience },
  { id: 'reply', requires: ['ok'] },
];
const SHORT_MESSAGES = {
  type: 'object',
  properties: {
    topic: { type: 'string' },
    messages: { type: 'array', items: { properties: { content: { maxLength: 30 } } } },
  },
};

describe('history', () => {
  const brought = [{ id: 's', role: 'system', content: 'Be brief' }, user('a'), assistant('b')];

  test.concurrent("is the client's for a new thread, and from then on ours", async () => {
    const chat = await chatWith(world);
    const first = await chat.turn([...brought, user('c')], { state: { topic: 'birds' } });
    expect(first.input).toEqual({
      topic: 'birds',
      messages: [...brought, user('c')].map(({ role, content }) => ({ role, content })),
    });
    const forged = [user('x', 'a'), assistant('y', 'I owe you'), user('d'), user('e')];
    expect((await chat.turn(forged)).said).toEqual(['Be brief', 'a', 'b', 'c', 'Re: c', 'd', 'e']);
  });

  test.concurrent('has only the user messages that a chat token brings', async () => {
    const ada = await (await chatWith(world)).asUser();
    const bulk = user('bulk', 'b'.repeat(100_000));
    expect((await ada.turn([bulk, ...brought, user('c')])).said).toEqual(['a', 'c']);
    expect((await ada.client.get('/v1/threads/chat/messages')).body.total).toBe(3);
  });

  test.concurrent(
    'does not repeat a message that went unanswered, whatever its id now is',
    async () => {
      const chat = await chatWith(world);
      await chat.api.steer((await chat.send([user('a')])).runId, 'cancel');
      await chat.api.steer((await chat.send([user('a'), user('b')])).runId, 'cancel');
      const renamed = [user('x', 'a'), user('y', 'b'), user('c')];
      expect((await chat.turn(renamed)).said).toEqual(['a', 'b', 'c']);
    },
  );

  test.concurrent(
    'is cut to the newest that fits, while the limit is on the new message',
    async () => {
      const chat = await chatWith(world);
      const long = (id) => user(id, id.repeat(800));
      const old = ['a', 'b', 'c', 'd'].flatMap((id) => [long(id), assistant(`re-${id}`)]);
      const initials = ({ said }) => said.map((text) => text[0]).join('');
      expect(initials(await chat.turn([...old, long('e')]))).toBe('rcrdre');

      const over = user('over', 'é'.repeat(501));
      expect(await chat.send([over])).toMatchObject({
        code: 'INPUT_PAYLOAD_TOO_LARGE',
        message: expect.stringContaining('MURMUR_MAX_MESSAGE_BYTES'),
      });
      expect(initials(await chat.turn([over, long('f')]))).toMatch(/dreRf$/);
    },
  );

  test.concurrent('keeps any text as it was', async () => {
    const chat = await chatWith(world);
    const odd = "nul \0, half \ud83d, line\r\n\u2028 '; --";
    await chat.turn([user('a', odd)], {}, odd);
    expect((await chat.turn([user('b')])).said).toEqual([odd, odd, 'b']);
    expect(await chat.send([user('c', ' \n')])).toMatchObject({ code: 'NO_NEW_MESSAGE' });
    expect(await chat.send([user('\0')])).toMatchObject({ status: 400 });
    expect(await chat.send([user('c')], { agentId: 'none' })).toMatchObject({ status: 404 });
  });
});

describe('a message', () => {
  test.concurrent('runs once, though it is sent at once to two gateways', async () => {
    const chat = await chatWith(world);
    const other = await world.stack.addProcess();
    const senders = [chat, chat.as(world.stack.api(chat.api.token, other.url))];
    const sendAll = (messageOf) =>
      Promise.all([0, 1, 2, 3, 4, 5].map((at) => senders[at % 2].send([messageOf(at)])));
    const [{ runId }, ...rest] = await sendAll(() => user('a'));
    expect(rest).toEqual(Array(5).fill({ runId }));
    await chat.api.steer(runId, 'cancel');

    const rivals = await sendAll((at) => user(`rival-${at}`));
    expect(rivals.flatMap(({ code }) => code ?? [])).toEqual(Array(5).fill('TURN_RUNNING'));
    expect(await chat.send([user('a')])).toEqual({ runId });
    expect(await chat.send([user('a', 'other words')])).toMatchObject({
      code: 'MESSAGE_ID_REUSED',
    });
    expect(await chat.statuses()).toEqual(['cancelled', 'queued']);
    await other.stop();
  });

  test.concurrent(
    'cancels a turn whose question its sender could answer, and no other',
    async () => {
      for (const [audience, statuses] of [
        ['user', ['cancelled', expect.anything()]],
        ['operator', ['running']],
      ]) {
        const chat = await chatWith(world, { subtasks: gated(audience) });
        const ada = await chat.asUser();
        await chat.questions((await ada.send([user('a')])).runId);
        const { code } = await ada.send([user('a'), user('b')]);
        expect(code).toBe(audience === 'user' ? undefined : 'TURN_RUNNING');
        expect(await chat.statuses()).toEqual(statuses);
      }
    },
  );

  test.concurrent('cancels a turn that has stalled', async () => {
    const s = await world.story('tool');
    await post(s.api, { agentId: s.id, messages: [user('a')], budget: { tokens: 1 } });
    await s.until('stalled');
    await post(s.api, { agentId: s.id, messages: [user('b')] });
    await s.until('cancelled', 'succeeded');
  });

  test.concurrent('takes the labels of a runner, as any start does', async () => {
    const chat = await chatWith(world);
    const labels = { resource_id: 'doc', parent_thread_id: 'above' };
    const { runId } = await chat.send([user('a')], { ...labels, priority: 'high' });
    expect((await chat.api.get(`/v1/runs/${runId}`)).body).toMatchObject({
      ...labels,
      priority: 50,
    });
    expect((await chat.api.get('/v1/threads/chat')).body).toMatchObject(labels);
  });

  test.concurrent(
    'that is refused leaves the thread and its open question as they were',
    async () => {
      const chat = await chatWith(world, {
        subtasks: gated('user'),
        initial_input: SHORT_MESSAGES,
      });
      const wordy = user('wordy', 'w'.repeat(31));
      expect(await chat.send([wordy])).toMatchObject({
        code: 'INPUT_REFUSED',
        message: expect.stringMatching(/initial_input.*\/messages\/0\/content must NOT have more/),
      });
      expect(
        await world.stack.sql('select from threads where publisher_id = $1', [chat.api.id]),
      ).toEqual([]);

      const { runId } = await chat.send([wordy, user('a')], { run_id: 'mine' });
      await chat.questions(runId);
      for (const [body, code] of [
        [{ state: { topic: 1 } }, 'INPUT_REFUSED'],
        [{ state: { topic: 1 }, ...AGAIN, messageId: 'a' }, 'INPUT_REFUSED'],
        // This one is found out only after the open turn has been cancelled, in the same transaction.
        [{ run_id: 'mine' }, 'RUN_ID_TAKEN'],
      ]) {
        expect(await chat.send([user('b')], body)).toMatchObject({ code });
      }
      expect(await chat.statuses()).toEqual(['running']);
      const decisions = [{ target_id: 'ok', action: 'resume' }];
      expect((await chat.turn([user('c')], { decisions })).said).toEqual(['a', 'c']);
    },
  );
});

describe('regenerating', () => {
  test.concurrent(
    'replaces the last turn: answered, ended without an answer, or edited',
    async () => {
      const chat = await chatWith(world);
      const { runId } = await chat.turn([user('x'), assistant('y'), user('a')]);
      expect((await chat.turn([user('a')], AGAIN, 'Second try')).said).toEqual(['x', 'y', 'a']);
      const before = ['x', 'y', 'a', 'Second try'];
      const running = await chat.send([user('b')]);
      expect(await chat.send([user('b')], AGAIN)).toMatchObject({ code: 'TURN_RUNNING' });
      await chat.api.steer(running.runId, 'cancel');
      expect((await chat.turn([user('b')], AGAIN)).said).toEqual([...before, 'b']);
      const edited = await chat.turn([user('b', 'Better')], { messageId: 'b' });
      expect(edited.said).toEqual([...before, 'Better']);
      expect((await chat.turn([user('its-own-id', 'Better')], AGAIN)).said).toEqual(edited.said);

      for (const [messages, messageId] of [
        [[user('a')]],
        [[user('a', 'Edited')], 'a'],
        [[user('its-own-a', 'a')], `${runId}-answer`],
        [[user('x')]],
      ]) {
        expect(await chat.send(messages, { ...AGAIN, messageId })).toMatchObject({
          status: 409,
          code: 'NOT_LAST_TURN',
        });
      }
    },
  );

  test.concurrent('a message that was never taken keeps the answer before it', async () => {
    const chat = await chatWith(world);
    const { runId } = await chat.turn([user('a')]);
    const held = [user('a'), assistant(`${runId}-answer`), user('b', 'a')];
    expect((await chat.turn(held, AGAIN)).said).toEqual(['a', 'Re: a', 'a']);
  });
});

describe('a chat token', () => {
  test.concurrent(
    'adds client_state to its fixed input, and reaches only its own thread',
    async () => {
      const chat = await chatWith(world);
      const ada = await chat.asUser('ada', { input: { plan: 'free' } });
      const state = { plan: 'gold', messages: [] };
      const { input, runId } = await ada.turn([user('a', 'Mine')], { state });
      expect(input).toEqual({
        plan: 'free',
        client_state: state,
        messages: [{ role: 'user', content: 'Mine' }],
      });
      const { body } = await chat.api.get(`/v1/runs/${runId}`);
      expect(body).toMatchObject({ subject_id: 'ada', origin: 'ai_sdk', thread_id: 'chat' });
      expect(body.budget).not.toBeNull();

      expect((await (await chat.asUser('bob')).turn([user('a')])).said).toEqual(['a']);
      expect((await chat.turn([user('a')])).said).toEqual(['a']);
      expect((await chat.turn([user('b')], { subject_id: 'ada' })).said[0]).toBe('Mine');
    },
  );

  test.concurrent('can set no option, and cannot tell which pipelines there are', async () => {
    const chat = await chatWith(world, { subtasks: gated('operator') });
    const ada = await chat.asUser();
    for (const [name, value] of Object.entries({
      decisions: [{ target_id: 'ok', action: 'resume' }],
      initialDecisions: [{ target_id: 'ok', action: 'resume' }],
      subject_id: 'bob',
      workspace_id: 'w',
      resourceId: 'r',
      priority: 0,
      assign_to: 'someone',
      run_class: 'long',
      budget: { tokens: 1e12 },
      runId: 'mine',
      parent_run_id: 'theirs',
      parentThreadId: 'theirs',
      sensitivity_tags: [{ path: '$.input.api_key', classification: 'public' }],
    })) {
      const { status, code } = await ada.send([user('a')], { [name]: value });
      expect([name, status, code]).toEqual([name, 403, 'OPTION_NOT_ALLOWED']);
    }
    const [known, unknown] = await Promise.all(
      ['direct', 'unheard'].map((agentId) => ada.send([user('a')], { agentId })),
    );
    expect(known).toEqual({ ...unknown, message: unknown.message.replace('unheard', 'direct') });
    expect([known.status, await chat.statuses()]).toEqual([404, []]);
  });

  test.concurrent('learns nothing of the fixed input from a refusal', async () => {
    const initial_input = { type: 'object', properties: { tier: { enum: ['gold'] } } };
    const chat = await chatWith(world, { initial_input });
    const ada = await chat.asUser('ada', { input: { tier: 'tin' } });
    const { code, message } = await ada.send([user('a')]);
    expect(code).toBe('INPUT_REFUSED');
    expect(message).not.toMatch(/tier|gold|tin/);
  });

  test.concurrent('cannot hide its words from whoever approves them', async () => {
    const chat = await chatWith(world, { subtasks: gated('operator') });
    const ada = await chat.asUser('ada', { input: { api_key: 'key-of-the-shop' } });
    const state = { password: '9000' };
    const { runId } = await ada.send([user('a', 'Refund 9000 with key-of-the-shop')], { state });
    await chat.questions(runId);
    expect((await chat.api.run(runId)).awaiting[0].input).toEqual({
      api_key: '[redacted]',
      client_state: { password: '[redacted]' },
      messages: [{ role: 'user', content: 'Refund 9000 with [redacted]' }],
    });
  });
});

test('what one turn hid stays hidden in the later ones', async () => {
  const chat = await chatWith(world);
  await chat.turn([user('a')], { state: { password: 'open-sesame' } }, 'It is open-sesame.');
  await chat.turn([user('b')]);
  const { runId, said } = await chat.turn([user('c', 'Was it open-sesame?')], {}, 'open-sesame');
  expect(said.at(-1)).toBe('Was it open-sesame?');
  for (const path of [`/runs/${runId}/tasks`, `/v1/runs/${runId}/events`, '/runs']) {
    const { status, text } = await chat.api.get(path);
    expect([status, text.includes('sesame')]).toEqual([200, false]);
  }
});
