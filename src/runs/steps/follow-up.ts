// Sees to what follows from tasks that have ended: an element's next step, a redo, a stop.
import type { Limits } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { abortRun } from '../core/lifecycle.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import { followSteps } from './follow-steps.js';
import { type Found, followTasks } from './follow-tasks.js';
import { openForEach } from './for-each.js';
import { beginOpening, hasBudget } from './opening.js';
import { stopRun } from './stop.js';

/** Does as much as one call may. It can end the run. */
export async function followUp(run: RunChange, limits: Limits): Promise<void> {
  const found: Found = { exhausted: [] };
  await followSome(run, limits, found);
  if (found.stopper) {
    // What the run has must be known first: every ended task followed up, and every row begun.
    while ((await followSome(run, limits, found)) || (await listSome(run, limits)));
    return stopRun(run, found.stopper, limits);
  }
  const [judge] = found.exhausted;
  if (!judge) return;
  const { max } = run.pipeline.subtasks.get(judge.subtask_id)!.redo!;
  const text = `Task ${judge.id} of ${judge.subtask_id} asks for another redo, and its max is ${max}.`;
  await abortRun(run, 'failed', { code: 'REDO_EXHAUSTED', text });
}

/** Answers whether there was anything to do. */
async function followSome(run: RunChange, limits: Limits, found: Found): Promise<boolean> {
  const { subtasks } = run.pipeline;
  const waiting = [...subtasks.values()].filter(({ id }) => run.counts[id]!.unfollowed > 0);
  if (waiting.length === 0) return false;
  const holders = new Set(waiting.flatMap(({ step }) => (step ? subtasks.get(step.of)! : [])));
  const others = waiting.filter(({ step }) => !step);
  const opening = await beginOpening(run, [...holders, ...others], limits);
  const known = found.exhausted.length;
  // Those come first that may stop the run.
  for (const subtask of others) if (hasBudget(opening)) await followTasks(opening, subtask, found);
  for (const holder of holders) if (hasBudget(opening)) await followSteps(opening, holder, found);
  markFailed(run, found.exhausted.slice(known));
  return true;
}

/** A retry has the judge look again, with all of its redos. */
function markFailed(run: RunChange, judges: Found['exhausted']): void {
  if (judges.length === 0) return;
  run.tx.write(`update tasks set status = 'failed', redos = 0 where id = any($1)`, [
    judges.map(({ id }) => id),
  ]);
  for (const { subtask_id: id } of judges) moveTasks(run, id, 'done', 'failed');
}

/** Goes on with a long list that has been begun. Answers whether there was one. */
async function listSome(run: RunChange, limits: Limits): Promise<boolean> {
  const isBegun = ({ id, forEach }: Subtask): boolean =>
    forEach !== undefined && run.counts[id]!.total > 0 && run.counts[id]!.listed === 0;
  const subtask = [...run.pipeline.subtasks.values()].find(isBegun);
  if (subtask) await openForEach(await beginOpening(run, [subtask], limits), subtask);
  return subtask !== undefined;
}
