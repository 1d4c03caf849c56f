import { verifyWebhook } from '../../src/client/verify-webhook.js';
import { currentClient, told as pushed } from '../chat/push-clients.js';
import { ALWAYS, numbers, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { create, created, refusal, valuesOf } from '../v1/requests.js';

const stack = useStack({}, { worker: false });

let publicUrl;
beforeAll(async () => {
  publicUrl = `${stack.url}/team`;
  const settings = { MURMUR_PUBLIC_URL: publicUrl };
  await stack.addProcess({ gateway: false, worker: true, settings });
});

const gate = (id, more) => ({ id, gate: 'approval', ...more });
const rows = (more) => ({ id: 'rows', for_each: 'init.rows', bind_as: 'row', ...more });
const telling = (url, subtasks) =>
  pipeline(subtasks, { composes: ['init.*'] }, { decision_webhook: url });
const secretOf = ({ path }) => path.split('#')[1];
const questionsOf = (receiver) => receiver.requests.flatMap(({ json }) => json.questions);
const told = (receiver, count) =>
  eventually(() => {
    expect(questionsOf(receiver)).toHaveLength(count);
    return questionsOf(receiver);
  });

const open = (question) => stack.api(secretOf(question)).get('/v1/decisions');
const answer = (runId, question, body = { action: 'approve' }) =>
  stack.api(secretOf(question)).steer(runId, 'signal', { target_id: question.target_id, ...body });
const CLOSED = refusal(401, 'LINK_CLOSED');

async function begin(subtasks, input, handler) {
  const api = await stack.publisher();
  const receiver = stack.mock.endpoint(handler);
  return { api, receiver, id: await api.start(telling(receiver.url, subtasks), input) };
}

/** Waits until the run's webhook has nothing left to be told. */
const settled = (id) =>
  eventually(async () => {
    const watches = await stack.sql('select due_at, sealed from watches where run_id = $1', [id]);
    expect(watches).toEqual([{ due_at: null, sealed: null }]);
  });

test.concurrent('25 gates are one signed, masked delivery, and a link decides one', async () => {
  const api = await stack.publisher();
  const receiver = stack.mock.endpoint();
  const definition = telling(receiver.url, [rows({ gate: 'approval', instructions: 'Pay?' })]);
  await api.register(definition);
  const id = await created(api, {
    pipeline_id: definition.id,
    input: { rows: numbers(25).map((n) => ({ n, iban: `DE0212030000000020${n}` })) },
    sensitivity_tags: [
      { path: '$.input.rows[*].iban', classification: 'financial', redaction: 'mask' },
    ],
  });
  const [first, second] = await told(receiver, 25);
  await settled(id);

  expect(receiver.requests).toHaveLength(1);
  const [{ headers, text, json }] = receiver.requests;
  const signature = headers['x-murmur-signature'];
  expect(verifyWebhook({ secret: api.signingSecret, body: text, signature })).toBe(true);
  expect(headers.authorization).toBe(`Bearer ${api.bearer}`);
  expect(text).not.toContain('DE0212');
  expect(json).toEqual({
    type: 'questions.opened',
    id: headers['idempotency-key'],
    run_id: id,
    pipeline_id: definition.id,
    pipeline_version: 1,
    inbox_url: `${publicUrl}/console/inbox`,
    questions: (await api.run(id)).awaiting
      .toSorted((a, b) => a.index - b.index)
      .map((question, at) => ({
        ...question,
        url: publicUrl + json.questions[at].path,
        path: expect.stringMatching(/^\/console\/decide#mp_link_[\w-]{43}$/),
      })),
  });

  expect((await open(first)).body.items).toMatchObject([{ target_id: first.target_id }]);
  const link = stack.api(secretOf(first));
  expect((await link.get(`/v1/decisions/${second.target_id}`)).status).toBe(404);
  expect((await link.get(`/v1/runs/${id}`)).status).toBe(403);
  expect((await answer(id, { ...second, path: first.path })).status).toBeGreaterThan(400);
  expect((await api.run(id)).awaiting).toHaveLength(25);

  const replies = await Promise.all([answer(id, first), answer(id, first, { action: 'approve' })]);
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 401]);
  expect(await open(first)).toMatchObject(CLOSED);
  expect(valuesOf(await api.events(id), 'run.signal_applied')).toMatchObject([
    { target_id: first.target_id, decided_by: { label: 'decision link' } },
  ]);

  await api.steer(id, 'cancel');
  expect(await open(second)).toMatchObject(CLOSED);
  await api.send('DELETE', `/v1/runs/${id}`);
  expect(await open(second)).toMatchObject(refusal(401, 'AUTH_API_KEY_INVALID', 'deleted'));
  expect(await stack.sql('select from decision_links where run_id = $1', [id])).toEqual([]);
});

