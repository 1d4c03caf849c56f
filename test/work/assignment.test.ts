import { randomUUID } from 'node:crypto';
import { eachItem, hire, items, offer, onlyAgents, rowsOf } from '../support/agents.js';
import { numbers, oneStep, pipeline, threeSteps } from '../support/definitions.js';
import { useStack } from '../support/stack.js';
import { waiting } from '../support/waiting.js';

const stack = useStack();

const startV1 = (api, body, key = randomUUID()) =>
  api.post('/v1/runs', { input: {}, metadata: {}, ...body }, { 'idempotency-key': key });

describe('order', () => {
  test('higher priority goes first, then the older, whichever API started the run', async () => {
    const acme = await stack.publisher();
    const { id } = await acme.register(oneStep());
    const runs = {};
    for (const [name, priority] of Object.entries({ low: 'low', plain: null, one: 1, top: 100 })) {
      runs[await offer(acme, id, {}, { priority })] = name;
    }
    runs[await offer(acme, eachItem(), items(1))] = 'new keys';
    runs[await offer(acme, id, {}, { priority: 'normal' })] = 'normal';
    const { body: high } = await startV1(acme, { pipeline_id: id, priority: 'high' });
    expect(high).toMatchObject({ priority: 50, assign_to: null });
    runs[high.id] = 'high';
    expect(await onlyAgents(acme, high.id)).toMatchObject({
      priority: 50,
      waiting_for: [{ kind: 'agent', rule: 'priority' }],
    });

    const order = (await acme.work()).map(({ run_id }) => runs[run_id]);
    expect(order).toEqual(['top', 'high', 'one', 'plain', 'new keys', 'normal', 'low']);
  });

  test.each([{ priority: 101 }, { priority: 1.5 }, { priority: 'urgent' }, { assign_to: 'a b' }])(
    '%j is refused by name',
    async (fields) => {
      const acme = await stack.publisher();
      const { id } = await acme.register(oneStep());
      const rest = await acme.post(`/pipelines/${id}/runs`, { initial_input: {}, ...fields });
      expect(rest.body.errors[0]).toContain(`validation:/${Object.keys(fields)[0]}:`);
      expect((await startV1(acme, fields)).body.reason_code).toBe('INPUT_PAYLOAD_INVALID');
    },
  );

  test('both are part of what a key stands for, and a continuation keeps them', async () => {
    const acme = await stack.publisher();
    const fields = { priority: -7, assign_to: 'ada' };
    const { body: first } = await startV1(acme, fields, 'key');
    expect((await startV1(acme, fields, 'key')).body).toMatchObject({ id: first.id, ...fields });
    expect((await startV1(acme, { ...fields, priority: 7 }, 'key')).status).toBe(409);
    const next = async (more) => {
      const body = { agentId: 'direct', messages: [{ role: 'user', content: 'More.' }], ...more };
      return acme.run((await acme.steer(first.id, 'inputs', body)).body.run_id);
    };
    expect(await next({})).toMatchObject(fields);
    expect(await next({ priority: 'normal' })).toMatchObject({ priority: 0, assign_to: 'ada' });
  });

  test('later steps go first, and all of an older run before a newer one', async () => {
    const acme = await stack.publisher();
    const older = await offer(acme, rowsOf([{ id: 'a' }, { id: 'b' }]), items(2));
    const newer = await offer(acme, oneStep());
    const order = [];
    while (order.length < 5) {
      const task = await acme.pull();
      order.push(task.run_id === newer ? 'newer' : task.subtask_id + task.input.item);
      await acme.submit(task, {});
      await onlyAgents(acme, older);
    }
    expect(order).toEqual(['a0', 'b0', 'a1', 'b1', 'newer']);
  });
});

