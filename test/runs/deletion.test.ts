import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { createClient } from '../../src/client/index.js';
import { BELOW_A_RUN, removeRuns } from '../../src/runs/deletion/remove.js';
import { fanOut, oneStep, pipeline } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';
import { create, created, openStream, record, refusal } from '../v1/requests.js';

const stack = useStack();
const murmur = useMurmurProcesses();

const remove = (api, id: string) => api.send('DELETE', `/v1/runs/${id}`);

/** The tables in which any row holds this text, whatever tables there are. */
async function tablesWith(text: string): Promise<string[]> {
  const tables = await stack.sql(`select tablename from pg_tables where schemaname = 'public'`);
  const searches = tables.map(
    ({ tablename }) =>
      `select '${tablename}' as name from ${tablename} t where strpos(t::text, $1) > 0`,
  );
  const found = await stack.sql(`${searches.join(' union ')} order by 1`, [text]);
  return found.map(({ name }) => name);
}

async function deletionsIn(api): Promise<object[]> {
  const { events } = await api.data(api.get('/publishers/me/audit?limit=200'));
  return events
    .filter(({ action }) => action === 'run_deleted')
    .map(({ metadata_json }) => JSON.parse(metadata_json));
}

const workflowEnds = (id: string, as: string): Promise<void> =>
  eventually(async () => {
    expect((await stack.temporal.workflow.getHandle(id).describe()).status.name).toBe(as);
  });

/** Runs `work` in a transaction of its own, and commits once `meanwhile` has answered. */
async function inTransaction(work, meanwhile = async () => undefined): Promise<void> {
  const client = new pg.Client(stack.env.DATABASE_URL);
  await client.connect();
  try {
    await client.query('begin');
    await work({ queryOnce: (text, values) => client.query(text, values) });
    await meanwhile();
    await client.query('commit');
  } finally {
    await client.end();
  }
}

const waitsForALock = (statement: string): Promise<void> =>
  eventually(async () => {
    const blocked = await stack.sql(
      `select from pg_stat_activity
       where datname = current_database() and wait_event_type = 'Lock' and strpos(query, $1) > 0`,
      [statement],
    );
    expect(blocked).not.toEqual([]);
  });

test('every table with a run_id is one that a deletion empties', async () => {
  const tables = await stack.sql(
    `select table_name from information_schema.columns join pg_tables on tablename = table_name
     where table_schema = 'public' and schemaname = 'public' and column_name = 'run_id'`,
  );
  expect(tables.map(({ table_name }) => table_name).sort()).toEqual(
    [...BELOW_A_RUN, 'run_heads', 'deleted_runs', 'workflows_to_end'].sort(),
  );
});

test('a run in full swing leaves nothing in any table but its audit entries', async () => {
  const api = await stack.publisher();
  const other = stack.api(api.token, (await stack.addProcess()).url);
  const marker = `marker-${randomUUID()}`;
  const [endpoint, failures] = [stack.mock.endpoint(), stack.mock.endpoint()];
  const look = { name: 'look', endpoint: `POST ${endpoint.url}`, input_schema: {} };
  const plan = pipeline(
    [
      { id: 'split', spawns: { for_each: 'items', template: 'each' }, instructions: marker },
      { id: 'each', subcommands: [look, { ...look, name: 'pay', ask_if: { '===': [1, 1] } }] },
      { id: 'ok', gate: 'approval' },
      { id: 'later', gate: 'approval' },
    ],
    { failure_webhook: failures.url },
    { id: marker },
  );
  const labels = { run_id: marker, subject_id: marker, workspace_id: marker, thread_id: marker };
  const body = { plan, input: { text: marker.repeat(2000) }, metadata: { marker }, ...labels };
  const key = { 'idempotency-key': marker };
  const { id } = (await create(api, body, key)).body;
  const bystander = await api.start(oneStep());
  await api.submit(await api.pull(id), { items: [marker, marker, marker] }, marker);
  const [held, asking] = [await other.pull(id), await api.pull(id)];
  await api.tool(held, 'look', { marker });
  await api.tool(asking, 'pay', { marker });
  const yes = { action: 'approve', target_id: 'ok', comment: marker, idempotency_key: marker };
  expect((await api.steer(id, 'signal', yes)).status).toBe(200);
  const guest = stack.api((await api.data(api.post(`/runs/${id}/agent-token`))).token);
  const stream = await openStream(other, `/v1/runs/${id}/events/stream`);
  expect(await tablesWith(id)).toEqual(
    expect.arrayContaining([
      'asks',
      'attempts',
      'decisions',
      'input_parts',
      'ready_tasks',
      'tokens',
    ]),
  );
  expect(await tablesWith(marker)).toEqual(
    expect.arrayContaining(['asks', 'events', 'input_parts', 'pipelines', 'runs', 'tasks']),
  );

  const reply = await remove(api, marker);
  expect(reply).toMatchObject({ status: 200, body: { id, deleted: true } });
  expect(await tablesWith(id)).toEqual(['audit_events']);
  expect(await tablesWith(marker)).toEqual([]);
  expect(await deletionsIn(api)).toEqual([
    { run_id: id, chosen_by: 'id', request_id: reply.body.request_id },
  ]);

  // The other gateway remembers the claim that it gave, and the plan.
  for (const late of [other.submit(held, {}), other.submit(held, 1), api.tool(held, 'look')]) {
    expect((await late).body.errors).toEqual(['claim_lost']);
  }
  expect(await other.pull(id)).toBeNull();
  expect((await guest.get('/work/next')).status).toBe(401);
  expect(await stream.ended).toContainEqual(expect.objectContaining({ type: 'run.created' }));
  for (const gone of [other.get(`/v1/runs/${id}`), remove(other, id), remove(other, marker)]) {
    expect(await gone).toMatchObject(refusal(404, 'RUN_NOT_FOUND'));
  }
  await workflowEnds(id, 'CANCELLED');
  expect(failures.requests).toEqual([]);
  expect(await tablesWith(id)).toEqual(['audit_events']);

  // The key, the alias and the plan can be used again, and nobody else has noticed.
  const again = await create(other, body, key);
  expect(again.status).toBe(201);
  expect(await other.pull(again.body.id)).toMatchObject({ instructions: marker });
  expect(await api.work(bystander)).toHaveLength(1);
});

