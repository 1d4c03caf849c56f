import { ApplicationFailure, Context } from '@temporalio/activity';
import { MurmurError, messageOf } from '../src/base/errors.js';
import {
  changeForWorkflow,
  completeRun,
  openReady,
  stopForOperator,
} from '../src/runs/steps/advance.js';
import { runNotFound } from '../src/runs/core/change.js';
import type { RunContext } from '../src/runs/core/context.js';
import type { WordNotice } from '../src/runs/notices/send.js';
import { snapshotIfDeleted } from '../src/runs/temporal/deleted.js';
import { noteExecution } from '../src/runs/temporal/execution.js';
import { snapshotOf } from '../src/runs/temporal/snapshot.js';
import { readState, type RunState, updateSince } from '../src/runs/core/state.js';
import { expireLeases } from '../src/work/attempts.js';
import type {
  NoticeActivities,
  RunActivities,
  RunSnapshot,
  RunUpdate,
} from '../workflows/messages.js';
import { createNoticeSender } from './notice.js';
import { createSlots } from './slots.js';
import { createWebhookSender } from './webhook.js';

export function createActivities(
  ctx: RunContext,
  wordNotice: WordNotice,
): RunActivities & NoticeActivities {
  const inSlot = createSlots(ctx);
  const deliverWebhook = createWebhookSender(ctx, inSlot);
  const deliverNotice = createNoticeSender(ctx, inSlot, wordNotice);

  /** Whatever an activity throws goes into the history, so the details go to our log instead. */
  function guarded<T>(runId: string, work: Promise<T>): Promise<T> {
    return work.catch((err: unknown) => {
      if (err instanceof ApplicationFailure) throw err;
      if (!(err instanceof MurmurError)) {
        ctx.log.error({ err, run_id: runId }, 'An activity failed, and will be tried again');
        throw ApplicationFailure.retryable("An internal error; see the worker's log.", 'INTERNAL');
      }
      const type = err.code.toUpperCase();
      throw ApplicationFailure.create({
        message: messageOf(err),
        type,
        nonRetryable: err.kind === 'not_found',
      });
    });
  }

  /** To its workflow, a run that has been deleted is one that has been cancelled. */
  async function ifDeleted(runId: string, error: unknown): Promise<RunSnapshot> {
    const isMissing = error instanceof MurmurError && error.code === 'run_not_found';
    const snapshot = isMissing && (await snapshotIfDeleted(ctx, runId));
    if (snapshot) return snapshot;
    throw error;
  }

  function report(runId: string, after: number, work: Promise<RunState>): Promise<RunUpdate> {
    const update = work.then(
      (run) => updateSince(run, after),
      async (error: unknown) => (await ifDeleted(runId, error)).update,
    );
    return guarded(runId, update);
  }

  return {
    loadRun: (id) =>
      guarded(
        id,
        loadRun(ctx, id).catch((error: unknown) => ifDeleted(id, error)),
      ),
    openSubtasks: (id, after, subtasks) => report(id, after, openReady(ctx, id, subtasks)),
    expireLeases: (id, after) => report(id, after, expireLeases(ctx, id)),
    completeRun: (id, after) => report(id, after, completeRun(ctx, id)),
    stopRun: (id, after) =>
      report(
        id,
        after,
        changeForWorkflow(ctx, id, (run) => stopForOperator(run, 'cancel')),
      ),
    deliverWebhook: (id, after, delivery) => report(id, after, deliverWebhook(id, delivery)),
    deliverNotice: (ref) => guarded(ref.run, deliverNotice(ref)),
    cancelWorkflow: (id) => guarded(id, ctx.workflows.cancel(id)),
  };
}

async function loadRun(ctx: RunContext, runId: string): Promise<RunSnapshot> {
  const run = await readState(ctx.db, runId);
  if (!run) throw runNotFound();
  await noteExecution(ctx.db, runId, Context.current().info.workflowExecution!.runId);
  return snapshotOf(ctx, run);
}
