import { createClient } from '../../src/client/index.js';
import { numbers, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { valuesOf } from '../v1/requests.js';

const stack = useStack();
const murmur = useMurmurProcesses();

const HOSTILE = 'a\x1b[2Jb\x9b1m\r\x07\u202ec';
const STEERING = /[^\P{Cc}\n]|\u202e/u;
const HIDDEN = '[redacted]';

async function publisher() {
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  const runs = (...args) => murmur.run(['runs', ...args], env);
  return {
    api,
    runs,
    client: createClient({ url: stack.url, token: api.token }).runs,
    /** Runs the first command in `text` that has these words, as a person would paste it. */
    paste: (text, words) =>
      runs(
        ...text
          .split('\n')
          .find((line) => line.includes(words))
          .split('murmur runs ')[1]
          .split(' '),
      ),
  };
}

const draft = { id: 'draft', instructions: 'Draft a reply.', output_schema: { type: 'object' } };
const review = {
  id: 'review',
  gate: 'approval',
  instructions: 'Send this reply?',
  redo: { from: 'draft' },
};

/** Each ticket is drafted and reviewed. `beside` are further subtasks. */
function triage(...beside) {
  const definition = pipeline(beside, { composes: ['rows: tickets[*]'] });
  const steps = [draft, review];
  definition.subtasks.unshift({
    id: 'tickets',
    for_each: 'init.tickets',
    bind_as: 'ticket',
    steps,
  });
  return definition;
}

const open = (client, id, total) =>
  eventually(async () => {
    const page = await client.awaiting(id);
    expect(page.total).toBe(total);
    return page.items;
  });

test('show says who holds what, and its command frees the claim without using an attempt', async () => {
  const { api, runs, client, paste } = await publisher();
  const id = await api.start(oneStep({ max_attempts: 1 }));
  const token = await api.data(api.post('/publishers/me/tokens/agent', { label: 'night shift' }));
  const agent = stack.api(token.token);
  const task = await agent.pull(id);

  const { stdout } = await runs('show', id);
  const until = `${task.expires_at.slice(0, 19)}Z`;
  expect(stdout).toMatch(
    new RegExp(`${task.task_id} +only +night shift \\(${token.id}\\) +\\S+ +${until} +1\n`),
  );
  expect(await paste(stdout, 'runs release')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Released/),
  });
  expect((await agent.submit(task, {})).body).toMatchObject({
    errors: ['claim_lost'],
    message: expect.stringContaining('The publisher released this claim'),
  });
  const [{ id: admin }] = await stack.sql(
    `select id from tokens where publisher_id = $1 and 'admin' = any(kinds)`,
    [api.id],
  );
  expect(valuesOf(await api.events(id), 'step.done')).toMatchObject([
    { task_id: task.task_id, reason_code: 'CLAIM_RELEASED', released_by: { token_id: admin } },
  ]);
  await expect(client.release(id, task.task_id)).rejects.toMatchObject({
    status: 409,
    code: 'TASK_NOT_CLAIMED',
    message: expect.stringContaining('it is ready'),
  });

  const again = await agent.pull(id);
  expect(again).toMatchObject({ attempt: 1, previous_attempt: { outcome: 'released' } });
  const other = await api.start(oneStep());
  for (const call of [client.release, client.task]) {
    for (const name of [task.task_id, '\0']) {
      await expect(call(other, name)).rejects.toMatchObject({ code: 'TASK_NOT_FOUND' });
    }
  }
  await agent.tool(again, 'blocked', { reason: `No access.\n${HOSTILE}` });
  const failed = (await runs('show', id)).stdout;
  expect(failed).toContain('attempt 1 ended (AGENT_BLOCKED):\n    | No access.\n');
  expect(failed).toContain(`murmur runs retry ${id}`);
  expect(failed).not.toMatch(STEERING);
  await expect(client.release(id, task.task_id)).rejects.toThrow('its run is failed');
});

