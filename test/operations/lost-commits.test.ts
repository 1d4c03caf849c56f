import { oneStep, pipeline, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { savepoint } from '../support/rewind.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const handleOf = (runId) => stack.temporal.workflow.getHandle(runId);
const named = (task) => ({ [task.subtask_id]: task.attempt });

/** Waits until the workflow has heard of all that has happened. */
const told = (api, runId) =>
  eventually(async () => {
    const { applied_seq } = await handleOf(runId).query('view');
    expect(applied_seq).toBe((await api.events(runId)).length);
    expect(
      await stack.sql('select from run_heads where run_id = $1 and unsent_since is null', [runId]),
    ).toHaveLength(1);
  });

test.concurrent('a run does not complete with a task whose result was lost', async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint();
  const runId = await acme.start(
    pipeline([{ id: 'a' }, { id: 'b' }], { composes: ['a.*', 'b.*'], webhook: receiver.url }),
  );
  const [a, b] = [await acme.pull(runId), await acme.pull(runId)];
  await told(acme, runId);
  const rewind = await savepoint(stack, runId);
  await acme.data(acme.submit(a, { a: 'lost' }));
  await told(acme, runId);
  await rewind();

  await acme.data(acme.submit(b, { b: 2 }));
  expect(await acme.pull(runId)).toBeNull();
  expect(await acme.run(runId)).toMatchObject({ status: 'running' });
  await acme.data(acme.submit(a, { a: 1 }));
  await acme.until(runId, { webhook_status: 'delivered' });
  expect(receiver.requests.map(({ json }) => json)).toEqual([{ a: 1, b: 2 }]);
});

test.concurrent('a gate whose approval was lost holds back what follows it', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline([
      { id: 'draft' },
      { id: 'ok', gate: 'approval' },
      { id: 'send', requires: ['draft', 'ok'] },
    ]),
  );
  const draft = await acme.pull(runId);
  await told(acme, runId);
  const rewind = await savepoint(stack, runId);
  await acme.steer(runId, 'signal', { action: 'approve' });
  await told(acme, runId);
  await rewind();

  await acme.data(acme.submit(draft, {}));
  expect(await acme.pull(runId)).toBeNull();
  await acme.steer(runId, 'signal', { action: 'approve' });
  expect(await acme.pull(runId)).toMatchObject({ subtask_id: 'send' });
});

test.concurrent.each([
  ['is two steps ahead', 2],
  ['has finished', 3],
])('a run goes on when its workflow %s', async (_, steps) => {
  const acme = await stack.publisher();
  const runId = await acme.start(threeSteps());
  await acme.until(runId, { waiting_for: [{ kind: 'agent' }] });
  await told(acme, runId);
  const rewind = await savepoint(stack, runId);
  for (let left = steps; left > 0; left--) await acme.submit(await acme.pull(runId), { lost: 1 });
  await (steps === 3 ? handleOf(runId).result() : acme.pull(runId).then(() => told(acme, runId)));
  await rewind();

  // Pulls that name no run must not be refused meanwhile, either.
  expect(await acme.work('', named)).toHaveLength(3);
  await acme.until(runId, { final_output: { first: 1, second: 1, third: 1 } });
});

test.concurrent('a claim expires although its workflow believes that it was answered', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(pipeline([{ id: 'a', claim_ttl: '4s' }, { id: 'b' }]));
  const task = await acme.pull(runId);
  const rewind = await savepoint(stack, runId);
  await acme.submit(task, {});
  await acme.pull(runId);
  await told(acme, runId);
  await rewind();
  await acme.pull(runId);
  expect(await acme.pull(runId, 25)).toMatchObject({ subtask_id: 'a', attempt: 2 });
});

test.concurrent('a webhook whose delivery was lost is sent again', async () => {
  const acme = await stack.publisher();
  let rewind;
  const receiver = stack.mock.endpoint(async ({ headers }) => {
    rewind ??= await savepoint(stack, headers['x-murmur-run-id']);
    return {};
  });
  const runId = await acme.start(oneStep({}, { webhook: receiver.url }));
  await acme.work(runId);
  await handleOf(runId).result();
  await rewind();
  await acme.until(runId, { webhook_status: 'delivered' });
  expect(receiver.requests).toHaveLength(2);
});

test.concurrent('the workflow of a run that was lost whole ends', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep());
  await acme.until(runId, { waiting_for: [{ kind: 'agent' }] });
  await told(acme, runId);
  await stack.sql(
    `delete from ready_tasks where run_id = '${runId}'; delete from run_heads where run_id = '${runId}';
     delete from runs where id = '${runId}';
     update task_queues set listed_until = now() - interval '1 minute'`,
  );
  const { cause } = await handleOf(runId)
    .result()
    .catch((error) => error);
  expect(cause).toMatchObject({ type: expect.stringMatching(/RUN_NOT_FOUND/) });
});

test("a lost pipeline's key goes to no other, which processes would mistake for it", async () => {
  const [acme, rival] = [await stack.publisher(), await stack.publisher()];
  const sequences = await stack.sql(
    `select sequencename, last_value from pg_sequences where sequencename like 'pipelines%'`,
  );
  const lost = await acme.start(oneStep({ instructions: 'Private.' }));
  await acme.work(lost);
  await acme.until(lost, { status: 'completed' });
  await stack.sql('delete from pipelines where publisher_id = $1', [acme.id]);
  for (const { sequencename, last_value } of sequences)
    await stack.sql('select setval($1, $2)', [sequencename, last_value]);
  const task = await rival.pull(await rival.start(oneStep({ instructions: 'Mine.' })));
  expect(task.instructions).toBe('Mine.');
});
