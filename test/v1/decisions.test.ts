import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client } from 'pg';
import { packageRoot } from '../../src/base/package-root.js';
import { createClient, replyText } from '../../src/client/index.js';
import { ALWAYS, fanOut, numbers, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { mint, rotate } from '../tenants/credentials.js';
import { useContract } from './contract.js';
import { created, ISO_TIME, openStream, refusal, valuesOf } from './requests.js';

const stack = useStack();
useContract(stack);

// Not through `useMurmurProcesses`, which ends its processes whenever any test ends.
const COMMAND = join(packageRoot, 'dist/src/cli/main.js');

const approval = (id, more = {}) => ({ id, gate: 'approval', instructions: 'Good?', ...more });
const draft = { id: 'draft', instructions: 'Draft.', output_schema: { type: 'object' } };
const review = (more = {}) =>
  approval('review', { requires: ['draft'], redo: { from: 'draft', max: 1 }, ...more });
const idsOf = (items) => items.map(({ target_id }) => target_id);

function rows(...steps) {
  const definition = pipeline([{ id: 'rows' }], { composes: ['rows: rows[*]'] });
  const holder = { id: 'rows', for_each: 'init.rows', bind_as: 'row', steps };
  return { ...definition, subtasks: [holder] };
}

/** A publisher, and its approver, who reads and answers. */
async function office() {
  const api = await stack.publisher();
  const approver = await mint(stack, api, 'approver', { label: 'Night desk' });
  const { decisions } = createClient({ url: stack.url, token: approver.token });
  return {
    api,
    approver,
    decisions,
    open: (total, filter = {}) =>
      eventually(async () => {
        const page = await decisions.list({ limit: 200, ...filter });
        expect(page.total).toBe(total);
        expect(page.items).toHaveLength(total);
        return page.items;
      }),
    answer: ({ run_id, target_id }, action = 'approve', more = {}) =>
      approver.steer(run_id, 'signal', { action, target_id, ...more }),
    doNext: async (runId, result) => api.data(api.submit(await api.pull(runId, 10), result)),
  };
}

const payOnApproval = () => [
  { name: 'pay', endpoint: `POST ${stack.mock.endpoint().url}`, ask_if: ALWAYS },
];

async function holdCall(api, more = []) {
  const subcommands = payOnApproval();
  const id = await api.start(pipeline([{ id: 'work', subcommands, max_attempts: 2 }, ...more]));
  const task = await api.pull(id, 10);
  await api.tool(task, 'pay', { amount: 5 });
  return { id, task };
}

// No `describe`, since jest runs only the tests of one block at once. The slowest comes first.
test.concurrent('an approver can do all of its work with the command', async () => {
  const { api, open, answer, doNext } = await office();
  const run = (MURMUR_TOKEN, words) =>
    promisify(execFile)(process.execPath, [COMMAND, ...words.split(' ')], {
      cwd: __dirname,
      env: { MURMUR_URL: stack.url, MURMUR_TOKEN },
    });
  const minted = run(api.token, 'tokens create approver');
  const id = await api.start(pipeline([draft, review()]));
  await doNext(id, {});
  await answer((await open(1))[0], 'reject', { comment: 'Longer.\x1b[2J' });
  await doNext(id, { text: `${'long '.repeat(2000)}the end` });
  await open(1);
  await api.start(pipeline([approval('ok')]));
  await open(2);

  const token = (await minted).stdout.trim();
  const { stdout, stderr } = await run(token, 'runs inbox --limit 1');
  expect(stdout).toContain('Sent back by review: Longer.');
  expect(stdout).toContain('review, revision 1 asks: Good?');
  expect(stdout).not.toContain('\x1b');
  expect(stdout).not.toContain('the end');
  expect(stderr).toMatch(/^2 are open\. For more, add --cursor \S+\n$/);
  const paste = (verb) => run(token, new RegExp(`murmur (runs ${verb} .*)`).exec(stdout)[1]);
  expect((await paste('inbox')).stdout).toContain('the end');
  expect((await paste('approve')).stdout).toBe('Approved.\n');
});

test.concurrent('the list has gates and asks of all runs, oldest first, and filters', async () => {
  const { api, decisions, open, answer, doNext } = await office();
  const first = await created(api, { plan: pipeline([approval('ok')]), input: { n: 1 } });
  await open(1);
  const form = pipeline([{ id: 'pick', gate: 'input' }]);
  await api.register(form);
  const child = { agentId: form.id, run_id: 'my-own', parent_run_id: first };
  const body = { ...child, messages: [{ role: 'user', content: 'Hi' }] };
  (await openStream(api, '/v1/runs', { body })).close();
  await open(2);
  const held = await holdCall(api);
  const spawning = await api.start(fanOut({ gate: 'approval' }));
  await doNext(spawning, { items: ['a', 'b'] });

  const items = await open(5);
  expect(items).toMatchObject([
    { run_id: first, kind: 'approval', on_reject: 'fail_run', input: { n: 1 } },
    { pipeline_id: form.id, kind: 'input', output_schema: { type: 'object' } },
    { run_id: held.id, kind: 'ask', on_reject: 'refuse_call', args: { amount: 5 } },
    { index: 0, element_key: 'element', input: { element: 'a' }, opened_at: ISO_TIME },
    { index: 1 },
  ]);
  for (const item of items) {
    const { awaiting } = await api.run(item.run_id);
    expect(item).toMatchObject(awaiting.find((it) => it.target_id === item.target_id));
    expect(await decisions.get(item.target_id)).toMatchObject(item);
  }
  for (const [filter, places] of [
    [{ kind: 'approval' }, [0, 3, 4]],
    [{ kind: 'input' }, [1]],
    [{ kind: 'ask', subtask_id: 'work' }, [2]],
    [{ pipeline_id: form.id }, [1]],
    [{ run_id: 'my-own' }, [1]],
    [{ run_id: spawning }, [3, 4]],
    [{ run_id: 'none' }, []],
    [{ subtask_id: 'split' }, []],
  ]) {
    expect(await open(places.length, filter)).toEqual(places.map((at) => items[at]));
  }
  expect((await (await office()).decisions.list({ run_id: first })).items).toEqual([]);
  for (const query of ['cursor=x', 'kind=gate', 'limit=201', 'run_id=%00']) {
    const reply = await api.get(`/v1/decisions?${query}`);
    expect(reply).toMatchObject(refusal(400, 'QUERY_PARAMS_INVALID', query.split('=')[0]));
  }

  expect((await answer(items[1], 'submit_input', { payload: {} })).status).toBe(200);
  expect((await answer(items[2])).status).toBe(200);
  await api.steer(spawning, 'cancel');
  await stack.sql('update tasks set gate_until = now() where id = $1', [items[0].target_id]);
  await open(0);
  for (const id of [...idsOf(items), '%00']) {
    expect(await api.get(`/v1/decisions/${id}`)).toMatchObject(refusal(404, 'DECISION_NOT_FOUND'));
  }
});

test.concurrent(
  'the list takes a subtask with steps for its steps, as /awaiting does',
  async () => {
    const { api, open, doNext } = await office();
    const id = await api.start(rows({ ...draft, subcommands: payOnApproval() }, approval('ok')), {
      rows: ['a', 'b'],
    });
    await doNext(id, {});
    await api.tool(await api.pull(id, 10), 'pay', {});
    for (const [subtask_id, total] of Object.entries({ rows: 2, draft: 1, ok: 1 })) {
      const listed = await open(total, { subtask_id });
      const { body } = await api.get(`/v1/runs/${id}/awaiting?subtask_id=${subtask_id}`);
      expect(idsOf(listed).sort()).toEqual(idsOf(body.items).sort());
    }
  },
);

test.concurrent(
  'the list loses an ask with its claim, and keeps the gate of a stalled run',
  async () => {
    const { api, open, answer } = await office();
    const { id, task } = await holdCall(api, [approval('ok')]);
    await open(2);
    await api.post(`/runs/${id}/tasks/${task.task_id}/release`);
    const [gate] = await open(1);

    const silent = { id: 'work', claim_ttl: '1s', max_attempts: 1 };
    const stalled = await api.start(pipeline([silent, approval('ok')]));
    await api.pull(stalled, 10);
    await api.until(stalled, { status: 'stalled' });
    const items = await open(2);
    expect(items).toMatchObject([gate, { run_id: stalled }]);
    expect((await answer(items[1])).status).toBe(200);
  },
);

test.concurrent('the list keeps its place as 30 are answered at once and others open', async () => {
  const { api, decisions, open, answer } = await office();
  const id = await api.start(rows(approval('ok')), { rows: numbers(40) });
  const all = await open(40);
  expect(all.map(({ index }) => index)).toEqual(numbers(40));
  const page = await decisions.list({ limit: 30 });
  const replies = await Promise.all(page.items.map((item) => answer(item)));
  expect(replies.map(({ status }) => status)).toEqual(page.items.map(() => 200));
  expect(valuesOf(await api.events(id), 'run.signal_applied')).toHaveLength(30);

  // Its deadline is the first of all, but it is the newest.
  await api.start(pipeline([approval('soon', { timeout: '1m' })]));
  const left = await open(11);
  const rest = await decisions.list({ cursor: page.next_cursor });
  expect(idsOf([...page.items, ...rest.items])).toEqual([...idsOf(all), left[10].target_id]);
  expect(rest).toMatchObject({ total: 11, total_capped: false, next_cursor: null });
});

test.concurrent(
  'the list stops counting at 10,000, and drops the gates of a run that 0.1.0 ends',
  async () => {
    const { api, decisions, open } = await office();
    const id = await api.start(pipeline([approval('ok')]));
    await open(1);
    const copy = (first, last) =>
      stack.sql(
        `insert into open_questions
         select id || n, run_id, publisher_id, pipeline_id, subtask_id, null, kind, now(), gate_until
         from (select * from open_questions where run_id = $1 order by opened_at limit 1) q,
              generate_series($2::integer, $3) n`,
        [id, first, last],
      );
    await copy(2, 10_000);
    expect(await decisions.list({ limit: 1 })).toMatchObject({
      total: 10_000,
      total_capped: false,
    });
    await copy(10_001, 10_002);
    expect(await decisions.list({ limit: 1 })).toMatchObject({
      total: 10_000,
      total_capped: true,
    });
    // That version leaves their deadlines standing.
    await stack.sql(`update runs set status = 'cancelled', ended_at = now() where id = $1`, [id]);
    await open(0);
  },
);

test.concurrent(
  'the list has a gate that was slow to commit after those that overtook it',
  async () => {
    const { api, decisions, open } = await office();
    await api.start(pipeline([approval('slow')]));
    const [slow] = await open(1);
    const setDeadline = 'update tasks set gate_until = $2 where id = $1';
    await stack.sql(setDeadline, [slow.target_id, null]);
    const opener = new Client(stack.env.DATABASE_URL);
    await opener.connect();
    try {
      await opener.query('begin');
      await opener.query(setDeadline, [slow.target_id, slow.expires_at]);
      await api.start(pipeline([approval('a'), approval('b')]));
      const [, second] = await open(2);
      const { next_cursor: cursor } = await decisions.list({ limit: 1 });
      await opener.query('commit');
      expect(idsOf((await decisions.list({ cursor })).items)).toEqual(idsOf([second, slow]));

      // Nor does it hold them up once its commit has begun, as with a large fan-out.
      await opener.query('begin; set constraints all immediate');
      await opener.query(setDeadline, [slow.target_id, slow.expires_at]);
      await api.start(pipeline([approval('c')]));
      await open(4);
    } finally {
      await opener.end();
    }
  },
);

test.concurrent(
  'the previous revision of a gate is what it showed, masked alike, also after a retry',
  async () => {
    const { api, decisions, open, answer, doNext } = await office();
    const input = { card: '4111111111111111', vip: true };
    const sensitivity_tags = ['card', 'vip'].map((key) => ({
      path: `$.input.${key}`,
      classification: 'pii',
    }));
    const id = await created(api, { plan: pipeline([draft, review()]), input, sensitivity_tags });
    await doNext(id, { text: `Charge ${input.card}` });
    const [first] = await open(1);
    expect(first).toMatchObject({ on_reject: 'send_back', redos_left: 1, result_keys: ['draft'] });
    expect(first.input).toMatchObject({ vip: '[redacted]', draft: { text: 'Charge [redacted]' } });
    expect(first.previous).toBeUndefined();

    await answer(first, 'reject', { comment: `Not ${input.card}.\u0000` });
    const task = await api.pull(id, 10);
    await api.post(`/work/${task.claim}/result`, '{"result":{"n":12345678901234567890}}');
    const [second] = await open(1);
    const comment = 'Not [redacted].\u0000';
    const previous = { revision: 0, input: first.input, sent_back_by: 'review', comment };
    expect(second).toMatchObject({ revision: 1, on_reject: 'fail_run', redos_left: 0 });
    expect(second.previous).toEqual(previous);
    expect(replyText(await decisions.list())).toContain('"n":12345678901234567890');
    // A page that still shows the first revision.
    expect(await answer(first)).toMatchObject(refusal(409, 'RUN_NOT_AWAITING_INPUT'));

    await answer(second, 'reject', { comment: 'No.' });
    await open(0);
    await api.steer(id, 'retry');
    const [again] = await open(1);
    const { target_id, input: shown, opened_at } = second;
    expect(again).toMatchObject({ target_id, input: shown, previous, redos_left: 1 });
    expect(again.opened_at > opened_at).toBe(true);
  },
);

test.concurrent(
  "the previous revision of a step is its own row's, and says who sent it back",
  async () => {
    const { api, open, answer, doNext } = await office();
    const legal = approval('legal', { redo: { from: 'draft' } });
    const id = await api.start(rows(draft, review({ requires: undefined }), legal), {
      rows: ['a', 'b'],
    });
    await api.work(id, ({ input }) => ({ text: `${input.row}0` }));
    const [a, b] = await open(2);
    await answer(a, 'approve', { comment: 'Fine by me.' });
    await answer(b, 'reject');
    await doNext(id, { text: 'b1' });
    await answer((await open(1, { subtask_id: 'legal' }))[0], 'reject', { comment: 'Risky.' });
    await doNext(id, { text: 'a1' });

    const items = await open(2);
    expect(items).toMatchObject([
      { index: 1, on_reject: 'end_row', element_key: 'row', input: { draft: { text: 'b1' } } },
      { index: 0, on_reject: 'send_back', input: { draft: { text: 'a1' } } },
    ]);
    expect(items.map(({ previous }) => previous)).toEqual([
      { revision: 0, input: b.input, sent_back_by: 'review' },
      { revision: 0, input: a.input, sent_back_by: 'legal', comment: 'Risky.' },
    ]);
  },
);

test.concurrent(
  "the previous revision passes over a skipped one, and holds none of a judge's words",
  async () => {
    const { api, open, answer } = await office();
    const gate = review({ redo: undefined, skip_if: { var: 'draft.minor' } });
    const redo = { from: 'draft', if: { var: 'judge.no' } };
    const id = await api.start(
      pipeline([draft, gate, { id: 'judge', requires: ['review'], redo }]),
    );
    const next = async (result) => api.submit(await api.pull(id, 10), result, 'A note.');
    await next({ text: 'first' });
    const [first] = await open(1);
    expect(first.redos_left).toBeUndefined();
    await answer(first);
    for (const result of [{ no: 'Dull.' }, { minor: true }, { no: 'Dull.' }, { text: 'third' }]) {
      await next(result);
    }
    const [third] = await open(1);
    expect(third.revision).toBe(2);
    expect(third.previous).toEqual({ revision: 0, input: first.input, sent_back_by: 'judge' });
  },
);

test.concurrent(
  'the previous revision that is too large for the list is read with its question',
  async () => {
    const { api, decisions, open, answer, doNext } = await office();
    const id = await api.start(pipeline([draft, review()]));
    const [before, after] = ['a', 'b'].map((letter) => ({ text: letter.repeat(70_000) }));
    await doNext(id, before);
    await answer((await open(1))[0], 'reject');
    await doNext(id, after);
    const [listed] = await open(1);
    expect(listed).toMatchObject({ truncated: true, previous: { truncated: true } });
    expect([listed.input, listed.previous.input]).toEqual([undefined, undefined]);
    const whole = await decisions.get(listed.target_id);
    expect([whole.input, whole.previous.input]).toEqual([{ draft: after }, { draft: before }]);
    expect(replyText(whole)).not.toContain('truncated');
  },
);

test.concurrent(
  'an approver must name its question, and learns nothing from a refusal',
  async () => {
    const { api, approver, open, answer } = await office();
    const id = await api.start(pipeline([approval('a'), approval('b'), { id: 'work' }]));
    const [a, b] = await open(2);
    const ended = await api.start(pipeline([approval('a')]));
    const [closed] = await open(1, { run_id: ended });
    await api.steer(ended, 'cancel');
    const nowhere = `r_${'0'.repeat(24)}`;
    const refusalsOf = async (...questions) => {
      const replies = await Promise.all(questions.map((question) => answer(question)));
      return [...new Set(replies.map(({ text }) => text.replace(/,"request_id".*/, '')))];
    };
    const unnamed = [{ run_id: id }, { run_id: id, target_id: 'a' }, { run_id: nowhere }];
    expect(await refusalsOf(...unnamed)).toEqual([expect.stringContaining('TARGET_REQUIRED')]);
    const work = { run_id: id, target_id: (await api.pull(id, 10)).task_id };
    expect(
      await refusalsOf(closed, work, { ...a, run_id: nowhere }, { ...a, run_id: ended }),
    ).toEqual([expect.stringContaining('RUN_NOT_AWAITING_INPUT')]);

    const key = { idempotency_key: 'shared' };
    await api.steer(id, 'signal', { action: 'approve', target_id: 'b', ...key });
    for (const reply of [await answer(a, 'approve', key), await answer(a, 'approve', key)]) {
      expect(reply.body).toEqual({ ok: true, request_id: expect.any(String) });
    }
    expect(valuesOf(await api.events(id), 'run.signal_applied')).toMatchObject([
      { target_id: b.target_id },
      { target_id: a.target_id, decided_by: { token_id: approver.tokenId, label: 'Night desk' } },
    ]);
  },
);

test.concurrent('an approver is rotated as others are, and has no name as an agent', async () => {
  const { api, approver } = await office();
  const { token } = await rotate(api, 'approver');
  expect(await approver.get('/v1/decisions')).toMatchObject(refusal(401, 'AUTH_API_KEY_REVOKED'));
  expect((await stack.api(token).get('/v1/decisions')).status).toBe(200);
  const old = (await api.post('/v1/api-keys', { kinds: ['approver'] })).body;
  const fresh = stack.api((await api.post(`/v1/api-keys/${old.id}/rotate`)).body.key);
  expect((await fresh.get('/v1/decisions')).status).toBe(200);
  expect((await fresh.get('/v1/runs')).status).toBe(403);
  const named = await api.post('/publishers/me/tokens/approver', { agent: 'ada' });
  expect(named).toMatchObject({ status: 400, text: expect.stringContaining('an approver') });
});
