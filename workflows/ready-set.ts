import type { Counts, CountsById, Graph, RunStatus } from './messages.js';

export const NO_TASKS: Counts = {
  total: 0,
  claimed: 0,
  waiting: 0,
  parked: 0,
  failed: 0,
  done: 0,
  skipped: 0,
  unspawned: 0,
  listed: 0,
  unfollowed: 0,
  superseded: 0,
};

export interface SubtaskState {
  id: string;
  counts: Counts & { ready: number };
  settled: boolean;
  /** It has tasks to open now, or ended ones to follow up. */
  opens: boolean;
  /** The subtasks that must settle before it can. */
  waitsFor: string[];
  status: 'pending' | 'running' | 'waiting' | 'stalled' | 'failed' | 'done' | 'skipped';
}

export function isOngoing(status: RunStatus): boolean {
  return status === 'queued' || status === 'running' || status === 'stalled';
}

/**
 * Where each subtask stands, in the order of the definition. A template with no tasks still waits
 * for its dependencies, or an empty list would let what follows it pass a gate. `hasty` is for
 * replaying histories of 0.1.0, in which it did not wait.
 */
export function subtaskStates(graph: Graph, byId: CountsById, hasty = false): SubtaskState[] {
  const counts = graph.map(({ id }) => ({
    ...NO_TASKS,
    ...(Object.hasOwn(byId, id) ? byId[id] : {}),
  }));
  const known: boolean[] = [];

  function isSettled(at: number): boolean {
    const { total, done, skipped, unfollowed } = counts[at]!;
    return (known[at] ??= done + skipped === total && unfollowed === 0 && hasAllTasks(at));
  }

  function hasAllTasks(at: number): boolean {
    const { parent, needs, forEach, stepOf } = graph[at]!;
    if (stepOf !== undefined) return isSettled(stepOf);
    if (forEach) return counts[at]!.listed > 0;
    if (parent === undefined) return counts[at]!.total > 0;
    return (
      isSettled(parent) && counts[parent]!.unspawned === 0 && (hasty || needs.every(isSettled))
    );
  }

  /** A step's tasks come only from following up the step before it. */
  function hasTasksToOpen(at: number): boolean {
    const { parent, forEach, stepOf } = graph[at]!;
    if (parent === undefined)
      return stepOf === undefined && !counts[at]![forEach ? 'listed' : 'total'];
    return counts[parent]!.unspawned > 0 && counts[parent]!.unfollowed === 0;
  }

  return graph.map(({ id, parent, stepOf }, at) => {
    const own = counts[at]!;
    const settled = isSettled(at);
    const unmet = graph[stepOf ?? at]!.needs.filter((need) => !isSettled(need));
    const opens = own.unfollowed > 0 || (hasTasksToOpen(at) && unmet.length === 0);
    if (parent !== undefined && !isSettled(parent) && !unmet.includes(parent)) unmet.push(parent);
    const busy = own.claimed + own.waiting + own.parked + own.failed;
    return {
      id,
      counts: {
        ...own,
        ready: hasSteps(graph, at) ? 0 : own.total - busy - own.done - own.skipped,
      },
      settled,
      opens,
      waitsFor: settled ? [] : unmet.map((need) => graph[need]!.id),
      status: statusOf(own, settled),
    };
  });
}

/** Such a subtask's own tasks are its rows, which no agent gets. */
export function hasSteps(graph: Graph, at: number): boolean {
  return graph[at + 1]?.stepOf === at;
}

/** Whether the workflow has something to do: open a subtask, or complete the run. */
export function hasStep(subtasks: SubtaskState[]): boolean {
  return subtasks.some(({ opens }) => opens) || subtasks.every(({ settled }) => settled);
}

function statusOf(counts: Counts, settled: boolean): SubtaskState['status'] {
  if (settled) return counts.total > 0 && counts.done === 0 ? 'skipped' : 'done';
  if (counts.failed > 0) return 'failed';
  if (counts.parked > 0) return 'stalled';
  if (counts.waiting > 0) return 'waiting';
  return counts.total === 0 ? 'pending' : 'running';
}
