import { eventually } from '../support/eventually.js';
import { CLIENTS, onEach } from './a2a-clients.js';
import { ADDRESS, FIRST_HALF, SENTENCE, SURFACE } from './stories.js';
import { useWorld } from './world.js';

const world = useWorld();

/** A test in which each client has its own publisher, with this story's pipeline. */
function story(title, which, tell, clients = CLIENTS) {
  test.concurrent(title, async () => {
    await onEach(async (kind) => {
      const s = await world.story(which);
      await tell(await kind.connect(world.stack.url, s.api.token, s.id), s, kind);
    }, clients);
  });
}

// 0.3 has no lists.
const LISTERS = CLIENTS.filter(({ version }) => version === '1.0');

const questionsOf = (task) => task.said[1].data.questions;
const dataOf = ({ events }) =>
  events.flatMap(({ status }) => status?.message?.parts.map(({ data }) => data ?? {}) ?? []);
const hasText = (seen, text) =>
  eventually(() => expect(seen.task?.artifacts.answer).toEqual([text]));

story('two turns share a context, and one sent twice runs once', 'echo', async (client, s) => {
  const first = await client.send(['Hello', 'there'], { messageId: 'm-1' });
  expect(first).toMatchObject({
    state: 'completed',
    artifacts: {
      answer: ['You said: Hello\nthere'],
      output: [{ data: { content: 'You said: Hello\nthere' } }],
    },
    history: [{ messageId: 'm-1', parts: ['Hello\nthere'] }],
  });
  const again = { contextId: first.contextId, messageId: 'm-2' };
  const second = await client.stream('Again', again).done;
  expect(second).toMatchObject({ state: 'completed', contextId: first.contextId });
  expect(second.artifacts.answer).toEqual(['You said: Again']);
  expect(await client.stream('Again', again).done).toEqual(second);
  expect(await client.get(second.id)).toEqual(second);
  expect((await s.runs()).map(({ id }) => id)).toEqual([first.id, second.id]);
  expect(JSON.stringify(s.model.requests[1])).toContain('You said: Hello');
  // Some clients use one id for all their tasks.
  const other = await client.send('Afresh', { messageId: 'm-1' });
  expect(other.artifacts.answer).toEqual(['You said: Afresh']);
});

story("text streams through a provider's cut", 'cut', async (client) => {
  const seen = client.stream('Tell me');
  expect(await seen.done).toMatchObject({ state: 'completed', artifacts: { answer: [SENTENCE] } });
  const chunks = seen.events.filter(({ artifact }) => artifact?.artifactId === 'answer');
  expect(chunks.filter(({ lastChunk }) => lastChunk)).toEqual([chunks.at(-1)]);
});

story('a fan-out is told as status updates', 'fanOut', async (client, s) => {
  const seen = client.stream('Go');
  const hasDone = (done) =>
    eventually(() =>
      expect(dataOf(seen).flatMap(({ subtasks = [] }) => subtasks)).toContainEqual(
        expect.objectContaining({ id: 'each', total: 3, done }),
      ),
    );
  await s.work(1, () => ({ n: 1 }));
  await hasDone(1);
  await s.work(2, () => ({ n: 1 }));
  const results = [{ n: 1 }, { n: 1 }, { n: 1 }];
  expect((await seen.done).artifacts.output).toEqual([
    { data: { content: 'All three.', results } },
  ]);
});

story('an approval is asked beside unfinished tasks', 'approvalBesideTasks', async (client, s) => {
  const asking = client.stream('Go');
  const task = await asking.done;
  expect(task).toMatchObject({ state: 'input-required', said: ['Go ahead?', {}] });
  expect(questionsOf(task)).toMatchObject([{ kind: 'approval', name: 'sign-off' }]);
  // Only 0.3 marks the last event.
  if (asking.events[0].kind) expect(asking.events.at(-1).final).toBe(true);
  expect((await client.get(task.id)).said).toEqual(task.said);

  const watching = client.subscribe(task.id);
  await eventually(() => expect(watching.task?.state).toBe('input-required'));
  const answering = client.stream(
    { data: { approved: true, comment: 'Fine' } },
    { taskId: task.id, messageId: 'a-1' },
  );
  await eventually(() => expect(watching.task.state).not.toBe('input-required'));
  await s.work(2);
  const done = { id: task.id, state: 'completed', artifacts: { answer: ['Done.'] } };
  expect([await answering.done, await watching.done]).toMatchObject([done, done]);
  expect((await client.get(task.id)).history.map(({ parts }) => parts[0])).toEqual([
    'Go',
    'Go ahead?',
    { data: { approved: true, comment: 'Fine' } },
  ]);
  expect((await client.get(task.id, 1)).history).toMatchObject([{ messageId: 'a-1' }]);
});

