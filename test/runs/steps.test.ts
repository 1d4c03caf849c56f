import { ALWAYS, numbers, pipeline } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

const plain = (subtasks) => pipeline(subtasks).subtasks;
const withSteps = (steps, more = {}) => ({
  id: 'tickets',
  for_each: 'init.tickets',
  bind_as: 'ticket',
  steps: plain(steps),
  ...more,
});
const job = (subtasks, ...composes) => ({
  ...pipeline([{ id: 'none' }], { composes }),
  subtasks: subtasks.map((subtask) => (subtask.steps ? subtask : plain([subtask])[0])),
});
const approval = (id, more) => ({ id, gate: 'approval', ...more });

async function begin(definition, input, more) {
  const acme = await stack.publisher();
  const runId = await acme.start(definition, input, more);
  return {
    acme,
    runId,
    work: (answer) => acme.work(runId, answer),
    output: async () => (await acme.until(runId, { status: 'completed' })).final_output,
    gates: async () => (await acme.run(runId)).awaiting,
    answer: (action, { target_id }, comment) =>
      acme.steer(runId, 'signal', { action, target_id, comment }),
  };
}

describe('for_each', () => {
  test.concurrent('reads the input, a result or a list in place', async () => {
    const definition = job(
      [
        { id: 'plan' },
        { id: 'a', for_each: 'init.deep.names', requires: ['plan'] },
        { id: 'b', for_each: 'plan.found.pages', bind_as: 'page', skip_if: { var: 'page.old' } },
        { id: 'c', for_each: [1, 2] },
        { id: 'none', for_each: 'init.missing' },
        { id: 'again', for_each: 'c' },
      ],
      ...['a', 'b', 'none', 'again'].map((id) => `${id}: ${id}[*]`),
      'batch: init.batch',
    );
    const plan = { found: { pages: [{ old: true }, { n: 2 }] } };
    const { work, output } = await begin(definition, { deep: { names: ['x'] }, batch: 7 });
    await work(({ subtask_id, input }) => (subtask_id === 'plan' ? plan : input));
    expect(await output()).toEqual({
      a: [{ item: 'x', plan }],
      b: [{}, { page: { n: 2 } }],
      none: [],
      again: [{ item: { item: 1 } }, { item: { item: 2 } }],
      batch: 7,
    });
  });

  test.concurrent('what is no list is refused where it enters', async () => {
    const definition = job(
      [{ id: 'plan' }, { id: 'a', for_each: 'init.rows' }, { id: 'b', for_each: 'plan.x.y' }],
      'b: b[*]',
    );
    const { acme, runId } = await begin(definition, { rows: null });
    const start = (body) => acme.post(`/pipelines/${definition.id}/runs`, body);
    expect((await start({ initial_input: { rows: 'a,b' } })).text).toMatch(
      /rows.*must be an array/,
    );
    const prior = { initial_input: {}, prior_outputs: { plan: { x: { y: 1 } } } };
    expect((await start(prior)).text).toMatch(/plan\/x\/y.*must be an array/);
    const task = await acme.pull(runId);
    expect((await acme.submit(task, { x: { y: {} } })).text).toMatch(/x\/y.*a task of b/);
    const long = await acme.submit(task, { x: { y: numbers(100_000) } });
    expect(long.text).toContain('MURMUR_MAX_TASKS_PER_RUN');
    expect((await acme.submit(task, { x: { y: [] } })).body.ok).toBe(true);
  });
});

