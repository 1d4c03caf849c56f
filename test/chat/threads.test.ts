// `/v1/threads`, on runs that `/v1/runs` starts.
import { createClient } from '../../src/client/index.js';
import { numbers, oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { useContract } from '../v1/contract.js';
import { created, record, refusal } from '../v1/requests.js';
import { idsOf, insertRuns, publisherOn, said } from './threads.js';

const stack = useStack();
useContract(stack);

describe('a thread', () => {
  test.concurrent('is made, renamed, read and deleted by the client', async () => {
    const { api, threads } = await publisherOn(stack);
    const made = await threads.create({ title: 'Tea\n🍵', subject_id: 'ada', resource_id: 'shop' });
    expect(made).toMatchObject({ parent_thread_id: null, metadata: { title: 'Tea\n🍵' } });
    const child = await threads.create({ parent_thread_id: made.id });
    expect(child).toMatchObject({ subject_id: 'ada', parent_thread_id: made.id, title: null });
    await threads.rename(made.id, 'Coffee');
    await threads.delete(child.id);
    expect(await threads.get(made.id)).toMatchObject({ title: 'Coffee', resource_id: 'shop' });
    expect(await threads.messages(made.id)).toMatchObject({ messages: [], total: 0 });

    const stranger = await stack.publisher();
    for (const [method, path, body] of [
      ['GET', ''],
      ['GET', '/messages'],
      ['POST', '/cancel'],
      ['PATCH', '', { title: 'Mine' }],
      ['DELETE', ''],
    ]) {
      const reply = await stranger.send(method, `/v1/threads/${made.id}${path}`, body);
      expect(reply).toMatchObject(refusal(404, 'THREAD_NOT_FOUND'));
    }
    expect(await stranger.post('/v1/threads', { parent_thread_id: made.id })).toMatchObject(
      refusal(404, 'THREAD_NOT_FOUND', 'parent_thread_id'),
    );
    expect((await api.post('/v1/threads', { title: 'a\0' })).body.message).toContain('NUL');
  });

  test.concurrent('may have any id that a run may name', async () => {
    const { api, threads, ask } = await publisherOn(stack);
    const longest = String.fromCodePoint(...numbers(255).map((at) => 0x20000 + at * 131));
    for (const thread_id of ['a/b?c#d %2F', 'summaries', "'; --", longest]) {
      await ask('Hello', { thread_id, subject_id: longest });
      expect((await threads.get(thread_id)).id).toBe(thread_id);
      expect(await said(threads, thread_id)).toEqual(['Hello']);
    }
    for (const id of ['%00', 'a%00b', 'x'.repeat(5000)]) {
      expect(await api.get(`/v1/threads/${id}`)).toMatchObject(refusal(404, 'THREAD_NOT_FOUND'));
    }
  });

  test.concurrent('is one subject’s, whoever else picks its id', async () => {
    const { api, threads, ask } = await publisherOn(stack);
    await ask('From Ada', { thread_id: 'main', subject_id: 'ada' });
    expect(await said(threads, 'main')).toEqual(['From Ada']);
    await ask('From Bob', { thread_id: 'main', subject_id: 'bob' });
    expect(await api.send('DELETE', '/v1/threads/main')).toMatchObject(
      refusal(409, 'THREAD_AMBIGUOUS', 'subject_id'),
    );
    await ask('From nobody', { thread_id: 'main' });
    expect(await said(threads, 'main')).toEqual(['From nobody']);
    await threads.delete('main', { subject_id: 'ada' });
    expect(await said(threads, 'main', { subject_id: 'bob' })).toEqual(['From Bob']);
    expect((await threads.list()).items.map((it) => it.subject_id)).toEqual([null, 'bob']);
  });

  test.concurrent('is no child of itself, and its parents form no circle', async () => {
    const { api, threads, ask, answer } = await publisherOn(stack);
    const first = await ask('One', { thread_id: 'a', parent_thread_id: 'b', subject_id: 'ada' });
    await answer(first, 'Two');
    await api.steer(first, 'inputs', {
      agentId: 'direct',
      messages: [{ role: 'user', content: 'Three' }],
    });
    await ask('Back', { thread_id: 'b', parent_thread_id: 'a', subject_id: 'ada' });
    await ask('Aside', { thread_id: 'c', parent_run_id: first });
    const { items } = await threads.list();
    expect(items.map((it) => [it.id, it.parent_thread_id])).toEqual([
      ['c', 'a'],
      ['b', null],
      ['a', 'b'],
    ]);
    expect(await said(threads, 'a')).toEqual(['One', 'Two', 'Three']);
  });

  test.concurrent('is cancelled with all its runs that have not ended', async () => {
    const { api, threads, ask, answer } = await publisherOn(stack);
    const [done, ...ongoing] = [
      await ask('1', { thread_id: 't' }),
      await ask('2', { thread_id: 't' }),
      await ask('3', { thread_id: 't' }),
    ];
    const other = await ask('4', { thread_id: 't', subject_id: 'ada' });
    await answer(done, 'Done');
    expect((await threads.cancel('t')).run_ids.sort()).toEqual(ongoing.sort());
    expect((await threads.cancel('t')).run_ids).toEqual([]);
    expect((await record(api, ongoing[0])).status).toBe('cancelled');
    expect((await record(api, other)).phase).toBe('running');
  });
});

describe('a list', () => {
  test.concurrent('is filtered, and paged by a cursor that fits only its filters', async () => {
    const { api, threads, ask, pipelineId } = await publisherOn(stack);
    await insertRuns(stack, api, 7, {
      thread_id: `'t' || n`,
      resource_id: `case when n % 2 = 0 then 'even' end`,
      subject_id: `case when n = 7 then 'ada' end`,
      parent_thread_id: `case when n in (3, 4) then 't1' end`,
    });
    const runId = await ask('Again', { thread_id: 't2' });
    expect(await idsOf(api, 'resource_id=even')).toEqual(['t2', 't6', 't4']);
    expect(await idsOf(api, 'resource_id=even&root=true')).toEqual(['t2', 't6']);
    expect(await idsOf(api, 'parent_thread_id=t1')).toEqual(['t4', 't3']);
    expect(await idsOf(api, 'parent_thread_id=none')).toEqual([]);
    expect(await idsOf(api, 'subject_id=ada')).toEqual(['t7']);
    expect(await idsOf(api, 'offset=3&limit=2')).toEqual(['t5', 't4']);
    expect((await threads.list()).items[0]).toMatchObject({ run_id: runId, agent_id: pipelineId });

    const first = (await api.get('/v1/threads?limit=4')).body;
    expect(first).toMatchObject({ items: ['t2', 't7', 't6', 't5'], total: 7, has_more: true });
    await threads.delete('t5');
    expect((await api.get(`/v1/threads?cursor=${first.next_cursor}`)).body).toMatchObject({
      ...{ items: ['t4', 't3', 't1'], offset: 4, limit: 50, total: 7 },
      ...{ has_more: false, next_cursor: null },
    });
    for (const query of [
      `cursor=${first.next_cursor}&root=true`,
      `cursor=${first.next_cursor}&offset=1`,
      `cursor=${first.next_cursor.slice(1)}`,
      'root=true&parent_thread_id=t1',
      'resource_id=%00',
    ]) {
      const reply = await api.get(`/v1/threads?${query}`);
      expect(reply).toMatchObject(refusal(400, 'QUERY_PARAMS_INVALID'));
    }
  });
});

describe('messages', () => {
  test.concurrent(
    'are what is new in each run’s input, and its answer, whatever they hold',
    async () => {
      const { api, threads, ask, answer, pipelineId: pipeline_id } = await publisherOn(stack);
      const odd = 'a\0b\ud800 "🍵"';
      const first = await ask(odd, { thread_id: 't' });
      await answer(first, odd);
      const messages = [
        { role: 'user', content: odd },
        { role: 'assistant', content: odd },
        { id: 'mine', role: 'user', parts: [{ type: 'text', text: 'More' }, { type: 'file' }] },
        null,
        { role: 'tool', content: 'Not said' },
      ];
      await ask('', { thread_id: 't', input: { messages } });
      const plain = await created(api, { pipeline_id, thread_id: 't', input: { messages: 3 } });
      await api.work(plain, () => ({ rows: 'x'.repeat(100_000) }));
      await api.until(plain, { status: 'completed' });
      expect((await threads.messages('t')).messages).toMatchObject([
        { seq: 1, role: 'user', content: odd, run_id: first },
        { seq: 2, role: 'assistant', content: odd, id: `${first}-answer` },
        { seq: 3, role: 'user', content: 'More', id: 'mine' },
        { seq: 4, content: expect.stringMatching(/^\{"rows":"x{16375}…$/), run_id: plain },
      ]);
    },
  );

  test.concurrent('gain the answer of a run that is retried', async () => {
    const { api, threads, ask, answer } = await publisherOn(stack);
    const { id } = await api.register({
      ...oneStep(),
      subtasks: [...oneStep().subtasks, { id: 'ok', gate: 'approval', instructions: 'Well?' }],
    });
    const runId = await ask('Well?', { thread_id: 't', pipeline_id: id });
    await api.until(runId, { awaiting: [{}] });
    await api.steer(runId, 'signal', { action: 'reject' });
    await api.until(runId, { status: 'failed' });
    expect(await said(threads, 't')).toEqual(['Well?']);
    await api.steer(runId, 'retry');
    await api.steer(runId, 'signal', { action: 'approve' });
    await answer(runId, 'Yes');
    expect(await said(threads, 't')).toEqual(['Well?', 'Yes']);
  });

  test.concurrent('hide what their run’s tags hide', async () => {
    const { threads, ask, answer } = await publisherOn(stack);
    const email = 'ann@example.com';
    const runId = await ask('', {
      thread_id: 't',
      input: { email, messages: [{ role: 'user', content: `Write to ${email}` }] },
      sensitivity_tags: [{ path: '$.input.email', classification: 'pii' }],
    });
    await answer(runId, `Wrote to ${email}`);
    expect(await said(threads, 't')).toEqual(['Write to [redacted]', 'Wrote to [redacted]']);
  });

  test.concurrent('are paged either way, in the middle of a turn too', async () => {
    const { api, threads } = await publisherOn(stack);
    await insertRuns(stack, api, 12, {
      thread_id: `'t'`,
      input: `case when n % 5 = 0 then '{}'
                   else format('{"messages":[{"content":"%1$s"},{"content":"%1$s+"}]}', n) end`,
      output: `case when n % 10 <> 0 then format('{"content":"%s!"}', n) end`,
      status: `case when n % 10 = 0 then 'failed' else 'completed' end`,
    });
    const all = numbers(13)
      .filter((n) => n % 10 !== 0)
      .flatMap((n) => [...(n % 5 ? [`${n}`, `${n}+`] : []), `${n}!`]);
    for (const limit of [1, 4]) {
      expect(await said(threads, 't', { limit })).toEqual(all);
      expect(await said(threads, 't', { limit, order: 'desc' })).toEqual(all.toReversed());
    }
    expect(await said(threads, 't', { after: 4, before: 15, limit: 3 })).toEqual(all.slice(4, 14));
    const page = await threads.messages('t', { after: 4, limit: 1 });
    expect(page).toMatchObject({ total: all.length - 4, messages: [{ seq: 5, content: '2+' }] });
    const { run_id } = page.messages[0];
    expect(await said(threads, 't', { run_id })).toEqual(['2', '2+', '2!']);
    await expect(threads.messages('t', { cursor: page.next_cursor })).rejects.toThrow('filters');
  });

  test.concurrent('that are large come a few at a time', async () => {
    const { api, threads } = await publisherOn(stack);
    const output = `format('{"content":"%s"}', repeat(n::text, 4500000))`;
    await insertRuns(stack, api, 4, { thread_id: `'t'`, output });
    const first = await threads.messages('t');
    expect([first.messages.length, first.total, first.has_more]).toEqual([3, 4, true]);
    const rest = await threads.messages('t', { cursor: first.next_cursor });
    expect(rest.messages.map(({ content }) => content.slice(-2))).toEqual(['44']);
  });
});

describe('a chat token', () => {
  async function withAda() {
    const publisher = await publisherOn(stack);
    const grant = { pipeline_ids: [publisher.pipelineId], subject_id: 'ada' };
    const { token } = await publisher.chatTokens.create(grant);
    return { ...publisher, token, ada: createClient({ url: stack.url, token }).threads };
  }

  test.concurrent(
    'sees only its subject’s turns of its pipelines, and no child or instruction',
    async () => {
      const { ada, ask, token } = await withAda();
      const mine = { thread_id: 't', subject_id: 'ada' };
      const messages = [
        { role: 'system', content: 'Be brief' },
        { role: 'user', content: 'Mine' },
      ];
      const runId = await ask('', { ...mine, input: { messages } });
      await ask('Back office', { ...mine, pipeline_id: 'direct' });
      await ask('Back office', { ...mine, pipeline_id: 'direct', thread_id: 'office' });
      await ask('Below', { ...mine, thread_id: 'child', parent_thread_id: 't' });
      await ask('Bob’s', { thread_id: 't', subject_id: 'bob' });
      await ask('Nobody’s', { thread_id: 'open' });

      const bob = { subject_id: 'bob' };
      expect(await ada.list(bob)).toMatchObject({ total: 1, items: [{ id: 't', run_id: runId }] });
      expect((await ada.list({ parent_thread_id: 't' })).items).toEqual([]);
      expect(await ada.messages('t', bob)).toMatchObject({
        total: 1,
        messages: [{ seq: 1, content: 'Mine' }],
      });
      for (const id of ['office', 'child', 'open']) {
        await expect(ada.rename(id, 'Mine')).rejects.toMatchObject({ status: 404 });
      }
      expect((await ada.cancel('t')).run_ids).toEqual([runId]);
      expect((await stack.api(token).post('/v1/threads')).status).toBe(403);
    },
  );

  test.concurrent('only hides a thread that it deletes', async () => {
    const { api, ada, threads, ask } = await withAda();
    const runId = await ask('Hello', { thread_id: 't', subject_id: 'ada' });
    await ada.delete('t', { child_strategy: 'cascade' });
    expect((await ada.list()).items).toEqual([]);
    await expect(ada.messages('t')).rejects.toMatchObject({ status: 404 });
    expect(await said(threads, 't')).toEqual(['Hello']);
    expect((await record(api, runId)).phase).toBe('running');
  });
});
