// A run as a conversation, whichever protocol spells it.
import { eventsTopic } from '../../src/runs/core/topics.js';
import { revocationTopic } from '../../src/tenants/authenticate.js';
import { calls, later, NEVER, subcommand } from '../agents/hosted.js';
import { CONTENT } from '../agents/loop.js';
import { ALWAYS, numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { submits } from '../support/scripted-model.js';
import { startTcpProxy } from '../support/tcp-proxy.cjs';
import { created } from '../v1/requests.js';
import { linesOf, listenerOn } from './listening.js';
import { FIRST_HALF, SENTENCE, SURFACE } from './stories.js';
import { useWorld } from './world.js';

const world = useWorld();
const { stack } = world;
const { open, close, listenTo, read, publish } = listenerOn(stack);
beforeAll(() => open());
afterAll(close);

const reply = (more = {}) => ({
  id: 'reply',
  assign_to: 'helper',
  output_schema: CONTENT,
  ...more,
});
const outside = (more = {}) => reply({ assign_to: undefined, ...more });
const gate = (more = {}) => ({ id: 'check', gate: 'approval', audience: 'user', ...more });
const look = (more = {}) => [subcommand('look', stack.mock.endpoint(), more)];
const idsIn = (items) => items.at(-1).questions.map(({ id }) => id);

async function begin(which, input = {}, more = {}) {
  const story = await world.story(which);
  const { api } = story;
  const runId = await created(api, { agent_id: story.id, input, ...more });
  const [runner, user] = await Promise.all([listenTo(runId), listenTo(runId, 'user')]);
  const steer = async (verb, body) =>
    expect((await api.steer(runId, verb, body)).status).toBeLessThan(300);
  const answer = (target_id, action = 'approve', more = {}) =>
    steer('signal', { target_id, action, ...more });
  return { ...story, runId, runner, user, steer, answer, pull: () => api.pull(runId, 20) };
}

/** What is told live, once it is sure that a replay tells the same under the same ids. */
async function toldLive({ runner }, live = runner.follow()) {
  const items = await live.ended;
  const replay = await runner.soFar();
  const ids = (all) => [...new Set(all.map(({ id }) => id).filter(Boolean))];
  expect([linesOf(replay), ids(replay)]).toEqual([linesOf(items), ids(items)]);
  return linesOf(items);
}

describe('text', () => {
  test.concurrent('comes as it is written, and once', async () => {
    const turn = await begin('held');
    const live = turn.user.follow();
    await live.shows(`'${FIRST_HALF}`);
    expect(linesOf(await turn.user.soFar())).toEqual([`'${FIRST_HALF}`]);
    turn.release();
    expect(await toldLive(turn, live)).toEqual([`'${SENTENCE}'`, 'succeeded']);
    expect(live.items.slice(-2)).toMatchObject([
      { status: 'succeeded', subtasks: [{ id: 'reply', status: 'done', total: 1, done: 1 }] },
      { content: SENTENCE, output: JSON.stringify({ content: SENTENCE }) },
    ]);
  });

  const LONG = `${'é'.repeat(9000)} \0 end`;
  test.concurrent.each([
    ["a provider's cut", [{ text: 'One, ', end: 'cut' }, 'two.'], ["'One, two.'"]],
    ['more than its event holds', [{ text: [LONG.slice(0, 9), LONG.slice(9)] }], [`'${LONG}'`]],
    ['submit_result', [submits({ content: 'Two.' })], ["'Two.'"]],
    ['a remark with it', [{ text: 'So.', ...submits({ content: 'Two.' }) }], ["'So.'", "'Two.'"]],
    ['the same with it', [{ text: 'Two.', ...submits({ content: 'Two.' }) }], ["'Two.'"]],
    [
      'a remark before a call',
      [{ text: 'So', ...calls('look') }, 'So two.'],
      ["'So'", 'look ok', "'So two.'"],
    ],
    [
      'blank space before a call',
      [{ text: '\n\n', ...calls('look') }, 'Two.'],
      ['look ok', "'Two.'"],
    ],
    [
      'a failed attempt',
      [{ text: 'One', ...calls('blocked', { reason: 'No.' }) }, 'Two.'],
      ["'One'", "'Two.'"],
    ],
    ['a refused result', ['Wrong.', 'Two.'], ["'Wrong.'", "'Two.'"]],
  ])('ends with the whole answer after %s', async (_, script, lines) => {
    const content = { type: 'string', not: { const: 'Wrong.' } };
    const output_schema = { ...CONTENT, properties: { content } };
    const turn = await begin({ subtasks: [reply({ output_schema, subcommands: look() })], script });
    expect(await toldLive(turn)).toEqual([...lines, 'succeeded']);
  });

  test.concurrent.each([
    ['as it began', 'One, two.', ["'One, two.'"]],
    ['in other words', 'Three.', ["'One, '", "'Three.'"]],
  ])('survives a worker that takes over and answers %s', async (_, second, lines) => {
    const turn = await begin({ subtasks: [reply()], script: [{ text: ['One, ', NEVER] }, second] });
    const live = turn.runner.follow();
    await live.shows("'One, ");
    await stack.sql(
      'update hosted_claims set turn = turn + 1, in_hand = false, due_at = now() where publisher_id = $1',
      [turn.api.id],
    );
    expect(await toldLive(turn, live)).toEqual([...lines, 'succeeded']);
  });

  test.concurrent(
    'waits at a masked value, and goes on as the output has it, which a user gets masked',
    async () => {
      const rest = later();
      const turn = await begin(
        { subtasks: [reply()], script: [{ text: ['Dear ', rest.reply, ', hello.'] }] },
        { name: 'Ada Byron' },
        { sensitivity_tags: [{ path: '$.input.name', classification: 'pii' }] },
      );
      const live = turn.runner.follow();
      await live.shows("'Dear ");
      rest.give('Ada Byron');
      expect(await toldLive(turn, live)).toEqual(["'Dear Ada Byron, hello.'", 'succeeded']);
      const users = await turn.user.soFar();
      expect(linesOf(users)).toEqual(["'Dear [redacted], hello.'", 'succeeded']);
      expect(JSON.stringify(users)).not.toContain('Byron');
    },
  );

  test.concurrent('is not split by the calls of other work', async () => {
    const rest = later();
    const turn = await begin({
      subtasks: [reply(), { id: 'other', subcommands: look() }],
      script: [{ text: ['One, ', rest.reply] }],
    });
    const live = turn.runner.follow();
    await live.shows("'One, ");
    await turn.work(1, (task) => turn.api.tool(task, 'look', {}).then(() => ({})));
    rest.give('two.');
    expect(await toldLive(turn, live)).toEqual(["'One, two.'", 'look ok', 'succeeded']);
  });

  test.concurrent.each([['left'], ['right']])(
    'streams from the %s of two branches',
    async (chosen) => {
      const branch = (id) => reply({ id, skip_if: id === chosen ? undefined : ALWAYS });
      const turn = await begin({
        subtasks: [branch('left'), branch('right')],
        composes: ['left.*', 'right.*'],
        script: [{ text: ['One, ', NEVER] }],
      });
      const live = turn.user.follow();
      await live.shows("'One, ");
      await turn.steer('cancel');
      expect(await toldLive(turn, live)).toEqual(["'One, '", 'cancelled']);
    },
  );

  test.concurrent('of another subtask, or that a gate sent back, is never told', async () => {
    const turn = await begin({
      subtasks: [
        reply({ id: 'notes' }),
        reply({ requires: ['notes'] }),
        gate({ requires: ['reply'], redo: { from: 'reply' } }),
      ],
      script: ['Notes.', 'Draft.', 'Final.'],
    });
    const first = await turn.user.follow().ended;
    await turn.answer(idsIn(first)[0], 'reject', { comment: 'Again.' });
    const second = await turn.user.follow({ after: idsIn(first) }).ended;
    expect(linesOf(second)).toEqual(['check rejected, known', 'pause check']);
    expect(second[0].answer.comment).toBe('Again.');
    await turn.answer(idsIn(second)[0]);
    expect(await turn.user.lines()).toEqual([
      'check rejected',
      'check approved',
      "'Final.'",
      'succeeded',
    ]);
  });

  test.concurrent.each([
    ['text', 'Two.', ["'Two.'"]],
    ['an object', { a: 1 }, []],
    ['empty', '', []],
  ])(
    'from an outside agent leaves out its notes, if the content is %s',
    async (_, content, lines) => {
      const turn = await begin({ subtasks: [outside(lines[0] ? {} : { output_schema: {} })] });
      const live = turn.runner.follow();
      await turn.work(1, async (task) => {
        await turn.api.data(turn.api.tool(task, 'progress', { text: 'Thinking.' }));
        await turn.api.data(turn.api.tool(task, 'heartbeat', {}));
        return { content };
      });
      expect(await toldLive(turn, live)).toEqual([...lines, 'succeeded']);
      expect(live.items.at(-1).output).toBe(JSON.stringify({ content }));
    },
  );
});

describe('questions', () => {
  test.concurrent('pause a turn beside unfinished tasks, and it goes on behind them', async () => {
    const turn = await begin('approvalBesideTasks');
    const first = await turn.user.follow().ended;
    expect(first.at(-1).questions).toMatchObject([{ kind: 'approval', question: 'Go ahead?' }]);
    expect(first.at(-2).status).toBe('waiting');
    const waiting = turn.user.follow({ waitAt: idsIn(first) });
    await eventually(() => expect(waiting.items).not.toEqual([]));
    await turn.answer(idsIn(first)[0]);
    await turn.work(2);
    const rest = ["'Done.'", 'succeeded'];
    expect(await turn.user.lines({ after: idsIn(first) })).toEqual([
      'sign-off approved, known',
      ...rest,
    ]);
    expect(linesOf(await waiting.ended)).toEqual(['sign-off approved', ...rest]);
  });

  test.concurrent('that were left out of the answers are asked again', async () => {
    const turn = await begin('twoApprovals');
    const [a, b] = idsIn(await turn.user.follow().ended);
    await turn.answer(b);
    const again = await turn.user.follow({ after: [b, 'made-up'] }).ended;
    expect([linesOf(again)[0], idsIn(again)]).toEqual(['sign-off approved, known', [a]]);
  });

  test.concurrent('give a form its schema, and a replay its value', async () => {
    const turn = await begin('form');
    const first = await turn.user.follow().ended;
    expect(JSON.parse(first.at(-1).questions[0].schema).required).toEqual(['city']);
    await turn.answer(idsIn(first)[0], 'submit_input', { payload: { city: 'Leeds' } });
    const [{ answer }] = await turn.user.follow().ended;
    expect(answer).toEqual({ outcome: 'given', value: '{"city":"Leeds"}' });
  });

  test.concurrent('include an ask, for a runner alone', async () => {
    const turn = await begin('ask');
    const user = turn.user.follow();
    const first = await turn.runner.follow().ended;
    expect(first.at(-1).questions).toMatchObject([
      { kind: 'ask', name: 'pay', input: '{"sum":80}' },
    ]);
    await turn.answer(idsIn(first)[0]);
    const rest = await turn.runner.follow({ after: idsIn(first) }).ended;
    expect(linesOf(rest)).toEqual(['pay approved, known', 'pay ok', "'Paid.'", 'succeeded']);
    const tool = (items) => items.find(({ kind }) => kind === 'tool');
    expect(tool(rest)).toMatchObject({ input: '{"sum":80}', output: '{"receipt":"R-7"}' });
    expect(linesOf(await user.ended)).toEqual(['pay ok', "'Paid.'", 'succeeded']);
    expect(Object.keys(tool(user.items))).toEqual(['kind', 'id', 'name', 'ok']);
  });

  test.concurrent('close when their time is up', async () => {
    const turn = await begin({
      subtasks: [gate({ timeout: '1s' }), outside({ requires: ['check'] })],
    });
    await turn.until('failed');
    const items = await turn.runner.soFar();
    expect([linesOf(items), items.at(-1).code]).toEqual([
      ['check closed', 'failed'],
      'GATE_TIMEOUT',
    ]);
  });

  test.concurrent('end a turn as rejected, and are asked again after a retry', async () => {
    const turn = await begin('approval');
    const after = idsIn(await turn.user.follow().ended);
    await turn.answer(after[0], 'reject');
    expect(await turn.user.lines({ after })).toEqual(['sign-off rejected, known', 'rejected']);
    await turn.steer('retry');
    expect(idsIn(await turn.user.follow().ended)).toEqual(after);
    await turn.answer(after[0]);
    expect(await turn.user.lines()).toEqual(['sign-off approved', "'Done.'", 'succeeded']);
  });

  test.concurrent('for each row of a table come twenty at a time', async () => {
    const turn = await begin({
      subtasks: [gate({ for_each: numbers(130) })],
      composes: ['all: check[*]'],
    });
    const first = idsIn(await turn.user.follow().ended);
    await Promise.all(first.map((id) => turn.answer(id)));
    const second = await turn.user.follow({ after: first }).ended;
    expect(second.filter(({ known }) => known)).toHaveLength(20);
    expect(second.at(-1).questions.map(({ input }) => JSON.parse(input).item)).toEqual(
      numbers(40).slice(20),
    );
    await turn.steer('cancel');
    expect(await turn.user.lines()).toHaveLength(101);
  });
});

describe('an end user', () => {
  test.concurrent("learns nothing of an operator's gate", async () => {
    const turn = await begin('operatorApproval');
    const live = turn.user.follow();
    await turn.answer(idsIn(await turn.runner.follow().ended)[0], 'reject', {
      comment: 'A fraud.',
    });
    expect(linesOf(await live.ended)).toEqual(['failed']);
    expect(JSON.stringify(live.items)).not.toMatch(/sign-off|fraud|REJECTED/);
  });

  test.concurrent("sees what a gate asks about, and none of the run's input", async () => {
    const inputs = [
      { from: 'init', path: '/tier', as: 'level' },
      { from: 'quote', path: '/missing', as: 'tier' },
      { from: 'quote', path: '/sum', as: 'sum' },
    ];
    const skip_if = { var: 'risk.high' };
    const turn = await begin(
      {
        subtasks: [{ id: 'quote' }, { id: 'risk' }, gate({ inputs, skip_if })],
        composes: ['quote.*'],
      },
      { tier: 'gold', key: 'k' },
    );
    await turn.work(2, () => ({ sum: 80 }));
    const inputFor = async (who) =>
      JSON.parse((await who.follow().ended).at(-1).questions[0].input);
    expect(await inputFor(turn.runner)).toMatchObject({ tier: 'gold', level: 'gold', risk: {} });
    expect(await inputFor(turn.user)).toEqual({ sum: 80 });
  });
});

describe('surfaces', () => {
  const show = (turn, task, surfaceId) => {
    const messages = JSON.parse(
      JSON.stringify(SURFACE).replaceAll('"surfaceId":"order"', `"surfaceId":"${surfaceId}"`),
    );
    return turn.api
      .data(turn.api.tool(task, 'show', { messages }))
      .then(() => ({ content: 'Two.' }));
  };

  test.concurrent('are shown at once, with no tool for the call', async () => {
    const turn = await begin('show');
    expect(await toldLive(turn)).toEqual(['ui order', "'Fill this in.'", 'succeeded']);
  });

  test.concurrent(
    'that another may refuse wait for the end, and then only those that stood',
    async () => {
      const turn = await begin({
        subtasks: [
          outside({ ui: 'a2ui' }),
          gate({ audience: 'operator', requires: ['reply'], redo: { from: 'reply' } }),
        ],
      });
      const user = turn.user.follow();
      await turn.work(1, (task) => show(turn, task, 'sent-back'));
      const first = await turn.runner.follow().ended;
      expect(linesOf(first)).toEqual(['ui sent-back', 'pause check']);
      await turn.answer(idsIn(first)[0], 'reject');
      await turn.work(1, async (task) => {
        await show(turn, task, 'refused');
        await turn.api.submit(task, {});
        return show(turn, task, 'final');
      });
      await turn.answer(idsIn(await turn.runner.follow().ended)[0]);
      expect(linesOf(await user.ended)).toEqual(['ui final', "'Two.'", 'succeeded']);
    },
  );

  test.concurrent('of a row that was rejected are never shown', async () => {
    const steps = [
      { id: 'draft', instructions: 'Draft.', output_schema: {}, ui: 'a2ui' },
      gate({ audience: 'operator', instructions: 'Good?' }),
    ];
    const rows = {
      id: 'rows',
      for_each: ['bad', 'good'],
      steps,
      instructions: undefined,
      output_schema: undefined,
    };
    const turn = await begin({ subtasks: [rows], composes: ['all: rows[*]'] });
    await turn.work(2, (task) => show(turn, task, task.input.item));
    for (let left = 2; left > 0; left--) {
      const [{ id, input }] = (await turn.runner.follow().ended).at(-1).questions;
      await turn.answer(id, JSON.parse(input).item === 'good' ? 'approve' : 'reject');
    }
    expect(await turn.user.lines()).toEqual(['ui good', 'succeeded']);
  });
});

describe('the end', () => {
  test.concurrent(
    'of a failed run has its reason for a runner alone, and a retry takes it back',
    async () => {
      const turn = await begin('failing', { messages: [{ role: 'user', content: 'hi' }] });
      expect((await turn.runner.follow().ended).at(-1)).toMatchObject({
        as: 'failed',
        code: 'AGENT_BLOCKED',
      });
      expect((await turn.user.soFar()).at(-1)).toEqual({
        kind: 'end',
        as: 'failed',
        code: 'FAILED',
        message: 'This turn failed.',
      });
      await turn.steer('retry');
      expect(await toldLive(turn)).toEqual([expect.stringMatching(/^'You said/), 'succeeded']);
    },
  );

  test.concurrent('comes when a run stalls', async () => {
    const turn = await begin('tool', {}, { budget: { tokens: 1 } });
    expect((await turn.runner.follow().ended).at(-1)).toMatchObject({
      as: 'stalled',
      code: 'BUDGET_EXCEEDED',
    });
  });

  test.concurrent('does not wait for the webhook', async () => {
    const api = await stack.publisher();
    const hook = stack.mock.endpoint(() => ({ status: 503 }));
    const runId = await api.start(oneStep({}, { webhook: hook.url }));
    const live = (await listenTo(runId)).follow();
    await api.submit(await api.pull(runId, 20), { content: 'Two.' });
    expect(linesOf(await live.ended)).toEqual(["'Two.'", 'succeeded']);
    expect((await api.run(runId)).webhook_status).toBe('pending');
  });

  test.concurrent(
    'is an error once the run is deleted or the token revoked, and none on a signal',
    async () => {
      const turn = await begin('outside');
      const stop = new AbortController();
      const [stopped, slow, revoked] = [{ signal: stop.signal }, {}, {}].map(turn.runner.pages);
      await Promise.all([stopped, slow, revoked].map((pages) => pages.next()));
      stop.abort();
      expect(await stopped.next()).toEqual({ done: true });
      await turn.steer('cancel');
      expect((await turn.api.send('DELETE', `/v1/runs/${turn.runId}`)).status).toBeLessThan(300);
      await expect(slow.next()).rejects.toMatchObject({ code: 'run_not_found' });
      await stack.sql('update tokens set revoked_at = now() where id = $1', [turn.runner.tokenId]);
      publish(revocationTopic(turn.runner.tokenId));
      await expect(revoked.next()).rejects.toMatchObject({ code: 'token_revoked' });
    },
  );
});

test('a turn is followed through an outage of Postgres', async () => {
  const turn = await begin('held');
  const proxy = await startTcpProxy(new URL(stack.env.DATABASE_URL).port);
  const far = listenerOn(stack);
  await far.open(proxy.url(stack.env.DATABASE_URL));
  try {
    const live = (await far.listenTo(turn.runId)).follow();
    await live.shows(`'${FIRST_HALF}`);
    proxy.refuse();
    turn.release();
    await eventually(() => {
      far.publish(eventsTopic(turn.runId));
      expect(far.read.failures).toBeGreaterThan(1);
    });
    proxy.serve();
    expect(linesOf(await live.ended)).toEqual([`'${SENTENCE}'`, 'succeeded']);
  } finally {
    await far.close();
    await proxy.close();
  }
});

test('a large log costs a replay a few small reads, and a slow reader one page', async () => {
  const turn = await begin({
    subtasks: [reply(), { id: 'each', subcommands: look() }],
    script: ['Two.'],
  });
  await turn.work(1, (task) => turn.api.tool(task, 'look', {}).then(() => ({})));
  await turn.until('succeeded');
  // What 20,000 such tasks would have logged.
  await stack.sql(
    `with copied as (
       insert into events (run_id, seq, publisher_id, type, weight, payload, action)
       select run_id, 100 + row_number() over (order by n, seq), publisher_id, type, 0, payload, action
       from events, generate_series(1, 20000) n
       where run_id = $1 and payload ~ '"each"' and type <> 'run.coordination.decision' returning seq)
     update run_heads set last_seq = (select max(seq) from copied) where run_id = $1`,
    [turn.runId],
  );
  await turn.user.soFar();
  Object.assign(read, { statements: 0, bytes: 0 });
  const pages = turn.runner.pages();
  const items = (await pages.next()).value;
  expect(read.statements).toBe(1);
  for await (const page of pages) items.push(...page);
  expect(linesOf(items).toSorted()).toEqual(["'Two.'", ...Array(200).fill('look ok'), 'succeeded']);
  expect(read.statements).toBeLessThan(20);
  expect(read.bytes).toBeLessThan(1_000_000);
});