describe('steps', () => {
  const triage = (review = {}) =>
    job(
      [
        withSteps([
          { id: 'classify', stop_if: { var: 'classify.spam' } },
          { id: 'draft', skip_if: { '!': { var: 'ticket.urgent' } } },
          approval('review', { skip_if: { '!': { var: 'draft.text' } }, ...review }),
          { id: 'send', inputs: [{ from: 'draft', path: '/text', as: 'text' }] },
        ]),
      ],
      'rows: tickets[*]',
    );
  const agent = ({ subtask_id, input, revision }) =>
    ({
      classify: { spam: input.ticket.spam ?? false },
      draft: { text: `${revision?.number ?? 0} ${revision?.feedback ?? ''}`.trim() },
      send: input,
    })[subtask_id];

  test.concurrent('each element goes its own way, and a rejection ends only one', async () => {
    const tickets = [{ spam: true }, {}, { urgent: 1 }, { urgent: 2 }];
    const { work, gates, answer, output, acme, runId } = await begin(triage(), { tickets });
    await work(agent);
    const open = await gates();
    const of = (urgent) => open.find(({ input }) => input.ticket.urgent === urgent);
    await answer('reject', of(1));
    await answer('approve', of(2));
    await work(agent);
    const [classify, draft] = [{ spam: false }, { text: '0' }];
    const review = { approved: true };
    expect((await output()).rows).toEqual([
      { ticket: tickets[0], status: 'stopped', classify: { spam: true } },
      { ticket: {}, status: 'done', classify, send: { ticket: {}, classify, review: {} } },
      { ticket: tickets[2], status: 'rejected', classify, draft, review: { approved: false } },
      {
        ...{ ticket: tickets[3], status: 'done', classify, draft, review },
        send: { ticket: tickets[3], classify, review, text: '0' },
      },
    ]);
    const ended = (await acme.events(runId)).filter(({ type }) => type === 'run.row_ended');
    expect(ended.map(({ payload }) => payload.value.index).sort()).toEqual([0, 1, 2, 3]);
  });

  test.concurrent('a rejection sends a draft back until its max, with new gates', async () => {
    const run = await begin(triage({ redo: { from: 'draft', max: 2 } }), {
      tickets: [{ urgent: true }],
    });
    await run.work(agent);
    const [first] = await run.gates();
    await run.answer('reject', first, 'Shorter.');
    const [redone] = await run.work(agent);
    expect(redone).toMatchObject({ attempt: 1, input: { classify: { spam: false } } });
    expect(redone.revision).toEqual({ number: 1, previous: { text: '0' }, feedback: 'Shorter.' });
    expect((await run.answer('approve', first)).status).toBe(409);
    await run.answer('reject', (await run.gates())[0]);
    expect((await run.work(agent))[0].revision).toMatchObject({ number: 2, feedback: null });
    await run.answer('reject', (await run.gates())[0]);
    expect((await run.output()).rows).toMatchObject([{ status: 'rejected', draft: { text: '2' } }]);
    const drafts = (await run.acme.tasks(run.runId)).filter((it) => it.subtask_id === 'draft');
    expect(drafts.map(({ status, output }) => [status, output.text])).toEqual([
      ['superseded', '0'],
      ['superseded', '1 Shorter.'],
      ['done', '2'],
    ]);
  });

  test.concurrent('with on_failure: skip, a failure ends one element and says why', async () => {
    const steps = [
      { id: 'try', redo: { from: 'try', if: { var: 'try.again' }, max: 1 } },
      approval('check', { timeout: '1s' }),
      { id: 'never' },
    ];
    const definition = job(
      [withSteps(steps, { on_failure: 'skip', max_attempts: 1 })],
      'rows: tickets[*]',
    );
    const { acme, runId, output } = await begin(definition, { tickets: ['block', 'again', 'ok'] });
    for (let task; (task = await acme.pull(runId));) {
      const { ticket } = task.input;
      if (ticket === 'block') await acme.tool(task, 'blocked', { reason: 'No.' });
      else await acme.submit(task, { again: ticket === 'again' });
    }
    expect((await output()).rows).toEqual([
      { ticket: 'block', status: 'failed', reason: 'AGENT_BLOCKED' },
      { ticket: 'again', status: 'failed', reason: 'REDO_EXHAUSTED', try: { again: true } },
      { ticket: 'ok', status: 'failed', reason: 'GATE_TIMEOUT', try: { again: false } },
    ]);
  });

  test.concurrent('a list that takes several calls gives every row, in order', async () => {
    const steps = [
      { id: 'rare', skip_if: { '%': [{ var: 'ticket' }, { var: 'init.every' }] } },
      { id: 'off', skip_if: ALWAYS },
    ];
    const input = { tickets: numbers(4000), every: 1999 };
    const { work, output } = await begin(job([withSteps(steps)], 'rows: tickets[*]'), input);
    expect(await work()).toHaveLength(3);
    expect((await output()).rows).toEqual(
      input.tickets.map((ticket) => ({
        ticket,
        status: 'done',
        ...(ticket % 1999 || { rare: {} }),
      })),
    );
  });
});