test('a long-poll on the run is answered, and a call in flight still gets its answer', async () => {
  const api = await stack.publisher();
  const slow = stack.mock.endpoint(async () => {
    await remove(api, id);
    return { body: { ok: true, data: { paid: true } } };
  });
  const id = await api.start(
    oneStep({ subcommands: [{ name: 'pay', endpoint: `POST ${slow.url}`, input_schema: {} }] }),
  );
  const task = await api.pull(id);
  const poll = await waiting(() => api.pull(id, 25));
  expect((await api.tool(task, 'pay')).body).toEqual({ ok: true, data: { paid: true } });
  expect(await poll.reply).toBeNull();
  expect(await tablesWith(id)).toEqual(['audit_events']);
});

test('a pending webhook is given up, and its workflow ends', async () => {
  const api = await stack.publisher();
  const down = stack.mock.endpoint(() => ({ status: 503, headers: { 'retry-after': '600' } }));
  const definition = oneStep({}, { webhook: down.url });
  const id = await api.start(definition);
  await api.work(id);
  await eventually(() => expect(down.requests).toHaveLength(1));
  await remove(api, id);
  await workflowEnds(id, 'CANCELLED');
  expect(await deletionsIn(api)).toMatchObject([{ run_id: id, pipeline_id: definition.id }]);
  expect((await api.get(`/pipelines/${definition.id}`)).status).toBe(200);
});

test('a workflow that begins only after the deletion is cancelled, however it begins', async () => {
  const api = await stack.publisher();
  const id = await api.start(oneStep());
  await api.pull(id);
  const { events } = await stack.temporal.workflow.getHandle(id).fetchHistory();
  const [input] = events[0].workflowExecutionStartedEventAttributes.input.payloads;
  await remove(api, id);
  await workflowEnds(id, 'CANCELLED');
  // As by a relay that read the run just before: with its snapshot, or left to load it.
  for (const args of [[JSON.parse(Buffer.from(input.data).toString())], []]) {
    const taskQueue = stack.env.MURMUR_TASK_QUEUE;
    await stack.temporal.workflow.start('run', { workflowId: id, taskQueue, args });
    await workflowEnds(id, 'CANCELLED');
  }
});

test('children lose their parent, and keep the plan that they share with it', async () => {
  const api = await stack.publisher();
  const plan = oneStep();
  const parent = await created(api, { plan });
  const child = await created(api, { parent_run_id: parent });
  const more = { agentId: plan.id, messages: [{ role: 'user', content: 'Go on.' }] };
  const next = (await api.steer(parent, 'inputs', more)).body.run_id;
  await remove(api, parent);
  expect(await tablesWith(parent)).toEqual(['audit_events']);
  for (const id of [child, next]) expect((await record(api, id)).parent_run_id).toBeNull();
  expect(await tablesWith(`"${plan.id}""`)).toContain('pipelines');
  expect(await api.work(next)).toHaveLength(1);
  await remove(api, next);
  expect(await tablesWith(`"${plan.id}""`)).toEqual([]);
});

