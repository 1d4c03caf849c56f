// The end of some tasks calls for more than a count: the next step, a stop or a redo. The task is
// noted in `follow_ups`, and the workflow's next step sees to it.
import type { Subtask } from '../../pipeline/model/model.js';
import type { ReasonCode } from './lifecycle.js';
import type { RunChange } from './run-change.js';

/** A reason code is that of a step which failed, and ends only its element. */
export type Ending = 'done' | 'rejected' | ReasonCode;

/** Whether its results are followed up. */
export function isFollowed({ step, stopIf, redo }: Subtask): boolean {
  return step !== undefined || stopIf !== undefined || redo !== undefined;
}

/** Does nothing for an ending from which nothing follows. */
export function noteEnded(run: RunChange, subtask: Subtask, ids: string[], ending: Ending): void {
  const follows = ending === 'done' || ending === 'rejected' ? isFollowed(subtask) : subtask.step;
  if (!follows || ids.length === 0) return;
  run.counts[subtask.id]!.unfollowed += ids.length;
  run.tx.write(
    `insert into follow_ups (run_id, subtask_id, path, publisher_id, ending)
     select run_id, subtask_id, path, publisher_id, $2 from tasks where id = any($1)`,
    [ids, ending],
  );
}

/** The tasks have been followed up. To be called while they still have their paths. */
export function noteFollowed(run: RunChange, tasks: { id: string; subtask_id: string }[]): void {
  for (const { subtask_id: id } of tasks) run.counts[id]!.unfollowed--;
  run.tx.write(
    `delete from follow_ups where ctid = any(array(
       select (select ctid from follow_ups
               where run_id = t.run_id and subtask_id = t.subtask_id and path = t.path)
       from tasks t where id = any($1)))`,
    [tasks.map(({ id }) => id)],
  );
}