describe('redo', () => {
  test.concurrent('a judge has all between done again, and a retry renews its max', async () => {
    const definition = job(
      [
        { id: 'draft' },
        { id: 'polish', requires: ['draft'] },
        {
          id: 'judge',
          requires: ['polish'],
          redo: { from: 'draft', if: { var: 'judge.no' }, max: 1 },
        },
        { id: 'send', requires: ['polish', 'judge'] },
      ],
      'sent: send.polish',
    );
    const prior_outputs = { draft: { n: 'given' } };
    const { acme, runId, work, output } = await begin(definition, {}, { prior_outputs });
    const agent = (no) => (task) =>
      ({ draft: { n: task.revision?.number }, polish: task.input.draft, judge: { no } })[
        task.subtask_id
      ] ?? task.input;
    const done = await work(agent('Too long.'));
    expect(done.map((task) => task.subtask_id)).toEqual([
      'polish',
      'judge',
      'draft',
      'polish',
      'judge',
    ]);
    expect(done[3]).toMatchObject({
      input: { draft: { n: 1 } },
      revision: { number: 1, previous: { n: 'given' }, feedback: { no: 'Too long.' } },
    });
    await acme.until(runId, { status: 'failed', reason_code: 'REDO_EXHAUSTED' });

    await acme.steer(runId, 'retry');
    await acme.submit(await acme.pull(runId), { no: true });
    await work(agent(false));
    expect(await output()).toEqual({ sent: { n: 2 } });
  });

  test.concurrent('the last rejection of a gate outside steps fails the run at once', async () => {
    const gate = approval('review', { requires: ['draft'], redo: { from: 'draft', max: 1 } });
    const run = await begin(job([{ id: 'draft' }, gate], 'draft.*'));
    for (const status of ['running', 'failed']) {
      expect(await run.work()).toHaveLength(1);
      await run.answer('reject', (await run.gates())[0]);
      expect(await run.acme.run(run.runId)).toMatchObject({ status });
    }
  });
});

describe('stop_if', () => {
  const stopper = { id: 'look', stop_if: { var: 'look.stop' } };

  test.concurrent('the run succeeds with what it has, and claims are lost', async () => {
    const definition = job(
      [
        stopper,
        { id: 'slow' },
        { id: 'enrich', requires: ['look'] },
        approval('sign', { requires: ['enrich'] }),
      ],
      'look.*',
      'enrich: enrich.*',
    );
    const { acme, runId, output } = await begin(definition);
    const [look, slow] = [await acme.pull(runId), await acme.pull(runId)];
    await acme.submit(look, { stop: true });
    expect(await output()).toEqual({ stop: true, enrich: {} });
    expect((await acme.submit(slow, {})).text).toContain('stopped early');
    const { reason_code, subtasks } = await acme.run(runId);
    expect(reason_code).toBe('STOPPED_EARLY');
    expect(subtasks.map(({ status }) => status)).toEqual(['done', 'skipped', 'skipped', 'skipped']);
  });

  test.concurrent('an agent cannot stop its way past the gate on its own output', async () => {
    const definition = job([stopper, approval('sign', { requires: ['look'] })], 'look.*');
    const { work, output } = await begin(definition);
    await work(() => ({ stop: true, text: 'Unread.' }));
    expect(await output()).toEqual({});
  });

  test.concurrent('what a gate or a judge has yet to pass stays in, also in rows', async () => {
    const judge = { requires: ['essay'], redo: { from: 'essay', if: { var: 'judge.no' } } };
    const definition = job(
      [
        stopper,
        { id: 'essay' },
        { id: 'judge', ...judge },
        withSteps([{ id: 'draft' }, approval('review')]),
      ],
      'essay: essay.*',
      'rows: tickets[*]',
      'drafts: draft[*]',
    );
    const { acme, runId, gates, answer, output } = await begin(definition, { tickets: [1, 2] });
    const look = await acme.pull(runId);
    for (let task; (task = await acme.pull(runId));) {
      if (task.subtask_id !== 'judge') await acme.submit(task, { text: 'Words.' });
    }
    await answer(
      'approve',
      (await gates()).find(({ input }) => input.ticket === 1),
    );
    await acme.submit(look, { stop: true });
    const draft = { text: 'Words.' };
    expect(await output()).toEqual({
      essay: {},
      rows: [
        { ticket: 1, status: 'done', draft, review: { approved: true } },
        { ticket: 2, status: 'stopped' },
      ],
      drafts: [draft, {}],
    });
  });
});
