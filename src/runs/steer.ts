import { isOngoing } from '../../workflows/ready-set.js';
import { MurmurError } from '../base/errors.js';
import type { Caller } from '../tenants/caller.js';
import type { RunContext } from './core/context.js';
import { WEIGHT } from './core/events.js';
import { abortRun, setStatus } from './core/lifecycle.js';
import { steerRun } from './core/own-run.js';
import { enqueue } from './core/queue.js';
import { moveTasks, type RunChange } from './core/run-change.js';
import { reopenGates } from './decisions/gates.js';

export function cancelRun(ctx: RunContext, caller: Caller, id: string): Promise<void> {
  return steerRun(ctx, caller, id, async (run) => {
    if (!isOngoing(run.state.status)) refuse(run, 'Only a run that has not ended can be cancelled');
    await abortRun(run, 'cancelled', { code: 'CANCELLED', text: 'The publisher cancelled it.' });
  });
}

/** Redoes only what is unfinished. */
export function retryRun(ctx: RunContext, caller: Caller, id: string): Promise<void> {
  return steerRun(ctx, caller, id, async (run) => {
    if (run.state.status !== 'failed') refuse(run, 'Only a failed run can be retried');
    setStatus(run, 'queued', 'run.worker.retry_scheduled');
    run.state.webhook_status = run.pipeline.webhook ? 'pending' : 'none';
    run.needsStart = true;
    await reopenGates(run);
    await giveFreshAttempts(run, ['ready', 'parked', 'failed']);
  });
}

/** Begins a new series of attempts at once, in place of any that is still going. */
export function redeliverWebhook(ctx: RunContext, caller: Caller, id: string): Promise<void> {
  return steerRun(ctx, caller, id, (run) => {
    if (isOngoing(run.state.status)) refuse(run, 'A webhook is sent only once the run has ended');
    if (run.state.webhook_status === 'none') refuse(run, 'Its pipeline has no webhook for this');
    run.state.webhook_status = 'pending';
    run.state.delivery++;
    run.needsStart = true;
    run.events.push({ type: 'webhook.redelivery_scheduled', weight: WEIGHT.control, payload: {} });
  });
}

export async function giveFreshAttempts(run: RunChange, statuses: string[]): Promise<void> {
  const tasks = await run.tx.queryOnce<{ id: string }>(
    `with fresh as (
       update tasks set status = 'ready', attempts = 0
       where run_id = $1 and status = any($2) and (status <> 'ready' or attempts > 0)
     )
     select id from tasks where run_id = $1 and status = any($2)`,
    [run.state.id, statuses],
  );
  for (const [id, { parked, failed }] of Object.entries(run.counts)) {
    moveTasks(run, id, 'parked', 'ready', parked);
    moveTasks(run, id, 'failed', 'ready', failed);
  }
  enqueue(
    run,
    tasks.map(({ id }) => id),
  );
}

export function refuse({ state }: RunChange, rule: string): never {
  const message = `${rule}, and this run is ${state.status}.`;
  throw new MurmurError('conflict', 'invalid_state_transition', message);
}