story('a plain no rejects, and the next turn goes on', 'approval', async (client, s) => {
  const { id, contextId } = await client.send('Go');
  await expect(client.send('Perhaps', { taskId: id })).rejects.toThrow(/yes/i);
  expect((await client.send('No.', { taskId: id })).state).toBe('rejected');
  // Typing on, with no taskId, gives up the turn that asks.
  const skipped = await client.send('Then this', { contextId });
  const next = await client.send('No, this', { contextId });
  expect((await client.get(skipped.id)).state).toBe('canceled');
  expect((await client.send('yes', { taskId: next.id })).artifacts.answer).toEqual(['Done.']);
  await s.until('failed', 'cancelled', 'succeeded');
});

story('of two questions, an answer names its own', 'twoApprovals', async (client) => {
  const task = await client.send('Go');
  const [first, second] = questionsOf(task).map(({ id }) => id);
  const answer = (questionId, approved) =>
    client.send({ data: { approved } }, { taskId: task.id, metadata: { questionId } });
  await expect(client.send('yes', { taskId: task.id })).rejects.toThrow(/questionId/);
  expect(questionsOf(await answer(first, true))).toMatchObject([{ id: second }]);
  await expect(answer(first, false)).rejects.toThrow(/closed|answered/);
  expect((await answer(second, true)).state).toBe('completed');
  await expect(answer(second, false)).rejects.toThrow(/has ended/);
});

story('an input gate takes data that fits its schema', 'form', async (client) => {
  const task = await client.send('Ship it');
  expect(questionsOf(task)).toMatchObject([{ kind: 'input', schema: ADDRESS }]);
  const answer = (data) => client.stream({ data }, { taskId: task.id, messageId: 'a-1' }).done;
  await expect(answer({ city: 7 })).rejects.toThrow(/city/);
  expect((await answer({ city: 'Leeds' })).artifacts.output).toEqual([
    { data: { content: 'On its way.', city: 'Leeds' } },
  ]);
  expect((await client.get(task.id, 1)).history).toEqual([
    { messageId: 'a-1', parts: ['Leeds', { data: { city: 'Leeds' } }] },
  ]);
});

story('an ask is approved, and its call is a status update', 'ask', async (client, s) => {
  const task = await client.send('Pay');
  expect(questionsOf(task)).toMatchObject([{ kind: 'ask', name: 'pay', input: { sum: 80 } }]);
  const seen = client.stream('yes', { taskId: task.id });
  expect((await seen.done).artifacts.answer).toEqual(['Paid.']);
  expect(dataOf(seen).flatMap(({ tool = [] }) => tool)).toMatchObject([{ name: 'pay', ok: true }]);
  expect(s.pay.requests).toHaveLength(1);
});

story('a failed run says why, and its context goes on', 'failing', async (client) => {
  const task = await client.stream('Open it').done;
  expect(task).toMatchObject({ state: 'failed', said: [expect.stringContaining('gave up'), {}] });
  const next = await client.send('Never mind', { contextId: task.contextId });
  expect(next.state).toBe('completed');
});

story('a surface is data, and a press is the next message', 'show', async (client, _, kind) => {
  const task = await client.stream('Order').done;
  const { answer, output, ...surfaces } = task.artifacts;
  const parts = kind.version === '1.0' ? [SURFACE] : SURFACE;
  expect(Object.values(surfaces)).toEqual([parts.map((data) => ({ data }))]);
  expect([answer, output]).toEqual([['Fill this in.'], [{ data: { content: 'Fill this in.' } }]]);
  const action = { name: 'order', surfaceId: 'order', context: { city: 'York' } };
  const next = await client.send(
    { data: { version: 'v0.9', action } },
    { contextId: task.contextId },
  );
  expect(next.artifacts.answer[0]).toMatch(/order.*York/);
});