test.concurrent('a retry has the same id and links, less what has closed', async () => {
  const api = await stack.publisher();
  const secret = 'a-password-in-the-url';
  let kept;
  const receiver = stack.mock.endpoint(async ({ json }) => {
    if (receiver.requests.length > 1) return {};
    kept = await everythingKept(json.run_id);
    await answer(json.run_id, json.questions[0]);
    return { status: 503 };
  });
  const url = receiver.url.replace('//', `//hook:${secret}@`);
  const id = await api.start(telling(url, [gate('a'), gate('b'), gate('c', { requires: ['a'] })]));
  await told(receiver, 4);
  await settled(id);

  const [refused, again, next] = receiver.requests.map(({ json }) => json);
  expect(again).toEqual({ ...refused, questions: [refused.questions[1]] });
  expect(next.questions).toMatchObject([{ subtask_id: 'c' }]);
  expect(next.id).not.toBe(again.id);
  expect((await answer(id, refused.questions[1])).status).toBe(200);
  expect((await api.data(api.get(`/runs/${id}/webhook`))).decision_attempts).toMatchObject([
    { delivery_id: again.id, questions: 2, error: 'HTTP 503', given_up: false },
    { delivery_id: again.id, questions: 1, error: null },
    { delivery_id: next.id, questions: 1, error: null },
  ]);

  kept += await everythingKept(id);
  expect(kept).toContain(refused.questions[0].target_id);
  expect(kept).toContain('deliverNotice');
  for (const hidden of [secret, ...questionsOf(receiver).map((it) => secretOf(it).slice(8))]) {
    expect(kept).not.toContain(hidden);
  }
});

/** The logs, what Postgres has of a run's deliveries, and the history of the one under way. */
async function everythingKept(id) {
  const tables = ['events', 'watches', 'decision_links', 'audit_events', 'tokens'];
  const stored = await Promise.all(tables.map((table) => stack.sql(`select * from ${table}`)));
  const watch = stored[1].find(({ run_id }) => run_id === id);
  const histories = await Promise.all(
    [id, `${watch.key}-${watch.since_seq}`].map((workflow) =>
      stack.temporal.workflow.getHandle(workflow).fetchHistory(),
    ),
  );
  const shown = (value) =>
    value instanceof Uint8Array
      ? Buffer.from(value).toString() + Buffer.from(value).toString('base64url')
      : Object(value) === value
        ? Object.values(value).map(shown).join()
        : String(value);
  return shown([stack.logs, stored, histories]);
}

test.concurrent('rows that trickle in wait for the end of their fan-out', async () => {
  const steps = [{ id: 'draft', instructions: 'Draft.', output_schema: {} }];
  const { api, id, receiver } = await begin(
    [
      rows({
        instructions: undefined,
        output_schema: undefined,
        steps: [...steps, gate('check', { instructions: 'Good?' })],
      }),
    ],
    { rows: numbers(6) },
  );
  const draft = async () => api.data(api.submit(await api.pull(id, 20), {}));
  await draft();
  await told(receiver, 1);
  await draft();
  // The first row was told after a second. This one is to be looked at again later than that.
  await eventually(async () => {
    const [{ late }] = await stack.sql(
      `select due_at > (select max(ts) from events where run_id = $1) + '6.5 s' as late
       from watches where run_id = $1`,
      [id],
    );
    expect(late).toBe(true);
  });
  for (let left = 4; left > 0; left--) await draft();
  await told(receiver, 6);
  expect(receiver.requests.map(({ json }) => json.questions.length)).toEqual([1, 5]);
});

test.concurrent('a body that is refused again and again gives way to later questions', async () => {
  const subtasks = [gate('a'), { id: 'work' }, gate('b', { requires: ['work'] })];
  const { api, id, receiver } = await begin(subtasks, {}, async ({ json }) => {
    if (json.questions[0].subtask_id === 'b') return {};
    if (receiver.requests.length > 1) return { status: 413 };
    await api.submit(await api.pull(json.run_id, 20), {});
    await eventually(async () => expect((await api.run(json.run_id)).awaiting).toHaveLength(2));
    return { status: 413 };
  });
  await eventually(async () => {
    const aged = 'update watches set attempts = 4 where run_id = $1 and attempts > 0 returning key';
    expect(await stack.sql(aged, [id])).toHaveLength(1);
  });
  await settled(id);
  expect(questionsOf(receiver).at(-1).subtask_id).toBe('b');
  expect(valuesOf(await api.events(id), 'decision_webhook.failed')).toMatchObject([
    { reason_code: 'GAVE_UP', error: 'HTTP 413' },
  ]);
  expect((await open(questionsOf(receiver)[0])).status).toBe(200);
});

