import { queueRules } from './rules.js';
import type { RunChange } from './run-change.js';
import type { RunState } from './state.js';

/** Offers ready tasks to agents, each at the place in the queue that it has always had. */
export function enqueue(run: RunChange, taskIds: string[]): void {
  if (taskIds.length === 0) return;
  run.queued = true;
  const { json, hasSteps } = queueRules(run.pipeline);
  run.tx.write('select enqueue_tasks($1, $2, $3, $4)', [run.state.id, taskIds, json, hasSteps]);
}

/** A locked row belongs to a pull that waits for this run's lock; it will find the run ended. */
export function emptyQueue(run: RunChange): void {
  run.tx.write(
    `with ruled as (delete from ruled_tasks where run_id = $1)
     delete from ready_tasks
     where ctid = any(array(select ctid from ready_tasks where run_id = $1 for update skip locked))`,
    [run.state.id],
  );
}

/** What the claims that a change has ended were holding back: a cap's slot, or their own agent. */
export function freedBy(run: RunChange, before: RunState): { slot: boolean; agent: boolean } {
  const ended = before.subtasks.filter(({ id, claimed }) => run.counts[id]!.claimed < claimed);
  return {
    slot: ended.some(({ id }) => run.pipeline.subtasks.get(id)!.cap),
    agent: ended.some(({ id }) => queueRules(run.pipeline).named.has(id)),
  };
}
