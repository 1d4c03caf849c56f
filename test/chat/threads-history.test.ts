// What a thread's messages give the turns that a chat route starts.
import { randomUUID } from 'node:crypto';
import { createClient } from '../../src/client/index.js';
import { numbers } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { openStream } from '../v1/requests.js';
import { insertRuns, publisherOn, said } from './threads.js';

const stack = useStack({ MURMUR_MAX_HISTORY_BYTES: '2000' });

const user = (text, role = 'user') => ({ id: randomUUID(), role, parts: [{ type: 'text', text }] });

async function chatting() {
  const publisher = await publisherOn(stack);
  const { api, pipelineId } = publisher;
  /** A whole turn on the thread `t`. Answers with the messages that its run got. */
  async function turn(messages, content, { token = api.token, ...more } = {}) {
    const body = { id: 't', agentId: pipelineId, messages, ...more };
    const stream = await openStream(stack.api(token), '/v1/ai-sdk/chat', { body });
    const task = await api.pull(stream.runId, 10);
    await api.submit(task, { content });
    await stream.ended;
    return task.input.messages.map((message) => message.content);
  }
  return { ...publisher, turn };
}

test.concurrent(
  'a turn gets the newest messages that fit, however their runs were started',
  async () => {
    const { api, turn } = await chatting();
    await insertRuns(stack, api, 150, {
      thread_id: `'t'`,
      input: `format('{"messages":[{"content":"%s?"}]}', n)`,
      output: `format('{"content":"%s!"}', n)`,
    });
    const got = await turn([user('Next')], 'x'.repeat(3000));
    // A question takes 33 bytes and an answer 38, so 2,000 hold 28 turns.
    expect(got).toHaveLength(57);
    const all = [...numbers(150).flatMap((at) => [`${at + 1}?`, `${at + 1}!`]), 'Next'];
    expect(got).toEqual(all.slice(-got.length));
    // With a gap in it, a history would mislead.
    expect(await turn([user('After a long answer')], 'Yes')).toEqual(['After a long answer']);
  },
);

test.concurrent('it gets the end of a first turn that brought more than fits', async () => {
  const { turn } = await chatting();
  const brought = numbers(23).map((at) => user(`Said ${at}`, at % 2 ? 'assistant' : 'user'));
  const [first, next] = [await turn(brought, 'x'.repeat(1300)), await turn([user('More')], 'Yes')];
  expect(next.length).toBeLessThan(first.length);
  expect(next.slice(-4)).toEqual(['Said 21', 'Said 22', 'x'.repeat(1300), 'More']);
});

test.concurrent(
  'it gets the question of a turn whose answer was empty, and no empty message',
  async () => {
    const { turn } = await chatting();
    await turn([user('One')], '');
    expect(await turn([user('Two')], 'Yes')).toEqual(['One', 'Two']);
  },
);

test.concurrent('a turn that is generated again leaves the messages', async () => {
  const { threads, turn } = await chatting();
  const question = user('Which?');
  await turn([question], 'This');
  await turn([question], 'That', { trigger: 'regenerate-message' });
  expect(await said(threads, 't')).toEqual(['Which?', 'That']);
  expect(await turn([user('Why?')], 'So')).toEqual(['Which?', 'That', 'Why?']);
});

test.concurrent('only the first turn can give a thread a parent', async () => {
  const { threads, turn } = await chatting();
  await turn([user('One')], 'Yes', { parent_thread_id: 'top' });
  await turn([user('Two')], 'Yes', { id: 'top', parent_thread_id: 't' });
  expect((await threads.list()).items).toMatchObject([
    { id: 'top', parent_thread_id: null },
    { id: 't', parent_thread_id: 'top' },
  ]);
});

test.concurrent('the id of a hidden thread begins a new conversation for its subject', async () => {
  const { threads, chatTokens, pipelineId, turn } = await chatting();
  const { token } = await chatTokens.create({ pipeline_ids: [pipelineId], subject_id: 'ada' });
  const ada = createClient({ url: stack.url, token }).threads;
  await turn([user('Old')], 'Old answer', { token });
  await ada.rename('t', 'Old title');
  await ada.delete('t');
  expect(await turn([user('New')], 'New answer', { token })).toEqual(['New']);
  expect(await said(ada, 't')).toEqual(['New', 'New answer']);
  expect((await ada.list()).items).toMatchObject([{ id: 't', title: null }]);
  expect(await said(threads, 't')).toEqual(['Old', 'Old answer', 'New', 'New answer']);
});