test.concurrent('a link stays dead when a retry opens its gate again', async () => {
  const { api, id, receiver } = await begin([gate('a'), gate('b')]);
  const [a, b] = await told(receiver, 2);
  await answer(id, a, { action: 'reject' });
  await api.until(id, { status: 'failed' });
  await api.steer(id, 'retry');
  // These openings are overtaken before they are told.
  await api.steer(id, 'signal', { action: 'reject', target_id: a.target_id });
  await api.steer(id, 'retry');
  await settled(id);

  const reopened = receiver.requests.at(-1).json.questions;
  expect(reopened.map(({ target_id }) => target_id)).toEqual([a.target_id, b.target_id]);
  for (const old of [a, b]) expect(await answer(id, old)).toMatchObject(CLOSED);
  for (const fresh of reopened) expect((await answer(id, fresh)).status).toBe(200);
  await api.until(id, { status: 'completed' });
});

test.concurrent('a link dies with a redo, and by the clock', async () => {
  const { api, id, receiver } = await begin([
    { id: 'draft' },
    gate('review', { requires: ['draft'], redo: { from: 'draft', max: 1 } }),
  ]);
  await api.work(id, () => ({ text: 'One' }));
  const [first] = await told(receiver, 1);
  await answer(id, first, { action: 'reject', payload: { comment: 'Shorter.' } });
  await api.submit(await api.pull(id, 20), { text: 'Two' });
  const [, second] = await told(receiver, 2);
  expect(second).toMatchObject({ revision: 1, input: { draft: { text: 'Two' } } });
  expect(await open(first)).toMatchObject(CLOSED);

  await stack.sql('update tasks set gate_until = now() where id = $1', [second.target_id]);
  expect(await answer(id, second)).toMatchObject(CLOSED);
});

test.concurrent("an ask's link lets its call through, or dies with its claim", async () => {
  const pay = { name: 'pay', endpoint: `POST ${stack.mock.endpoint().url}`, ask_if: ALWAYS };
  const { api, id, receiver } = await begin([{ id: 'work', subcommands: [pay] }]);
  const task = await api.pull(id, 20);
  await Promise.all([1, 2].map((amount) => api.tool(task, 'pay', { amount })));
  const [one, two] = (await told(receiver, 2)).toSorted((a, b) => a.args.amount - b.args.amount);
  expect(one).toMatchObject({ kind: 'ask', subcommand: 'pay', args: { amount: 1 } });
  await answer(id, one);
  expect((await api.tool(task, 'pay', { amount: 1 })).body.ok).toBe(true);
  expect((await open(two)).status).toBe(200);
  await api.data(api.submit(task, {}));
  expect(await open(two)).toMatchObject(CLOSED);
});

test.concurrent('a large fan-out is told in full deliveries, each gate once', async () => {
  const { id, receiver } = await begin([rows({ gate: 'approval' })], { rows: numbers(520) });
  const questions = await told(receiver, 520);
  await settled(id);
  expect(questions.map(({ index }) => index)).toEqual(numbers(520));
  expect(receiver.requests.map(({ json }) => json.questions.length)).toEqual([500, 20]);
});

test.concurrent(
  'a delivery that is given up shows in the events, and the next is sent',
  async () => {
    const subtasks = [gate('a'), gate('b', { requires: ['a'] })];
    const replies = [{ status: 410 }, {}];
    const { api, id, receiver } = await begin(subtasks, {}, () => replies.shift());
    const [a] = await told(receiver, 1);
    await answer(id, a);
    await told(receiver, 2);
    const delivery_id = receiver.requests[0].json.id;
    expect(valuesOf(await api.events(id), 'decision_webhook.failed')).toMatchObject([
      { delivery_id, questions: 1, reason_code: 'GONE', error: 'HTTP 410' },
    ]);
    const { decision_attempts } = await api.data(api.get(`/runs/${id}/webhook`));
    expect(decision_attempts[0]).toMatchObject({ delivery_id, given_up: true });
  },
);

test.concurrent('its URL is guarded, and needs an admin in a plan', async () => {
  const api = await stack.publisher();
  const refused = await api.post('/pipelines', telling('ftp://127.0.0.1/', [gate('a')]));
  expect(refused).toMatchObject({ status: 400, text: expect.stringContaining('decision_webhook') });

  const { token } = await api.data(api.post('/publishers/me/tokens/runner', {}));
  const plan = telling(stack.mock.endpoint().url, [gate('a')]);
  expect(await create(stack.api(token), { plan })).toMatchObject({ status: 403 });
  const plain = await created(stack.api(token), { plan: { ...plan, decision_webhook: undefined } });
  await api.until(plain, { awaiting: [{}] });
  expect(await stack.sql('select from watches where run_id = $1', [plain])).toEqual([]);
});

test.concurrent('an A2A client is pushed to beside it, and does not see it', async () => {
  const { api, id, receiver } = await begin([gate('a')]);
  await api.until(id, { awaiting: [{}] });
  const [client, other] = [await currentClient(api), stack.mock.endpoint()];
  await client.create(id, { url: other.url });
  expect(await client.list(id)).toMatchObject([{ url: other.url }]);
  await Promise.all([told(receiver, 1), pushed(other, 'input-required')]);
  expect(other.requests[0].text).not.toContain('mp_link_');
});
