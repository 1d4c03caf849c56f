import { queueRules } from './rules.js';
import type { RunChange } from './run-change.js';
import type { RunState } from './state.js';

/** The place in the queue that a task has always had, or behind all others of its priority. */
export type Place = 'own' | 'behind';

/** Offers ready tasks to agents. Those of a run that is out of budget wait for its resume. */
export function enqueue(run: RunChange, taskIds: string[], place: Place = 'own'): void {
  if (taskIds.length === 0 || run.state.reason_code === 'BUDGET_EXCEEDED') return;
  run.queued = true;
  const { json, hasSteps } = queueRules(run.pipeline);
  run.tx.write('select enqueue_tasks($1, $2, $3, $4, $5)', [
    run.state.id,
    taskIds,
    json,
    hasSteps,
    place === 'behind',
  ]);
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

/** What the claims that a change has ended or set aside were holding back: a slot or an agent. */
export function freedBy(run: RunChange, before: RunState): { slot: boolean; agent: boolean } {
  const ended = before.subtasks.filter(({ id, claimed }) => run.counts[id]!.claimed < claimed);
  const aside = run.events.filter(({ type }) => type === 'step.set_aside');
  const idle = [...ended.map(({ id }) => id), ...aside.map(({ payload }) => payload.subtask_id)];
  return {
    slot: idle.some((id) => run.pipeline.subtasks.get(id as string)!.cap),
    agent: ended.some(({ id }) => queueRules(run.pipeline).named.has(id)),
  };
}
