import type { RunStatus } from './messages.js';
import { hasStep, isOngoing, type SubtaskState } from './ready-set.js';

export interface Wait {
  kind: 'resume' | 'decision' | 'agent' | 'result' | 'workflow' | 'webhook';
  subtask_id?: string;
  tasks?: number;
}

const WAITS = [
  ['parked', 'resume'],
  ['waiting', 'decision'],
  ['ready', 'agent'],
  ['claimed', 'result'],
] as const;

/** What has to happen for a run to move on. Empty only when all is over. */
export function waitingFor(status: RunStatus, subtasks: SubtaskState[], webhook: boolean): Wait[] {
  if (!isOngoing(status)) return webhook ? [{ kind: 'webhook' }] : [];
  const waits: Wait[] = WAITS.flatMap(([count, kind]) =>
    subtasks
      .filter(({ counts }) => counts[count] > 0)
      .map(({ id, counts }) => ({ kind, subtask_id: id, tasks: counts[count] })),
  );
  return hasStep(subtasks) ? [...waits, { kind: 'workflow' }] : waits;
}