test('a child or a token that is made as the run vanishes does not keep its id', async () => {
  const api = await stack.publisher();
  const id = await created(api);
  await api.steer(id, 'cancel');
  let child, token;
  await inTransaction(
    async (tx) => {
      await tx.queryOnce('select from publishers where id = $1 for no key update', [api.id]);
      await removeRuns(tx, [id], api.id);
    },
    async () => {
      child = created(api, { parent_run_id: id });
      token = api.post(`/runs/${id}/agent-token`);
      await waitsForALock('insert into runs');
      await waitsForALock('select from publishers');
    },
  );
  expect((await record(api, await child)).parent_run_id).toBeNull();
  expect((await token).status).toBe(404);
});

test('what a dead gateway left half done is finished by a repeat, or with none', async () => {
  const api = await stack.publisher();
  const halfDeleted = async (): Promise<string> => {
    const id = await api.start(fanOut());
    await api.pull(id);
    // More than one batch of rows.
    await stack.sql(
      `insert into events (run_id, seq, publisher_id, type, weight, payload)
       select $1, seq, $2, 'step.progress', 0, '{}' from generate_series(100, 5200) seq`,
      [id, api.id],
    );
    await inTransaction((tx) => removeRuns(tx, [id], api.id));
    return id;
  };
  const repeated = await halfDeleted();
  expect((await remove(api, repeated)).status).toBe(404);
  expect((await tablesWith(repeated)).filter((name) => name !== 'workflows_to_end')).toEqual([]);

  const forgotten = await halfDeleted();
  await stack.addProcess();
  await eventually(async () => expect(await tablesWith(forgotten)).toEqual([]));
  for (const id of [repeated, forgotten]) await workflowEnds(id, 'CANCELLED');
});

test("a subject's runs go, in as many requests as it takes, and no others", async () => {
  const [api, stranger] = [await stack.publisher(), await stack.publisher()];
  const subject_id = `a&b=/${randomUUID()}`;
  const [ongoing, ended] = [await created(api, { subject_id }), await created(api, { subject_id })];
  await api.steer(ended, 'cancel');
  await stack.sql(
    `with copies as (
       insert into runs select (jsonb_populate_record(r, jsonb_build_object(
         'id', 'r_' || left(md5(n || id), 24), 'idempotency_key', null))).*
       from runs r, generate_series(1, 1000) n where id = $1 returning id, publisher_id
     )
     insert into run_heads (run_id, publisher_id, pipeline_id, last_seq, task_count, relayed_seq,
                            unsent_since, stepping_since, checked_at)
     select id, publisher_id, 'direct', 1, 1, 1, null, null, null from copies`,
    [ended],
  );
  const kept = await created(api, { subject_id: 'another' });
  const theirs = await created(stranger, { subject_id });

  const query = `subject_id=${encodeURIComponent(subject_id)}`;
  for (const [unclear, words] of [
    ['', 'subject_id'],
    ['subject_id=', 'subject_id'],
    [`${query}&status=failed`, "not 'status'"],
  ]) {
    expect(await api.send('DELETE', `/v1/runs?${unclear}`)).toMatchObject(
      refusal(400, 'QUERY_PARAMS_INVALID', words),
    );
  }
  const fetch = jest.fn(globalThis.fetch);
  const { runs } = createClient({ url: stack.url, token: api.token, fetch });
  expect(await runs.deleteBySubject(subject_id)).toEqual({ deleted_runs: 1002 });
  expect(fetch.mock.calls.length).toBeGreaterThan(1);
  expect((await runs.list()).items.map(({ id }) => id)).toEqual([kept]);
  expect((await deletionsIn(api))[0]).toMatchObject({ chosen_by: 'subject' });
  await workflowEnds(ongoing, 'CANCELLED');
  expect((await remove(stranger, theirs)).status).toBe(200);
  expect(await tablesWith(subject_id)).toEqual([]);
});

test('of deletions that race, one succeeds and is audited', async () => {
  const api = await stack.publisher();
  const id = await created(api, { plan: oneStep() });
  const replies = await Promise.all([1, 2, 3, 4].map(() => remove(api, id)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 404, 404, 404]);
  expect(await deletionsIn(api)).toHaveLength(1);
});

test('the command deletes one run or a subject, and must be told which', async () => {
  const api = await stack.publisher();
  const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
  const id = await created(api);
  await Promise.all([1, 2].map(() => created(api, { subject_id: 'u-7' })));
  const [one, many, both] = await Promise.all(
    [[id], ['--subject', 'u-7'], [id, '--subject', 'u-7']].map((args) =>
      murmur.run(['runs', 'delete', ...args], env),
    ),
  );
  expect(one).toEqual({ code: 0, stdout: `Deleted ${id}.\n`, stderr: '' });
  expect(many).toEqual({ code: 0, stdout: 'Deleted 2 runs.\n', stderr: '' });
  expectOneSentence(both, /either a run or --subject/);
});
