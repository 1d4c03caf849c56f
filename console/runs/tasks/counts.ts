import type { RunOverview, SubtaskOverview, TaskStatus } from '../../../src/client/index.js';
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

export function graphCounts(run: RunOverview): Counts[] {
  return run.subtasks.map((subtask) => ({ ...subtask, status: shownStatus(run, subtask) }));
}

/** To the gateway a subtask is running until it settles, even in a run that has ended. */
function shownStatus(run: RunOverview, { status, tasks }: SubtaskOverview): Counts['status'] {
  if (status === 'done' || status === 'skipped' || status === 'failed') return status;
  if (!isOngoing(run)) return tasks.total > 0 ? 'unfinished' : 'unreached';
  if (status !== 'running') return status;
  if (tasks.ready === tasks.total) return 'ready';
  return tasks.done + tasks.skipped === tasks.total ? 'idle' : 'running';
}

/** Only a redo changes such a task. */
export function isFinished(status: TaskStatus): boolean {
  return status === 'done' || status === 'skipped' || status === 'superseded';
}
