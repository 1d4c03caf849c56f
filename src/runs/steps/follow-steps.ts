import type { Subtask } from '../../pipeline/model/model.js';
import { type Ending, noteFollowed } from '../core/follow-ups.js';
import type { Found } from './follow-tasks.js';
import { hasBudget, type Opening, TASKS_PER_CALL } from './opening.js';
import type { EndedTask } from './redo.js';
import { createRowMover } from './row-mover.js';
import { readRows } from './rows.js';

/** Moves on the elements whose steps have ended: one at least, and more within the budget. */
export async function followSteps(opening: Opening, holder: Subtask, found: Found): Promise<void> {
  const { run } = opening;
  const due = await run.tx.query<{ index: number; subtask_id: string; ending: Ending }>(
    `select path[1] as index, subtask_id, ending from follow_ups
     where run_id = $1 and subtask_id = any($2) limit ${TASKS_PER_CALL}`,
    [run.state.id, holder.steps],
  );
  // An element is at one step at a time.
  const byIndex = new Map(due.map((it) => [it.index, it]));
  const mover = await createRowMover(opening, holder);
  const followed: EndedTask[] = [];
  for (const row of await readRows(run, holder, [...byIndex.keys()])) {
    const { subtask_id: id, ending } = byIndex.get(row.index)!;
    const task = row.ended.get(id)!;
    followed.push(task);
    const step = run.pipeline.subtasks.get(id)!;
    if (mover.follow(row, step, ending) === 'exhausted') found.exhausted.push(task);
    if (!hasBudget(opening)) break;
  }
  noteFollowed(run, followed);
  await mover.save();
}
