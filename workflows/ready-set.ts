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
};

export interface SubtaskState {
  id: string;
  counts: Counts & { ready: number };
  settled: boolean;
  /** It has tasks to open now. */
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
    const { parent, needs } = graph[at]!;
    const { total, done, skipped } = counts[at]!;
    return (known[at] ??=
      done + skipped === total &&
      (parent === undefined
        ? total > 0
        : isSettled(parent) &&
          counts[parent]!.unspawned === 0 &&
          (hasty || needs.every(isSettled))));
  }

  return graph.map(({ id, needs, parent }, at) => {
    const own = counts[at]!;
    const settled = isSettled(at);
    const unmet = needs.filter((need) => !isSettled(need));
    const hasMore = parent === undefined ? own.total === 0 : counts[parent]!.unspawned > 0;
    const opens = hasMore && unmet.length === 0;
    if (parent !== undefined && !isSettled(parent) && !unmet.includes(parent)) unmet.push(parent);
    const busy = own.claimed + own.waiting + own.parked + own.failed;
    return {
      id,
      counts: { ...own, ready: own.total - busy - own.done - own.skipped },
      settled,
      opens,
      waitsFor: settled ? [] : unmet.map((need) => graph[need]!.id),
      status: statusOf(own, settled),
    };
  });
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
