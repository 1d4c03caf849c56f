import type { RunStatus } from '../../../workflows/messages.js';
import { eventStatus, type EventType, WEIGHT } from './events.js';
import { emptyQueue } from './queue.js';
import { moveTasks, type RunChange } from './run-change.js';

export type ReasonCode =
  | 'CLAIM_EXPIRED'
  | 'AGENT_BLOCKED'
  | 'INVALID_RESULTS'
  | 'GATE_REJECTED'
  | 'GATE_TIMEOUT'
  | 'REDO_EXHAUSTED'
  | 'STOPPED_EARLY'
  | 'LIMIT_EXCEEDED'
  | 'BUDGET_EXCEEDED'
  | 'CONDITION_FAILED'
  | 'CANCELLED'
  | 'CANCELLED_BY_OPERATOR'
  | 'TERMINATED_BY_OPERATOR';

/** `text` goes into Temporal's history: ids and numbers only, never what an agent wrote. */
export interface Reason {
  code: ReasonCode;
  text: string;
}

export function setStatus(run: RunChange, to: RunStatus, type: EventType, reason?: Reason): void {
  const from = run.state.status;
  run.state.status = to;
  run.state.reason_code = reason?.code ?? null;
  run.state.reason = reason?.text ?? null;
  run.events.push({
    type,
    weight: WEIGHT.control,
    payload: {
      from_status: eventStatus(from),
      to_status: eventStatus(to),
      reason_code: run.state.reason_code,
      reason: reason?.text,
    },
  });
}

/** A run is queued until its first claim or gate. */
export function markStarted(run: RunChange): void {
  if (run.state.status === 'queued') setStatus(run, 'running', 'run.worker.started');
}

export function stallRun(run: RunChange, reason: Reason): void {
  if (run.state.status !== 'stalled') setStatus(run, 'stalled', 'run.worker.stalled', reason);
}

/** It has a reason only if it ends early. */
export function succeedRun(run: RunChange, reason?: Reason): void {
  markStarted(run);
  setStatus(run, 'completed', 'run.worker.succeeded', reason);
  endWith(run, run.pipeline.webhook);
}

/** Finished tasks stay for a retry. */
export async function abortRun(
  run: RunChange,
  status: 'failed' | 'cancelled',
  reason: Reason,
): Promise<void> {
  await loseClaims(run);
  setStatus(run, status, status === 'failed' ? 'run.worker.failed' : 'run.cancelled', reason);
  endWith(run, run.pipeline.failureWebhook);
}

/** For a run that ends: its claims are lost, without using up an attempt, and no task is offered. */
export async function loseClaims(run: RunChange): Promise<void> {
  const lost = await run.tx.query<{ subtask_id: string; tasks: number }>(
    `with lost as (
       update attempts set ended_at = clock_timestamp(), outcome = 'lost'
       where run_id = $1 and ended_at is null
       returning task_id
     ), returned as (
       update tasks set status = 'ready', attempts = attempts - 1
       where id in (select task_id from lost)
       returning subtask_id
     )
     select subtask_id, count(*) as tasks from returned group by subtask_id`,
    [run.state.id],
  );
  for (const { subtask_id: id, tasks } of lost) moveTasks(run, id, 'claimed', 'ready', tasks);
  emptyQueue(run);
}

function endWith({ state }: RunChange, webhook: string | undefined): void {
  state.endings++;
  state.delivery++;
  state.webhook_status = webhook ? 'pending' : 'none';
}
