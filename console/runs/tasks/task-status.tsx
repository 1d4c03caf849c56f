import type { ReactNode } from 'react';
import type { RunOverview, TaskStatus } from '../../../src/client/index.js';
import { Status } from '../../ui/status.js';
import { isOngoing } from '../live.js';
import { isFinished } from './counts.js';

export const TASK_WORDS: Record<TaskStatus, string> = {
  ready: 'Ready',
  claimed: 'In progress',
  running: 'Under way',
  waiting: 'Waiting',
  parked: 'Stalled',
  failed: 'Failed',
  done: 'Done',
  skipped: 'Skipped',
  superseded: 'Sent back',
};

/** A run that ends leaves its tasks as they were, but no agent or person gets them. */
function isLeftOver(run: RunOverview, status: TaskStatus): boolean {
  return !isOngoing(run) && !isFinished(status) && status !== 'failed';
}

export function StatusOfTask({ run, status }: { run: RunOverview; status: TaskStatus }): ReactNode {
  if (isLeftOver(run, status)) return <Status status="unfinished" />;
  return <Status status={status} label={TASK_WORDS[status]} />;
}

/** For the filter, where several statuses may be unfinished and must still be told apart. */
export function nameOfStatus(run: RunOverview, status: TaskStatus): string {
  const word = TASK_WORDS[status];
  return isLeftOver(run, status) ? `Unfinished, was ${word.toLowerCase()}` : word;
}