story('only a cancel stops a turn, on whichever gateway', 'held', async (client, s, kind) => {
  const leaving = new AbortController();
  const left = client.stream('Tell me', { signal: leaving.signal });
  await hasText(left, FIRST_HALF);
  leaving.abort();
  const { id, contextId } = left.task;
  // The request is logged once it has let go of the run.
  const ofRun = () => world.stack.logs.filter((line) => line.run_id === id && line.route);
  await eventually(() => expect(ofRun()).toHaveLength(1));

  const watching = client.subscribe(id);
  await hasText(watching, FIRST_HALF);
  await expect(client.send('More', { contextId })).rejects.toThrow(/running/);
  const other = await kind.connect(await secondGateway(), s.api.token);
  expect((await other.cancel(id)).state).toBe('canceled');
  expect((await watching.done).state).toBe('canceled');
  expect((await client.cancel(id)).state).toBe('canceled');
  await s.until('cancelled');
  s.release();
});

let second;
const secondGateway = () => (second ??= world.stack.addProcess().then(({ url }) => url));

test('after a kill -9, another gateway goes on from a snapshot', async () => {
  const gateway = await world.gatewayProcess();
  const begun = await onEach(async (kind) => {
    const s = await world.story('held');
    const seen = (await kind.connect(gateway.url, s.api.token, s.id)).stream('Tell me');
    await hasText(seen, FIRST_HALF);
    return { s, seen };
  });
  await gateway.kill();
  await onEach(async (kind) => {
    const { s, seen } = begun[CLIENTS.indexOf(kind)];
    await expect(seen.done).rejects.toThrow();
    const again = (await kind.connect(world.stack.url, s.api.token)).subscribe(seen.task.id);
    await hasText(again, FIRST_HALF);
    s.release();
    const task = await again.done;
    expect(task).toMatchObject({ state: 'completed', artifacts: { answer: [SENTENCE] } });
  });
});

story(
  'an outside agent sees the id and the state, and its files are artifacts',
  { subtasks: [{ id: 'reply' }] },
  async (client, s) => {
    const parts = ['Report', { data: { year: 2026 } }];
    const { id, state } = await client.send(parts, { messageId: 'm-1', wait: false });
    expect(['submitted', 'working']).toContain(state);
    const link = `${world.stack.mock.url}/b.pdf`;
    const files = [
      { filename: 'a.txt', media_type: 'text/plain', text: 'tea' },
      { filename: 'b.pdf', media_type: 'application/pdf', url: link },
      'c.txt',
    ];
    const [{ input }] = await s.work(1, () => ({ files }));
    expect(input).toMatchObject({
      messages: [{ role: 'user', content: 'Report', messageId: 'm-1' }],
      year: 2026,
    });
    await s.until('succeeded');
    expect((await client.get(id)).artifacts).toEqual({
      'file-0': [{ file: expect.objectContaining({ mimeType: 'text/plain', bytes: 'dGVh' }) }],
      'file-1': [{ file: expect.objectContaining({ mimeType: 'application/pdf', uri: link }) }],
      output: [{ data: { files } }],
    });
  },
);

story("a chat token reaches only its subject's tasks", 'approval', async (runner, s, kind) => {
  const as = async (subject) => kind.connect(world.stack.url, await s.chatToken(subject), s.id);
  const [ada, bob] = [await as('ada'), await as('bob')];
  const task = await ada.send('Go', { contextId: 'shared' });
  expect((await bob.send('Go', { contextId: 'shared' })).state).toBe('input-required');
  const attempts = [bob.get(task.id), bob.cancel(task.id), bob.send('yes', { taskId: task.id })];
  for (const attempt of await Promise.allSettled([...attempts, bob.subscribe(task.id).done])) {
    expect(attempt.reason.message).toMatch(/No such|not found/);
  }
  await expect(ada.send('Go', { tenant: 'direct' })).rejects.toThrow(/direct/);
  await expect(ada.send('Go', { metadata: { priority: 5 } })).rejects.toThrow(/priority/);
  expect((await ada.send('yes', { taskId: task.id })).state).toBe('completed');
  expect((await runner.get(task.id)).state).toBe('completed');
  if (ada.list) expect(await ada.list()).toMatchObject({ totalSize: 1, tasks: [{ id: task.id }] });
});

