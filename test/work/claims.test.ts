import { setTimeout as sleep } from 'node:timers/promises';
import { fanOut, numbers, oneStep, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

test('30 agents on two gateways race over 300 tasks, and each task has one holder', async () => {
  const acme = await stack.publisher();
  const second = stack.api(acme.token, (await stack.addProcess()).url);
  const runId = await acme.start(fanOut());
  await acme.submit(await acme.pull(runId), { items: numbers(300) });
  const agents = numbers(30).map((n) => (n % 2 ? acme : second).work(runId, ({ input }) => input));
  const done = (await Promise.all(agents)).flat();

  expect(done.map(({ input }) => input.element).sort((a, b) => a - b)).toEqual(numbers(300));
  const run = await acme.until(runId, { status: 'completed' });
  expect(run.final_output.results).toEqual(numbers(300).map((element) => ({ element })));
  const events = await acme.events(runId);
  expect(events.map(({ seq }) => seq - 1)).toEqual(numbers(events.length));
  expect(events.filter(({ type }) => type === 'step.claimed')).toHaveLength(301);
});

test('null is never the answer between steps, with or without a run id', async () => {
  const acme = await stack.publisher();
  const { id } = await acme.register(threeSteps());
  for (let round = 0; round < 6; round++) {
    const runId = await acme.start(id);
    expect(await acme.work(round % 2 ? runId : '')).toHaveLength(3);
    expect((await acme.get(`/work/next?run_id=${runId}`)).body).toEqual({
      ok: true,
      data: null,
      run_status: 'completed',
    });
  }
});

test('a pull takes the oldest task of its scope, and nothing for an unknown run or HEAD', async () => {
  const acme = await stack.publisher();
  const [one, two] = [await acme.register(oneStep()), await acme.register(oneStep())];
  const runs = [];
  for (const { id } of [one, one, two, two]) {
    runs.push(await acme.start(id));
    await acme.until(runs.at(-1), { waiting_for: [{ kind: 'agent' }] });
  }
  expect((await acme.send('HEAD', '/work/next')).status).toBe(200);
  for (const query of [
    'run_id=r_000000000000000000000000',
    'run_id=%00',
    `run_id=${runs[0]}&pipeline_id=${two.id}`,
  ]) {
    expect((await acme.get(`/work/next?${query}`)).body).toEqual({ ok: true, data: null });
  }
  const pulled = async (query) => (await acme.get(`/work/next?${query}`)).body.data?.run_id;
  expect(await pulled(`pipeline_id=${two.id}`)).toBe(runs[2]);
  expect(await pulled(`run_id=${runs[1]}`)).toBe(runs[1]);
  expect([await pulled('run_id='), await pulled(''), await pulled('')]).toEqual([
    runs[0],
    runs[3],
    undefined,
  ]);
  expect((await acme.get('/work/next?wait_seconds=soon')).body.errors).toEqual([
    'wait_seconds_invalid',
  ]);
});

test('long-polls on any gateway get tasks as they open, and null when their run ends', async () => {
  const acme = await stack.publisher();
  const second = stack.api(acme.token, (await stack.addProcess()).url);
  const runId = await acme.start(fanOut());
  const split = await acme.pull(runId);
  const waiting = numbers(6).map((n) => (n % 2 ? acme : second).pull(n < 3 ? runId : '', 25));
  await acme.submit(split, { items: numbers(6) });
  const tasks = await Promise.all(waiting);
  expect(tasks.map(({ input }) => input.element).sort()).toEqual(numbers(6));

  const last = numbers(3).map(() => second.get(`/work/next?run_id=${runId}&wait_seconds=25`));
  await Promise.all(tasks.map((task) => acme.submit(task, {})));
  for (const { body } of await Promise.all(last)) expect(body.run_status).toBe('completed');
  expect(await acme.pull('', 0.2)).toBeNull();
  // Short of the slow poll and of wait_seconds, so that only a wake-up can have ended the waits.
}, 12_000);

test('a caller that has gone away takes no task', async () => {
  const acme = await stack.publisher();
  const gone = AbortSignal.timeout(300);
  await expect(
    acme.send('GET', '/work/next?wait_seconds=25', undefined, {}, gone),
  ).rejects.toThrow();
  await eventually(() =>
    expect(stack.logs).toContainEqual(
      expect.objectContaining({ publisher_id: acme.id, refusal: 'pull_cancelled' }),
    ),
  );
  const runId = await acme.start(oneStep());
  expect(await acme.pull(runId)).toMatchObject({ attempt: 1 });
});

test('an invalid result gets every error and keeps the claim; a used claim is lost', async () => {
  const acme = await stack.publisher();
  const schema = {
    type: 'object',
    required: ['name', 'size'],
    properties: { name: { type: 'string' }, size: { type: 'integer' } },
    additionalProperties: false,
  };
  const runId = await acme.start(oneStep({ output_schema: schema }));
  const task = await acme.pull(runId);
  expect(Object.keys(task)[0]).toBe('claim');
  expect(task).toMatchObject({
    claim: expect.stringMatching(/^c_[\w-]{22}$/),
    output_schema: schema,
  });

  const refused = await acme.submit(task, { size: 'big', colour: 'red' });
  expect(refused).toMatchObject({
    status: 400,
    body: { ok: false, accepted: false, data: { tries_left: 4 } },
  });
  expect(refused.body.errors).toHaveLength(3);
  for (const word of ['name', '/size', 'colour'])
    expect(refused.body.errors.join()).toContain(word);
  const path = `/work/${task.claim}/result`;
  expect(await acme.post(path, { notes: 'x' })).toMatchObject({
    status: 400,
    body: { errors: ['bad_request'] },
  });
  expect(await acme.post(path, '{"result":')).toMatchObject({
    status: 400,
    body: { errors: ['bad_json'] },
  });
  expect((await acme.submit(task, { name: 'x'.repeat(5 * 2 ** 20), size: 1 })).status).toBe(413);

  const replies = await Promise.all(
    numbers(8).map((size) => acme.submit(task, { name: 'é'.repeat(3000), size }, 'measured')),
  );
  const [accepted, ...others] = replies.sort((a, b) => b.body.ok - a.body.ok);
  expect(accepted.body).toEqual({ ok: true, accepted: true, data: { run_id: runId } });
  for (const reply of others) {
    expect(reply).toMatchObject({
      status: 200,
      body: {
        ok: false,
        accepted: false,
        errors: ['claim_lost'],
        data: { already_accepted: true },
      },
    });
  }
  const unknown = await acme.submit({ claim: 'c_nonsense' }, {});
  expect([unknown.status, unknown.body.errors, unknown.body.data]).toEqual([
    200,
    ['claim_lost'],
    undefined,
  ]);

  const { agent_actions: actions } = await acme.until(runId, { status: 'completed' });
  expect(actions.map(({ kind, truncated }) => [kind, truncated])).toEqual([
    ['claim', false],
    ['submit_result', false],
    ['submit_result', true],
  ]);
  expect(actions[2].args_json).toMatch(/^\{"notes":"measured","result":\{"name":"é+$/);
  expect(Buffer.byteLength(actions[2].args_json)).toBeGreaterThanOrEqual(4095);
  expect(Buffer.byteLength(actions[2].args_json)).toBeLessThanOrEqual(4096);
});

test('an expired claim returns the task, and its late result is refused', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep({ claim_ttl: '1s' }));
  const first = await acme.pull(runId);
  const second = await acme.pull(runId, 25);
  expect(second).toMatchObject({
    task_id: first.task_id,
    attempt: 2,
    previous_attempt: { attempt: 1, outcome: 'expired', reason_code: 'CLAIM_EXPIRED' },
  });
  expect((await acme.submit(first, { by: 'first' })).body.errors).toEqual(['claim_lost']);
  const { agent_actions: actions } = await acme.run(runId);
  expect(actions.slice(0, 3).map(({ kind }) => kind)).toEqual(['claim', 'claim_expired', 'claim']);
  expect(actions[1].ts >= first.expires_at).toBe(true);
});

test('a result that races its expiry has exactly one outcome', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut({ claim_ttl: '1s', max_attempts: 1, on_failure: 'skip' }));
  await acme.submit(await acme.pull(runId), { items: numbers(30) });
  const accepted = [];
  await Promise.all(
    numbers(30).map(async (n) => {
      const task = await acme.pull(runId);
      await sleep(Math.max(0, Date.parse(task.expires_at) - Date.now() + (n - 20) * 5));
      accepted[task.input.element] = (await acme.submit(task, { late: n })).body.accepted && {
        late: n,
      };
    }),
  );
  const run = await acme.until(runId, { status: 'completed' });
  expect(run.final_output.results).toEqual(accepted.map((result) => result || {}));
  expect((await acme.events(runId)).filter(({ type }) => type === 'step.done')).toHaveLength(31);
});
