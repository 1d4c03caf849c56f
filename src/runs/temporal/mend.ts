// Operators act on workflows behind our back, Temporal can lose them, and Postgres can lose its
// last commits. Postgres is the truth, and this brings one run's workflow back to it.
import { randomUUID } from 'node:crypto';
import { changeRun } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import {
  deliveryIsDue,
  needsWorkflow,
  readState,
  type RunState,
  updateSince,
} from '../core/state.js';
import { stopForOperator } from '../steps/advance.js';
import { noteExecution } from './execution.js';
import { isNeglected, postponeWebhookCheck } from './overdue.js';
import { queueInPlaceOf } from './task-queues.js';

/**
 * Answers whether there was anything to do. `run` was read before Temporal is asked. `wasReset`
 * says that the workflow may have gone back in time.
 */
export async function mendWorkflow(
  ctx: RunContext,
  run: RunState,
  wasReset = false,
): Promise<boolean> {
  if (!needsWorkflow(run)) return false;
  const found = await ctx.workflows.check(run.id);
  if (found.is === 'changing') return false;
  if (found.is === 'terminated') {
    await changeRun(ctx, { runId: run.id, requestId: randomUUID() }, async (locked) => {
      if (locked.state.start_seq !== run.start_seq) return;
      await stopForOperator(locked, 'terminate');
      locked.needsStart = needsWorkflow(locked.state);
    });
    return true;
  }
  const repair = async (
    why: string,
    how: (now: RunState) => Promise<unknown>,
  ): Promise<boolean> => {
    const now = await readState(ctx.db, run.id);
    if (!now || !needsWorkflow(now)) return false;
    ctx.log.warn({ run_id: run.id }, why);
    await how(now);
    return true;
  };
  if (!('taskQueue' in found)) {
    return repair('The run has no workflow, and gets a new one', (now) => ctx.workflows.start(now));
  }

  await noteExecution(ctx.db, run.id, found.executionId);
  const served = await queueInPlaceOf(ctx.db, found.taskQueue);
  if (served !== undefined || found.is === 'failing') {
    const why = served === undefined ? 'keeps failing' : 'is on a task queue that has no worker';
    return repair(`The workflow ${why}, and is replaced`, (now) =>
      ctx.workflows.replace(now, served ?? found.taskQueue),
    );
  }
  if (deliveryIsDue(run) && found.hasActivity) return postponeWebhookCheck(ctx.db, run.id);
  if (found.is === 'busy') return false;
  // A workflow that has not been told yet is the relay's to wake.
  const neglected = deliveryIsDue(run)
    ? run.wanted_seq <= run.relayed_seq
    : await isNeglected(ctx.db, run.id);
  if (neglected) {
    return repair('The workflow is out of step with Postgres, and begins again', (now) =>
      ctx.workflows.signal(run.id, 'control', { ...updateSince(now, 0), reload: true }),
    );
  }
  return wasReset && ctx.workflows.signal(run.id, 'control', updateSince(run, 0));
}