test('show names the rule that keeps tasks from agents, and what to do about it', async () => {
  const { api, runs, client } = await publisher();
  const id = await api.start(
    pipeline([
      { id: 'vote', for_each: [1, 2], distinct_from: ['vote'] },
      { id: 'call', for_each: [1, 2], max_concurrency: 1 },
      { id: 'merge', assign_to: 'editor' },
    ]),
  );
  await api.until(id, { subtasks: [{ tasks: { ready: 2 } }, { tasks: { ready: 2 } }, {}] });
  await api.pull(id);
  await api.pull(id);
  const { stdout } = await runs('show', id);
  expect(stdout).toMatch(
    /vote has 1 task waiting for an agent without a part in vote .*\n.*\n {2}murmur tokens create agent\n/,
  );
  expect(stdout).toContain('call has 1 task waiting for a claim to end: max_concurrency allows 1');
  expect(stdout).toMatch(
    /merge has 1 task waiting for the agent editor .*\n.*\n {2}murmur tokens create agent --as editor\n/,
  );

  const [held] = (await client.tasks(id, { status: 'claimed', subtask_id: 'call' })).tasks;
  await client.release(id, held.id);
  expect(await api.pull(id)).toMatchObject({ task_id: held.id });
});

test("show gives the webhook's last error", async () => {
  const { api, runs, client } = await publisher();
  const { url } = stack.mock.endpoint(() => ({ status: 410 }));
  const id = await api.start(oneStep({}, { webhook: url }));
  await api.work(id);
  await eventually(async () => expect((await client.webhook(id)).status).toBe('failed'));
  expect((await runs('show', id)).stdout).toMatch(
    new RegExp(`given up\\.\n  Last error, at \\S+Z: HTTP 410\n.*\n  murmur runs redeliver ${id}`),
  );
});

test('a person reads drafts a page at a time, sends one back, and approves the rest', async () => {
  const { api, runs, client, paste } = await publisher();
  const tickets = numbers(7).map((at) => ({ subject: `Ticket ${at}`, body: HOSTILE }));
  const id = await api.start(triage({ id: 'pick', gate: 'input' }), { tickets });
  await api.work(id, ({ input }) => ({ text: `Dear you,\nabout ${input.ticket.subject}.` }));
  await open(client, id, 8);

  const first = (await runs('show', id)).stdout;
  expect(first).toMatch(
    /review\[0\] asks: Send this reply\?\n {2}ticket:\n {4}subject: Ticket 0\n.*\n {2}draft:\n {4}text:\n {6}\| Dear you,\n {6}\| about Ticket 0\.\n/,
  );
  expect(first).toContain('Shown: 5 of 8 open questions.');
  const second = (await paste(first, '--cursor')).stdout;
  expect(new Set((first + second).match(/^\S+ asks/gm)).size).toBe(8);
  expect(second).not.toContain('--cursor');

  const [gate] = (await client.awaiting(id, { subtask_id: 'tickets' })).items;
  await runs('reject', id, '--target', gate.target_id, '--comment', 'Shorter, please.');
  await api.submit(await api.pull(id, 10), { text: 'Hello.' });
  expect((await open(client, id, 8)).at(-1)).toMatchObject({ index: gate.index, revision: 1 });
  const superseded = (await runs('tasks', id, '--status', 'superseded')).stdout;
  expect(superseded).toContain(`draft[${gate.index}]  superseded, sent back by ${gate.target_id}`);
  expect(superseded).toContain(`| about Ticket ${gate.index}.`);
  expect(superseded).toContain('  comment: Shorter, please.\n');
  expect(first + second + superseded).not.toMatch(STEERING);

  expect((await runs('approve', id, '--all', '--comment', 'Fine.')).stdout).toContain(
    'Approved 7 gates. Still open: 1 input gate.\n',
  );
  await runs('answer', id, '{}', '--comment', 'Any will do.');
  await api.until(id, { status: 'completed' });
  const tasks = await api.tasks(id);
  const comments = (name) =>
    tasks.filter((it) => it.subtask_id === name && it.status === 'done').map((it) => it.comment);
  expect(comments('review')).toEqual(Array(7).fill('Fine.'));
  expect(comments('pick')).toEqual(['Any will do.']);
  expect(valuesOf(await api.events(id), 'run.signal_applied').at(-1)).toMatchObject({
    comment: 'Fine.',
    decided_by: { token_id: expect.stringMatching(/^tok_/) },
  });
  expect(comments('tickets')).toEqual([]);
  expect(tasks.filter(({ revision }) => revision === 1)).toMatchObject([
    {
      subtask_id: 'draft',
      index: gate.index,
      output: { text: 'Hello.' },
      agent: { token_id: expect.stringMatching(/^tok_/) },
    },
    { subtask_id: 'review', index: gate.index },
  ]);
  expectOneSentence(await runs('tasks', id, '--subtask', 'drafts'), /did you mean 'draft'\?$/);
});

