import { randomUUID } from 'node:crypto';
import { fanOut, oneStep, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startStack, useStack } from '../support/stack.js';

const stack = useStack();
const handleOf = (runId) => stack.temporal.workflow.getHandle(runId);
const closesAs = (runId, name) =>
  eventually(async () => expect((await handleOf(runId).describe()).status.name).toBe(name));

test("a run's page names its pipeline and publisher, and who holds what", async () => {
  const acme = await stack.publisher();
  const { token } = await acme.data(
    acme.post('/publishers/me/tokens/agent', { label: '[x](y) `laptop`' }),
  );
  const definition = fanOut();
  const runId = await acme.start(definition);
  await acme.submit(await acme.pull(runId), { items: ['private-element', 'b'] });
  const task = await stack.api(token).pull(runId);

  const described = await handleOf(runId).describe();
  expect(await described.staticSummary()).toBe(`\`${definition.id}\` v1 for \`${acme.slug}\``);
  expect(described.searchAttributes).toMatchObject({
    MurmurPublisher: [acme.slug],
    MurmurPipeline: [definition.id],
    MurmurStatus: ['running'],
  });
  await eventually(async () => {
    const { currentDetails } = await handleOf(runId).query('__temporal_workflow_metadata');
    expect(currentDetails).toContain('`[x](y) _laptop_` holds `each` until');
    expect(currentDetails).toContain(task.task_id);
    expect(currentDetails).not.toContain('private-element');
  });
  const { events } = await handleOf(runId).fetchHistory();
  const acts = events.filter(
    (it) => it.timerStartedEventAttributes || it.markerRecordedEventAttributes,
  );
  expect(acts.length).toBeGreaterThanOrEqual(3);
  expect(acts.filter(({ userMetadata }) => !userMetadata?.summary)).toEqual([]);
});

test('a failed run shows as Failed with its reason, and a cancelled one as Canceled', async () => {
  const acme = await stack.publisher();
  const [failed, cancelled] = [
    await acme.start(oneStep({ max_attempts: 1 })),
    await acme.start(oneStep()),
  ];
  await acme.tool(await acme.pull(failed), 'blocked', { reason: 'What an agent wrote.' });
  await acme.steer(cancelled, 'cancel');
  const { cause } = await handleOf(failed)
    .result()
    .catch((error) => error);
  expect(cause).toMatchObject({
    type: 'AGENT_BLOCKED',
    message: expect.stringMatching(/^Task i_\w+ of only is out of attempts/),
  });
  await closesAs(failed, 'FAILED');
  await closesAs(cancelled, 'CANCELLED');
});

test.each([
  ['cancel', 'CANCELLED_BY_OPERATOR'],
  ['terminate', 'TERMINATED_BY_OPERATOR'],
])("the UI's %s ends the run, loses its claims and tells the publisher", async (button, code) => {
  const acme = await stack.publisher();
  const failures = stack.mock.endpoint();
  const runId = await acme.start(oneStep({}, { failure_webhook: failures.url }));
  const task = await acme.pull(runId);
  // Once the claim is relayed, nothing that we send would find the workflow gone.
  await eventually(async () =>
    expect((await handleOf(runId).query('view')).next_deadline).not.toBeNull(),
  );
  await handleOf(runId)[button]();
  await acme.until(
    runId,
    { status: 'cancelled', reason_code: code, webhook_status: 'delivered' },
    55_000,
  );
  expect((await acme.submit(task, {})).body.errors).toEqual(['claim_lost']);
  expect(failures.requests.map(({ json }) => json.reason_code)).toEqual([code]);
  await closesAs(runId, 'CANCELLED');
});

test('a result does not bring a terminated workflow back', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(threeSteps());
  const task = await acme.pull(runId);
  await handleOf(runId).terminate();
  await acme.submit(task, {});
  await acme.until(runId, { status: 'cancelled' });
  await closesAs(runId, 'TERMINATED');
});

test("cancelling a finished run's workflow stops its webhook retries and nothing else", async () => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint(() => ({ status: 500 }));
  const runId = await acme.start(oneStep({}, { webhook: receiver.url }));
  await acme.work(runId);
  await handleOf(runId).cancel();
  await acme.until(runId, { status: 'completed', webhook_status: 'failed' });
});

test.each([
  ['reapplies signals', []],
  ['drops signals', [1]],
])('a reset that %s neither repeats nor loses work', async (_, resetReapplyExcludeTypes) => {
  const acme = await stack.publisher();
  const receiver = stack.mock.endpoint();
  const runId = await acme.start(threeSteps({ webhook: receiver.url }));
  await acme.submit(await acme.pull(runId), { first: 1 });
  await acme.submit(await acme.pull(runId), { second: 2 });
  const held = await acme.pull(runId);
  const { events } = await handleOf(runId).fetchHistory();
  await stack.temporal.workflowService.resetWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId: runId },
    workflowTaskFinishEventId: events.filter((it) => it.workflowTaskCompletedEventAttributes)[1]
      .eventId,
    requestId: randomUUID(),
    resetReapplyExcludeTypes,
  });
  expect(await acme.pull(runId)).toBeNull();
  await acme.data(acme.submit(held, { third: 3 }));
  await handleOf(runId).result();
  expect(receiver.requests.map(({ json }) => json)).toEqual([{ first: 1, second: 2, third: 3 }]);
  expect(await acme.tasks(runId)).toMatchObject([
    { attempts: 1 },
    { attempts: 1 },
    { attempts: 1 },
  ]);
});

test('a namespace without our search attributes works, and lost workflows start afresh', async () => {
  const before = await startStack();
  try {
    const acme = await before.publisher();
    const [busy, idle] = [
      await acme.start(threeSteps()),
      await acme.start(oneStep({ claim_ttl: '2s' })),
    ];
    const task = await acme.pull(busy);
    await acme.pull(idle);
    await before.first.stop();
    // Stands for the half minute after which a quiet run is checked.
    await before.sql(
      `update run_heads set checked_at = now() - interval '1 minute' where run_id = $1`,
      [idle],
    );

    // A new namespace is a Temporal that has lost everything.
    const namespace = `bare-${randomUUID()}`;
    const { workflowService, connection } = stack.temporal;
    await workflowService.registerNamespace({
      namespace,
      workflowExecutionRetentionPeriod: { seconds: 86_400 },
    });
    // With all its keyword columns taken, ours cannot be added.
    const fillers = Array.from({ length: 10 }, (_, n) => [`Filler${n}`, 2]);
    await eventually(() =>
      connection.operatorService.addSearchAttributes({
        namespace,
        searchAttributes: Object.fromEntries(fillers),
      }),
    );
    const after = await before.addProcess({
      worker: true,
      settings: { TEMPORAL_NAMESPACE: namespace },
    });
    const api = before.api(acme.token, after.url);

    await api.submit(task, { kept: true });
    expect(await api.work(busy)).toHaveLength(2);
    expect((await api.run(busy)).final_output).toEqual({ kept: true });
    expect(await api.pull(idle, 25)).toMatchObject({ attempt: 2 });
    expect(before.logs.map(({ msg }) => msg)).toContain(
      'The namespace lacks our search attributes',
    );
  } finally {
    await before.stop();
  }
});
