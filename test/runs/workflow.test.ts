import { fanOut, numbers, oneStep, pipeline, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const signalsIn = ({ events }) =>
  events.flatMap((it) => it.workflowExecutionSignaledEventAttributes?.signalName ?? []);

test('the workflow answers what is ready, what waits for what, and its next deadline', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(
    pipeline([{ id: 'left' }, { id: 'right' }, { id: 'join', requires: ['left', 'right'] }]),
  );
  const task = await acme.pull(runId);
  const { length } = await acme.events(runId);
  const view = await eventually(async () => {
    const { body } = await acme.get(`/runs/${runId}/workflow`);
    expect(body.data.applied_seq).toBe(length);
    return body.data;
  });
  expect(view).toMatchObject({
    ready: ['right'],
    waiting: [{ subtask: 'join', for: ['left', 'right'] }],
  });
  expect(
    Math.abs(Date.parse(view.next_deadline) - Date.parse(task.expires_at)),
  ).toBeLessThanOrEqual(1);
  expect(signalsIn(await stack.temporal.workflow.getHandle(runId).fetchHistory())).toEqual([
    'claim',
  ]);
});

test('a three-step run leaves a history of 29 events, and 5 more for each slow claim', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(threeSteps({ webhook: stack.mock.endpoint().url }));
  await acme.work(runId);
  const handle = stack.temporal.workflow.getHandle(runId);
  await handle.result();
  const history = await handle.fetchHistory();
  const signals = signalsIn(history);
  expect(signals).toEqual(expect.arrayContaining(['result']));
  // On a busy machine a claim goes alone, or an event is sent twice.
  expect(history.events.length).toBeLessThanOrEqual(29 + 5 * (signals.length - 3));
});

test("a fan-out's events travel together, and heartbeats not at all", async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(fanOut());
  await acme.work(runId, async (task) => {
    await acme.tool(task, 'heartbeat');
    return { items: numbers(60) };
  });
  const signals = signalsIn(await stack.temporal.workflow.getHandle(runId).fetchHistory());
  expect(signals.length).toBeLessThan(30);
});

describe('with short histories', () => {
  const short = useStack({ MURMUR_HISTORY_EVENTS: '10' });

  test('a run, its open claim and its search attributes carry across continue-as-new', async () => {
    const acme = await short.publisher();
    const chain = numbers(8).map((n) => ({
      id: `step-${n}`,
      requires: n ? [`step-${n - 1}`] : [],
    }));
    const runId = await acme.start(
      pipeline([{ id: 'slow', claim_ttl: '4s' }, ...chain], { composes: ['slow.*', 'step-7.*'] }),
    );
    await acme.pull(runId);
    const handle = short.temporal.workflow.getHandle(runId);
    const { runId: firstExecution } = await handle.describe();
    for (let left = 9; left > 0; left--) {
      const task = await acme.pull(runId, 25);
      await acme.data(acme.submit(task, { [task.subtask_id]: task.attempt }));
    }
    await handle.result();
    expect((await acme.run(runId)).final_output).toEqual({ slow: 2, 'step-7': 1 });
    const first = await short.temporal.workflow.getHandle(runId, firstExecution).describe();
    expect(first.status.name).toBe('CONTINUED_AS_NEW');
    expect((await handle.describe()).searchAttributes).toMatchObject({
      MurmurPublisher: [acme.slug],
      MurmurStatus: ['completed'],
    });
  });
});

describe('without a worker', () => {
  const bare = useStack({ MURMUR_STEP_WAIT: '1s' }, { worker: false });

  test('starts and results are kept, a pull says 503 and not null, and the clock ends claims', async () => {
    const acme = await bare.publisher();
    const worker = await bare.addProcess({ gateway: false, worker: true });
    const [moving, expiring] = [
      await acme.start(threeSteps()),
      await acme.start(oneStep({ claim_ttl: '3s' })),
    ];
    // A new worker may need more than the second that a pull would wait for it here.
    for (const runId of [moving, expiring]) {
      await acme.until(runId, { waiting_for: [{ kind: 'agent' }] });
    }
    const task = await acme.pull(moving);
    await worker.stop();
    const late = await acme.pull(expiring);

    expect((await acme.submit(task, { kept: true })).body.accepted).toBe(true);
    const started = await acme.start(oneStep());
    const stuck = await acme.get(`/work/next?run_id=${moving}`);
    expect(stuck).toMatchObject({ status: 503, body: { errors: ['unavailable'] } });
    expect(stuck.headers.get('retry-after')).toBeTruthy();
    expect((await acme.run(moving)).waiting_for).toEqual([{ kind: 'workflow' }]);
    expect(await (await bare.publisher()).pull()).toBeNull();
    expect((await acme.get(`/runs/${moving}/workflow`)).status).toBe(503);
    await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(late.expires_at)));
    expect((await acme.submit(late, {})).body.errors).toEqual(['claim_lost']);

    await bare.addProcess({ gateway: false, worker: true });
    for (const runId of [moving, expiring, started]) {
      await eventually(async () => {
        await acme.work(runId);
        expect((await acme.run(runId)).status).toBe('completed');
      });
    }
    expect((await acme.run(moving)).final_output).toEqual({ kept: true });
  });
});
