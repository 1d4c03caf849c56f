// The changes that a run's workflow asks for. Each is safe to repeat.
import { randomUUID } from 'node:crypto';
import { isOngoing, subtaskStates } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import { changeAndRead, type Work } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { abortRun, type Reason } from '../core/lifecycle.js';
import type { RunChange } from '../core/run-change.js';
import type { RunState } from '../core/state.js';
import { abandonDelivery } from '../webhook/delivery.js';
import { finishRun } from './compose.js';
import { followUp } from './follow-up.js';
import { openSubtasks } from './open.js';

export function changeForWorkflow(
  ctx: RunContext,
  runId: string,
  work: Work<void>,
): Promise<RunState> {
  return changeAndRead(ctx, { runId, requestId: randomUUID(), byWorkflow: true }, work);
}

export function openReady(ctx: RunContext, runId: string, ids: string[]): Promise<RunState> {
  const { limits } = ctx.settings;
  return stepOrFail(ctx, runId, async (run) => {
    // All of them, and not only those that the workflow has heard of: results keep coming, and it
    // would be called again at once for the rest.
    await followUp(run, limits);
    if (isOngoing(run.state.status)) await openSubtasks(run, ids, limits);
  });
}

/** Does nothing unless every subtask is settled by Postgres's own counts. */
export function completeRun(ctx: RunContext, runId: string): Promise<RunState> {
  const { limits } = ctx.settings;
  return stepOrFail(ctx, runId, async (run) => {
    if (!subtaskStates(run.pipeline.graph, run.counts).every(({ settled }) => settled)) return;
    await finishRun(run, limits);
  });
}

/** What an operator's cancel or terminate means: the run ends or, if it has, its webhook does. */
export async function stopForOperator(run: RunChange, how: 'cancel' | 'terminate'): Promise<void> {
  const reason: Reason =
    how === 'cancel'
      ? { code: 'CANCELLED_BY_OPERATOR', text: 'An operator cancelled its workflow.' }
      : { code: 'TERMINATED_BY_OPERATOR', text: 'An operator terminated its workflow.' };
  if (isOngoing(run.state.status)) await abortRun(run, 'cancelled', reason);
  else if (run.state.webhook_status === 'pending') abandonDelivery(run, reason.code);
}

/** A step that can never succeed fails the run, where any other error is retried. */
async function stepOrFail(
  ctx: RunContext,
  runId: string,
  step: (run: RunChange) => Promise<void>,
): Promise<RunState> {
  const ifOngoing = (work: (run: RunChange) => Promise<void>): Promise<RunState> =>
    changeForWorkflow(ctx, runId, async (run) => {
      if (isOngoing(run.state.status)) await work(run);
    });
  try {
    return await ifOngoing(step);
  } catch (error) {
    if (!(error instanceof MurmurError) || ['unavailable', 'not_found'].includes(error.kind)) {
      throw error;
    }
    const code = error.code === 'condition_failed' ? 'CONDITION_FAILED' : 'LIMIT_EXCEEDED';
    return ifOngoing((run) => abortRun(run, 'failed', { code, text: error.message }));
  }
}