test('approving all goes on past the answers of others, and leaves a revision that opens meanwhile', async () => {
  const { api, client } = await publisher();
  const id = await api.start(
    triage({ id: 'aside', gate: 'approval' }),
    { tickets: numbers(503) },
    { prior_outputs: { draft: {} } },
  );
  await open(client, id, 504);
  const seen = [];
  for (let cursor; cursor !== null;) {
    const page = await client.awaiting(id, { subtask_id: 'review', limit: 200, cursor });
    seen.push(...page.items);
    cursor = page.next_cursor;
  }
  expect(seen.map(({ index }) => index).sort((a, b) => a - b)).toEqual(numbers(503));

  const batch = async (cursor) =>
    (await api.steer(id, 'approve-all', { subtask_id: 'tickets', cursor })).body;
  const { approved, next_cursor } = await batch();
  expect(approved).toBe(500);
  await client.signal(id, { action: 'approve', target_id: seen[500].target_id });
  await client.signal(id, { action: 'reject', target_id: seen[502].target_id });
  await api.submit(await api.pull(id, 10), { text: 'Nobody has read this.' });
  await open(client, id, 3);
  expect(await batch(next_cursor)).toMatchObject({
    approved: 1,
    left: { approvals: 1, inputs: 0, asks: 0 },
    next_cursor: null,
  });
  expect(await open(client, id, 2)).toMatchObject([{ subtask_id: 'aside' }, { revision: 1 }]);
  expect((await batch('i_none')).reason_code).toBe('SIGNAL_PAYLOAD_INVALID');

  await client.cancel(id);
  await expect(client.approveAll(id)).rejects.toMatchObject({ code: 'RUN_NOT_AWAITING_INPUT' });
});

test('approving all takes as many batches as it needs, and leaves a held call', async () => {
  const { api, client } = await publisher();
  const subcommands = [{ name: 'pay', endpoint: 'POST http://127.0.0.1:1/', ask_if: { '!': [0] } }];
  const id = await api.start(
    pipeline([
      { id: 'work', subcommands },
      { id: 'each', for_each: 'init.list', gate: 'approval' },
    ]),
    { list: numbers(501) },
  );
  await api.tool(await api.pull(id), 'pay', {});
  await open(client, id, 502);
  const { items, next_cursor } = await client.awaiting(id, { limit: 1 });
  const rest = await client.awaiting(id, { limit: 1000, cursor: next_cursor });
  expect([...items, ...rest.items].filter(({ kind }) => kind === 'ask')).toHaveLength(1);
  expect(rest.items).toHaveLength(501);

  const progress = [];
  expect(await client.approveAll(id, { onProgress: (count) => progress.push(count) })).toEqual({
    approved: 501,
    left: { approvals: 0, inputs: 0, asks: 1 },
  });
  expect(progress).toEqual([500, 501]);
});

test('a cursor keeps its place as statuses change, and a large input is read with its task', async () => {
  const { api, runs, client, paste } = await publisher();
  const list = ['a', 'b', 'x'.repeat(70_000)];
  const id = await api.start(pipeline([{ id: 'each', for_each: 'init.list' }]), { list });
  const filter = { status: 'ready', include: 'input', limit: 1 };
  await api.until(id, { subtasks: [{ tasks: { ready: 3 } }] });
  const first = await client.tasks(id, filter);
  await api.pull(id);
  const second = await client.tasks(id, { ...filter, cursor: first.next_cursor });
  expect([...first.tasks, ...second.tasks]).toMatchObject([
    { index: 0, input: { item: 'a' } },
    { index: 1, input: { item: 'b' } },
  ]);
  const { stdout } = await runs('tasks', id, '--cursor', second.next_cursor);
  expect(stdout).not.toContain('xxx');
  expect((await paste(stdout, '--task')).stdout).toContain(`item: ${list[2]}\n`);
});

