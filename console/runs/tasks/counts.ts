import type { RunOverview, TaskStatus } from '../../../src/client/index.js';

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
