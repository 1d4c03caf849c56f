import { setImmediate as letOthersRun } from 'node:timers/promises';
import { subtaskStates } from '../../../workflows/ready-set.js';
import type { Limits } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { skipPlaces } from '../../pipeline/run/conditions.js';
import { inputPlaces, sharedInput } from '../../pipeline/run/inputs.js';
import { prefilledOutput } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';
import { documentsOf } from './documents.js';
import { prefilledFollowers } from './followers.js';
import { createInputStore, type StoredInput } from './input-store.js';
import { insertTasks, type NewTask } from './new-tasks.js';
import { beginningOf, type Opening } from './opening.js';
import { sharedSources } from './sources.js';
import { spawnTasks } from './spawn.js';

// One call opens about this much and leaves the rest ready for the next. That bounds its memory
// and the time for which it holds the run's lock, and lets agents begin on a large fan-out.
const TASKS_PER_CALL = 5000;
const BYTES_PER_CALL = 16 * 1024 * 1024;
const MS_PER_CALL = 500;
// For this long it may keep the process to itself.
const MS_AT_A_STRETCH = 20;

/** Creates the tasks of subtasks that the workflow found ready. Safe to repeat. */
export async function openSubtasks(run: RunChange, ids: string[], limits: Limits): Promise<void> {
  // Only what is ready by Postgres's own counts, whatever the workflow has been told.
  const states = subtaskStates(run.pipeline.graph, run.counts);
  const ready = new Set(states.filter(({ opens }) => opens).map(({ id }) => id));
  const due = new Set(
    ids.filter((id) => ready.has(id)).map((id) => run.pipeline.subtasks.get(id)!),
  );
  if (due.size === 0) return;
  const documents = await documentsOf(run);
  const read = {
    forConditions: sharedSources(run, [...due].flatMap(skipPlaces), limits),
    forInputs: sharedSources(run, [...due].flatMap(inputPlaces), limits),
  };
  const inputs = createInputStore(run, limits);
  const budget = { tasks: TASKS_PER_CALL, bytes: BYTES_PER_CALL };
  const followersOf = prefilledFollowers(run, documents.prior);

  // The first subtask is not counted. It reads and stores what the others often share, and a new
  // call would have to do that again.
  let first: { at: number; written: number } | undefined;
  let rested = performance.now();
  for (const subtask of due) {
    await openSubtask({ run, limits, ...documents, read, inputs, budget }, subtask);
    for (const follower of followersOf(subtask)) due.add(follower);
    const now = performance.now();
    first ??= { at: now, written: inputs.written };
    const bytesLeft = budget.bytes - (inputs.written - first.written);
    if (budget.tasks <= 0 || bytesLeft <= 0 || now - first.at > MS_PER_CALL) return;
    if (now - rested > MS_AT_A_STRETCH) {
      await letOthersRun();
      rested = performance.now();
    }
  }
}

async function openSubtask(opening: Opening, subtask: Subtask): Promise<void> {
  const { run, prior, read } = opening;
  const isNew = run.counts[subtask.id]!.total === 0;
  const isPrefilled = !subtask.parent && prefilledOutput(prior, subtask) !== undefined;
  const outputs = await read.forConditions(isPrefilled ? [] : skipPlaces(subtask));
  const { tasks, announced } = subtask.parent
    ? await spawnTasks(opening, subtask, outputs)
    : { tasks: [{ path: [], ...beginningOf(opening, subtask, outputs) }], announced: 1 };
  // Nobody sees the input of a task that begins done or skipped. A template may get more tasks.
  const needsInput = subtask.parent ? isNew : tasks[0]!.output === undefined;
  const input = needsInput ? await storeInput(opening, subtask) : undefined;
  announce(run, subtask, tasks, announced);
  insertTasks(run, subtask, input, tasks);
}

async function storeInput(
  { run, init, read, inputs }: Opening,
  subtask: Subtask,
): Promise<StoredInput | undefined> {
  const outputs = await read.forInputs(inputPlaces(subtask));
  const pieces = sharedInput(run.pipeline, subtask, init, outputs);
  return pieces && inputs.store(subtask, pieces);
}

function announce(run: RunChange, subtask: Subtask, tasks: NewTask[], announced: number): void {
  // A fan-out that takes several calls is one decision. Counts change only with an event, though.
  if (announced === 0) {
    const payload = { subtask_id: subtask.id, tasks: tasks.length };
    run.events.push({ type: 'run.tasks_added', payload });
    return;
  }
  const skipped = tasks.filter(({ status }) => status === 'skipped').length;
  run.events.push({
    type: 'run.coordination.decision',
    payload: {
      decision_type: tasks.some(({ status }) => status === 'waiting') ? 'await_input' : 'continue',
      reason_code: skipped === announced ? 'SUBTASK_SKIPPED' : 'SUBTASK_OPENED',
      role: subtask.spawns ? 'planner' : subtask.gate ? 'judge' : 'worker',
      judge_decision: { decision: 'continue', reason: `${subtask.id} waits for nothing more` },
      subtask_id: subtask.id,
      tasks: announced,
    },
  });
}