describe('tagged fields', () => {
  const tag = (path, redaction) => ({ path: `$.input.${path}`, classification: 'pii', redaction });

  async function allOf(client, id, subtask_id) {
    return (await client.tasks(id, { subtask_id, include: 'input' })).tasks;
  }

  test('stay hidden in the input, in steps, questions, rows, and what reads those rows', async () => {
    const { api, runs, client } = await publisher();
    const ticket = (at) => ({ email: `a${at}@example.com`, vip: true, ssn: `078-05-112${at}`, at });
    const shown = (at) => ({ email: HIDDEN, vip: at === 1 ? HIDDEN : true, at });
    const id = await api.start(
      triage(
        { id: 'sum', requires: ['tickets'] },
        { id: 'again', for_each: 'tickets', bind_as: 'row' },
      ),
      { tickets: numbers(2).map(ticket) },
      {
        sensitivity_tags: [
          tag('tickets[*].email'),
          tag('tickets[1].vip'),
          tag('tickets[*].ssn', 'drop'),
        ],
      },
    );
    await api.work(id, ({ input }) => ({ text: `To ${input.ticket.email}` }));
    const drafted = { text: `To ${HIDDEN}` };
    const byIndex = (a, b) => a.index - b.index;
    expect((await open(client, id, 2)).sort(byIndex).map(({ input }) => input)).toEqual(
      [0, 1].map((at) => ({ ticket: shown(at), draft: drafted })),
    );
    await client.approveAll(id, { comment: 'Write to a0@example.com.' });
    await api.submit(await api.pull(id, 10), {});
    await api.work(id);
    await api.until(id, { status: 'completed' });

    const rows = [0, 1].map((at) => ({
      ticket: shown(at),
      status: 'done',
      draft: drafted,
      review: { approved: true },
    }));
    const inputs = async (name) => (await allOf(client, id, name)).map(({ input }) => input);
    const elements = [0, 1].map((at) => ({ ticket: shown(at) }));
    expect(await inputs('draft')).toEqual(elements);
    expect(await inputs('tickets')).toEqual(elements);
    expect((await allOf(client, id, 'tickets')).map(({ output }) => output)).toEqual(rows);
    expect(await inputs('sum')).toEqual([{ tickets: rows }]);
    expect(await inputs('again')).toEqual(rows.map((row) => ({ row })));
    const input = await runs('show', id, '--input');
    expect(JSON.parse(input.stdout)).toEqual({ tickets: [0, 1].map(shown) });
    const listed = await runs('tasks', id, '--json');
    expect(listed.stdout + JSON.stringify(await api.events(id))).not.toMatch(/example\.com|078-05/);
  });

  test.each([
    ['an element', [tag('list[1]')], [true, HIDDEN, null]],
    ['the list', [tag('list')], [HIDDEN, HIDDEN, HIDDEN]],
    ['the list, dropped', [tag('list', 'drop')], [HIDDEN, HIDDEN, HIDDEN]],
    ['an element, dropped', [tag('list[1]', 'drop')], [HIDDEN, HIDDEN, HIDDEN]],
  ])('with no value to search for, are hidden under bind_as: %s', async (_, tags, expected) => {
    const { api, client } = await publisher();
    const id = await api.start(
      pipeline([{ id: 'each', for_each: 'init.list', bind_as: 'flag' }]),
      { list: [true, false, null] },
      { sensitivity_tags: tags },
    );
    await api.pull(id);
    await api.tool(await api.pull(id), 'status');
    expect((await allOf(client, id)).map(({ input }) => input.flag)).toEqual(expected);
    const { response_json } = (await api.run(id)).agent_actions.at(-1);
    expect(JSON.parse(response_json).data.input).toEqual({ flag: HIDDEN });
  });
});
