import { setImmediate as letOthersRun } from 'node:timers/promises';
import { subtaskStates } from '../../../workflows/ready-set.js';
import type { Limits } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { skipPlaces } from '../../pipeline/run/conditions.js';
import { prefilledOutput } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';
import { prefilledFollowers } from './followers.js';
import { openForEach } from './for-each.js';
import { addToFanOut, announceTasks, inputPieces, insertTasks } from './new-tasks.js';
import { beginningOf, beginOpening, type Opening } from './opening.js';
import { nextRevision } from './redo.js';
import { spawnTasks } from './spawn.js';

// Past this, a call leaves the other subtasks for the next.
const MS_PER_CALL = 500;
// For this long it may keep the process to itself.
const MS_AT_A_STRETCH = 20;

/** Creates the tasks of subtasks that the workflow found ready. Safe to repeat. */
export async function openSubtasks(run: RunChange, ids: string[], limits: Limits): Promise<void> {
  // Only what is ready by Postgres's own counts, whatever the workflow has been told.
  const states = subtaskStates(run.pipeline.graph, run.counts);
  const ready = new Set(
    states.filter(({ opens, counts }) => opens && counts.unfollowed === 0).map(({ id }) => id),
  );
  const due = new Set(
    ids.filter((id) => ready.has(id)).map((id) => run.pipeline.subtasks.get(id)!),
  );
  if (due.size === 0) return;
  const opening = await beginOpening(run, [...due], limits);
  const { inputs, budget } = opening;
  const followersOf = prefilledFollowers(run, opening.prior);

  // The first subtask is not counted. It reads and stores what the others often share, and a new
  // call would have to do that again.
  let first: { at: number; written: number } | undefined;
  let rested = performance.now();
  for (const subtask of due) {
    const open = subtask.forEach ? openForEach : subtask.parent ? openTemplate : openPlain;
    await open(opening, subtask);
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

async function openTemplate(opening: Opening, template: Subtask): Promise<void> {
  const outputs = await opening.read.forConditions(skipPlaces(template));
  const { tasks, announced } = await spawnTasks(opening, template, outputs);
  await addToFanOut(opening, template, tasks, announced);
}

async function openPlain(opening: Opening, subtask: Subtask): Promise<void> {
  const { run, prior, read, inputs, budget } = opening;
  const again = await nextRevision(run, subtask);
  const isPrefilled = !again && prefilledOutput(prior, subtask) !== undefined;
  const outputs = await read.forConditions(isPrefilled ? [] : skipPlaces(subtask));
  const task = { path: [], ...beginningOf(opening, subtask, outputs, { again }) };
  // Nobody sees the input of a task that begins done or skipped.
  const pieces = task.output === undefined ? await inputPieces(opening, subtask) : undefined;
  announceTasks(run, subtask, [task], 1);
  if (!again) return insertTasks(run, subtask, pieces && inputs.store(subtask, pieces), [task]);
  // Revisions have different inputs, so each keeps its own.
  const input = pieces?.join('');
  budget.bytes -= input?.length ?? 0;
  insertTasks(run, subtask, undefined, [{ ...task, input }]);
}
