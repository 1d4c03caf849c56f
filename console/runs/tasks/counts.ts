import type { TaskStatus } from '../../../src/client/inspecting.js';
import type { RunOverview } from '../../../src/client/overview.js';

/** In the order in which a filter offers them. */
export const TASK_STATUSES: TaskStatus[] = [
  'ready',
  'claimed',
  'running',
  'waiting',
  'parked',
  'failed',
  'done',
  'skipped',
  'superseded',
];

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
