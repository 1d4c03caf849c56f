import type { Counts } from '../../../workflows/messages.js';
import type { StoredPipeline } from '../../catalog/cache.js';
import type { Transaction } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import type { NewEvent } from './events.js';
import type { RunState } from './state.js';

export type TaskStatus = 'ready' | 'claimed' | 'waiting' | 'parked' | 'failed' | 'done' | 'skipped';

/** A run under its lock. What is changed in `state` and `counts` is saved with the events. */
export interface RunChange {
  tx: Transaction;
  state: RunState;
  pipeline: StoredPipeline;
  counts: Record<string, Counts>;
  events: NewEvent[];
  /** Set by whoever puts tasks in the queue. */
  queued: boolean;
  /** Set when the workflow may have closed, and one must be started. */
  needsStart: boolean;
  /** Set by whoever adds a watch. */
  hasNewWatch?: true;
  /** Set by whoever answers gates or asks, for their events. */
  decider?: Caller;
}

export interface Cause {
  runId: string;
  requestId: string;
  /** The workflow learns of its own changes from its activity's answer, and gets no signal. */
  byWorkflow?: boolean;
}

/** Keeps the counts in step with an update of `tasks`. `from` is undefined for new tasks. */
export function moveTasks(
  run: RunChange,
  subtaskId: string,
  from: TaskStatus | undefined,
  to: TaskStatus,
  tasks = 1,
): void {
  const counts = run.counts[subtaskId]!;
  if (from === undefined) counts.total += tasks;
  else if (from !== 'ready') counts[from] -= tasks;
  if (to !== 'ready') counts[to] += tasks;
}