describe('assign_to', () => {
  test("a subtask's own wins over the start's, and named agents get unassigned tasks too", async () => {
    const acme = await stack.publisher();
    const [ada, bob, anyone] = await Promise.all(
      ['ada', 'bob', undefined].map((name) => hire(stack, acme, name)),
    );
    const stranger = await hire(stack, await stack.publisher(), 'ada');
    const definition = pipeline([{ id: 'own', assign_to: 'bob' }, { id: 'rest' }]);
    const runId = await offer(acme, definition, {}, { assign_to: 'ada' });
    await offer(acme, oneStep());
    expect((await acme.run(runId)).waiting_for).toEqual([
      { kind: 'agent', subtask_id: 'own', tasks: 1, rule: 'assign_to', assign_to: 'bob' },
      { kind: 'agent', subtask_id: 'rest', tasks: 1, rule: 'assign_to', assign_to: 'ada' },
    ]);
    for (const other of [anyone, acme, stranger]) expect(await other.pull(runId)).toBeNull();
    expect(await stranger.pull()).toBeNull();
    expect((await ada.work()).map(({ subtask_id }) => subtask_id)).toEqual(['rest', 'only']);

    const task = await bob.pull();
    for (const other of [ada, acme]) {
      expect((await other.submit(task, {})).body.errors).toEqual(['claim_lost']);
      expect((await other.tool(task, 'release')).body.errors).toEqual(['claim_lost']);
    }
    // Another token of the same name is the same agent.
    const twin = await hire(stack, acme, 'bob');
    await twin.tool(task, 'progress', { text: 'Nearly.' });
    await twin.data(twin.submit(task, {}));
    const agent = { token_id: bob.id, name: 'bob', label: null };
    expect((await acme.tasks(runId))[0]).toMatchObject({ subtask_id: 'own', agent });
    const told = (await acme.events(runId))
      .filter(({ payload }) => payload.value.task_id === task.task_id)
      .map(({ type, payload }) => [type, payload.value.agent]);
    expect(told).toEqual(['claimed', 'progress', 'done'].map((what) => [`step.${what}`, agent]));
  });

  test('pulls that share a batch each get what is theirs', async () => {
    const acme = await stack.publisher();
    const names = numbers(12).map((n) => `agent-${n}`);
    const agents = await Promise.all(names.map((name) => hire(stack, acme, name)));
    const { id } = await acme.register(oneStep());
    const runs = await Promise.all(
      names.map((name, n) => (n % 2 ? offer(acme, id, {}, { assign_to: name }) : undefined)),
    );
    const tasks = await Promise.all(agents.map((agent) => agent.pull()));
    expect(tasks.map((task) => task?.run_id)).toEqual(runs);
  });

  test('news reaches the assignee, though others waited first', async () => {
    const acme = await stack.publisher();
    const polls = [];
    const quit = new AbortController();
    for (const name of [undefined, 'bob', 'ada', 'ada']) {
      const agent = await hire(stack, acme, name);
      const poll = () =>
        agent.send('GET', '/work/next?wait_seconds=10', undefined, {}, quit.signal);
      polls.push((await waiting(poll)).reply);
    }
    const began = Date.now();
    await acme.start(eachItem({ assign_to: 'ada' }), items(2));
    for (const poll of polls.slice(2)) expect((await poll).body.data.subtask_id).toBe('each');
    // A pull also looks once more as its wait ends.
    expect(Date.now() - began).toBeLessThan(8000);
    quit.abort();
  });

  test('only an admin names a token; the name is listed, audited and kept by a rotation', async () => {
    const acme = await stack.publisher();
    const runId = await offer(acme, oneStep({ assign_to: 'ada' }));
    const made = await acme.data(acme.post('/publishers/me/tokens/runner', {}));
    const handOff = (api) => api.post(`/runs/${runId}/agent-token`, { agent: 'ada' });
    expect((await handOff(stack.api(made.token))).body.message).toMatch(/Only an admin/);
    expect((await acme.post('/publishers/me/tokens/runner', { agent: 'ada' })).status).toBe(400);
    const scoped = await acme.data(handOff(acme));
    expect(await stack.api(scoped.token).pull()).toMatchObject({ run_id: runId });

    const { body: key } = await acme.post('/v1/api-keys', { kinds: ['agent'], agent: 'bob' });
    const { body: heir } = await acme.post(`/v1/api-keys/${key.id}/rotate`);
    const { active_tokens } = await acme.data(acme.get('/publishers/me'));
    const { events } = await acme.data(acme.get('/publishers/me/audit'));
    const audited = events.map(({ metadata_json }) => JSON.parse(metadata_json));
    for (const [id, agent] of [
      [scoped.id, 'ada'],
      [key.id, 'bob'],
      [heir.id, 'bob'],
    ]) {
      expect(active_tokens).toContainEqual(expect.objectContaining({ id, agent }));
      expect(audited).toContainEqual(expect.objectContaining({ token_id: id, agent }));
    }
  });
});

describe('beside 0.1.0', () => {
  /** What its gateway makes of the answer, for a batch of pulls. */
  async function pullAsOld(publisher, agents) {
    const [{ answer }] = await stack.sql(
      'select claim_tasks($1, null, null, $2, $3, $4) as answer',
      [
        publisher.id,
        ...[({ id }) => id, () => Buffer.from(randomUUID()), () => 'r'].map((of) => agents.map(of)),
      ],
    );
    const { tasks, taken } = answer;
    return agents.map((_, at) => tasks[at]?.run_id ?? (taken > tasks.length ? 'again' : null));
  }

  test('its gateway keeps to priority and assign_to, and gets no task that it cannot read', async () => {
    const acme = await stack.publisher();
    const [ada, anyone] = [await hire(stack, acme, 'ada'), await hire(stack, acme)];
    const { id } = await acme.register(oneStep());
    await offer(acme, eachItem(), items(1), { priority: 100 });
    const assigned = await offer(acme, id, {}, { assign_to: 'ada' });
    const plain = await offer(acme, id);
    const high = await offer(acme, id, {}, { priority: 1 });
    const pulled = await pullAsOld(acme, [anyone, anyone, anyone, ada]);
    expect(pulled).toEqual([high, plain, null, assigned]);
    expect(await pullAsOld(acme, [ada])).toEqual([null]);
  });

  test('what it queues and empties of an assigned run stays under the rule', async () => {
    const acme = await stack.publisher();
    const ada = await hire(stack, acme, 'ada');
    const runId = await offer(acme, threeSteps(), {}, { assign_to: 'ada' });
    const enqueueAsOld = () =>
      stack.sql(
        `insert into ready_tasks (position, task_id, run_id, publisher_id, pipeline_id, pipeline_path)
         select position, id, run_id, publisher_id, 'p', publisher_id || '/p'
         from tasks where run_id = $1 on conflict do nothing`,
        [runId],
      );
    await stack.sql('delete from ruled_tasks where run_id = $1', [runId]);
    await enqueueAsOld();
    await enqueueAsOld();
    expect(await acme.pull()).toBeNull();
    await ada.tool(await ada.pull(), 'release');

    const queued = () => stack.sql('select from ruled_tasks where run_id = $1', [runId]);
    expect(await queued()).toHaveLength(1);
    await stack.sql(`update runs set status = 'cancelled', ended_at = now() where id = $1`, [
      runId,
    ]);
    expect(await queued()).toEqual([]);
  });
});
