import type { RunOverview, TaskStatus } from '../../../src/client/index.js';
import type { Counts } from '../../graph/facts.js';
import { isOngoing } from '../live.js';

export interface TaskFilter {
  subtask_id?: string;
  status?: TaskStatus;
}

/** How many tasks the gateway lists for this filter. It keeps these counts, so none is counted. */
export function countTasks(run: RunOverview, { subtask_id, status }: TaskFilter): number {
  return run.subtasks
    .filter(({ id, has_steps }) => (subtask_id === undefined ? !has_steps : id === subtask_id))
    .reduce((sum, { tasks }) => sum + (status ? tasks[status] : tasks.total + tasks.superseded), 0);
}

/** A run that ends leaves its subtasks as they were, but none of them is running or waiting. */
export function graphCounts(run: RunOverview): Counts[] {
  if (isOngoing(run)) return run.subtasks;
  return run.subtasks.map((subtask): Counts => {
    if (['done', 'skipped', 'failed'].includes(subtask.status)) return subtask;
    return { ...subtask, status: subtask.tasks.total > 0 ? 'unfinished' : 'unreached' };
  });
}

/** Only a redo changes such a task. */
export function isFinished(status: TaskStatus): boolean {
  return status === 'done' || status === 'skipped' || status === 'superseded';
}
