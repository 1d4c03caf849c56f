import fc from 'fast-check';
import { definitions, evaluate, isHopeless, resultFor } from '../support/model.js';
import { useStack } from '../support/stack.js';

const stack = useStack();
const SEED = Number(process.env.MODEL_SEED ?? 1220);

/** A scripted agent that fails at random, beside a publisher who approves, retries and resumes. */
async function workUntilDone(acme, runId, definition, dice, seen) {
  for (;;) {
    const task = await acme.pull(runId, 0.3);
    if (!task) {
      const { status, awaiting } = await acme.run(runId);
      seen.add(status);
      if (status === 'completed') return;
      if (status !== 'running') await acme.steer(runId, status === 'failed' ? 'retry' : 'resume');
      for (const { target_id } of awaiting)
        await acme.steer(runId, 'signal', { action: 'approve', target_id });
      continue;
    }
    const subtask = definition.subtasks.find(({ id }) => id === task.subtask_id);
    const faults = subtask.on_failure
      ? ['release', 'stumble']
      : ['release', 'stumble', 'vanish', 'blocked', 'nonsense'];
    const fault = isHopeless(subtask, task.input) ? 'blocked' : faults[dice.pop() % 12];
    seen.add(fault);
    if (fault === 'release' || fault === 'blocked')
      await acme.tool(task, fault, { reason: 'Dice.' });
    if (fault === 'stumble' || fault === 'nonsense') await acme.submit(task, {});
    if (fault === 'nonsense') await acme.submit(task, []);
    if (fault === 'stumble' || !fault)
      await acme.submit(task, resultFor(task.subtask_id, task.input));
  }
}

test('random pipelines, worked by agents that fail at random, give what the model gives', async () => {
  const acme = await stack.publisher();
  const rolls = fc.array(fc.nat(), { minLength: 60, maxLength: 60 });
  const cases = fc.sample(fc.tuple(definitions, rolls), {
    seed: SEED,
    numRuns: 24,
    unbiased: true,
  });
  const seen = new Set();
  await Promise.all(
    cases.map(async ([definition, dice], at) => {
      const runId = await acme.start(definition, { at });
      await Promise.all([1, 2].map(() => workUntilDone(acme, runId, definition, dice, seen)));
      expect((await acme.run(runId)).final_output).toEqual(evaluate(definition, { at }));
    }),
  );
  expect([...seen]).toEqual(
    expect.arrayContaining(['failed', 'vanish', 'blocked', 'nonsense', 'release']),
  );
}, 120_000);
