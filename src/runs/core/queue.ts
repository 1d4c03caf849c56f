import type { RunChange } from './run-change.js';

/** Offers ready tasks to agents, each at the place in the queue that it has always had. */
export function enqueue(run: RunChange, taskIds: string[]): void {
  if (taskIds.length === 0) return;
  run.queued = true;
  run.tx.write(
    `insert into ready_tasks (position, task_id, run_id, publisher_id, pipeline_id, pipeline_path)
     select position, id, run_id, publisher_id, $2, publisher_id || '/' || $2
     from tasks where id = any($1)
     on conflict do nothing`,
    [taskIds, run.state.pipeline_id],
  );
}

/** A locked row belongs to a pull that waits for this run's lock; it will find the run ended. */
export function emptyQueue(run: RunChange): void {
  run.tx.write(
    `delete from ready_tasks
     where ctid = any(array(select ctid from ready_tasks where run_id = $1 for update skip locked))`,
    [run.state.id],
  );
}