story(
  'tasks are listed by their last change, and by page, context and state',
  'approval',
  async (client) => {
    const [done, rejected, asking] = [
      await client.send('A'),
      await client.send('B'),
      await client.send('C'),
    ];
    await client.send('no', { taskId: rejected.id });
    await client.send('yes', { taskId: done.id });
    const idsOf = async (filters) => (await client.list(filters)).tasks.map(({ id }) => id);
    const page = await client.list({ pageSize: 2 });
    expect(page).toMatchObject({ totalSize: 3, pageSize: 2 });
    const rest = await client.list({ pageSize: 2, pageToken: page.nextPageToken });
    expect([...page.tasks, ...rest.tasks].map(({ id, artifacts }) => [id, artifacts])).toEqual(
      [done, rejected, asking].map(({ id }) => [id, {}]),
    );
    expect(rest.nextPageToken).toBe('');
    const own = await client.list({ contextId: done.contextId, includeArtifacts: true });
    expect(own.tasks).toEqual([await client.get(done.id)]);
    expect(await idsOf({ status: 'TASK_STATE_INPUT_REQUIRED' })).toEqual([asking.id]);
    expect(await idsOf({ status: 'TASK_STATE_REJECTED' })).toEqual([rejected.id]);
    expect(await client.list({ status: 'TASK_STATE_FAILED' })).toMatchObject({
      tasks: [],
      totalSize: 0,
    });
    expect(await idsOf({ tenant: 'direct' })).toEqual([]);
    expect(await idsOf({ statusTimestampAfter: '2999-01-01T00:00:00Z' })).toEqual([]);
    await expect(client.list({ status: 'DONE' })).rejects.toThrow(/status/);
    await expect(client.list({ pageSize: 101 })).rejects.toThrow(/pageSize/);
    await expect(client.list({ pageToken: 'made-up' })).rejects.toThrow(/cursor/);
  },
  LISTERS,
);

story(
  "a state's total counts what the caller would be shown",
  'operatorApproval',
  async (runner, s, kind) => {
    const user = await kind.connect(world.stack.url, await s.chatToken(), s.id);
    const ids = [];
    for (const text of ['A', 'B', 'C']) ids.push((await user.send(text, { wait: false })).id);
    const totalsOf = async (client) => {
      const totals = {};
      for (const state of ['SUBMITTED', 'WORKING', 'INPUT_REQUIRED', 'REJECTED', 'FAILED']) {
        const { tasks, totalSize } = await client.list({
          status: `TASK_STATE_${state}`,
          pageSize: 1,
        });
        expect(tasks).toHaveLength(Math.min(totalSize, 1));
        if (totalSize > 0) totals[state] = totalSize;
      }
      return totals;
    };
    await eventually(async () => expect(await totalsOf(runner)).toEqual({ INPUT_REQUIRED: 3 }));
    await runner.send('no', { taskId: ids[0] });
    expect(await totalsOf(runner)).toEqual({ INPUT_REQUIRED: 2, REJECTED: 1 });
    expect(await totalsOf(user)).toEqual({ WORKING: 2, FAILED: 1 });
  },
  LISTERS,
);

story(
  "a question is a change, and a hosted agent's list has only its own tasks",
  {
    subtasks: [{ id: 'draft' }, { id: 'ok', gate: 'approval', requires: ['draft'] }],
    composes: ['draft.*'],
    script: ['Hi.'],
  },
  async (client, s) => {
    const idsOf = async (filters) => (await client.list(filters)).tasks.map(({ id }) => id);
    const seen = client.stream('Go');
    const draft = await s.api.pull('', 20);
    const hosted = await client.send('Hello', { tenant: 'helper' });
    const direct = await client.send('Hello', {
      tenant: 'direct',
      wait: false,
      metadata: { assign_to: 'nobody' },
    });
    await client.cancel(direct.id);
    await s.api.data(s.api.submit(draft, {}));
    const asking = await seen.done;
    expect(await idsOf({})).toEqual([asking.id, direct.id, hosted.id]);
    expect(await idsOf({ tenant: 'helper' })).toEqual([hosted.id]);
  },
  LISTERS,
);
