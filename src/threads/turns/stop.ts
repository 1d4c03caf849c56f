import { isOngoing } from '../../../workflows/ready-set.js';
import { changeRun } from '../../runs/core/change.js';
import type { RunContext } from '../../runs/core/context.js';
import { abortRun } from '../../runs/core/lifecycle.js';
import type { Caller } from '../../tenants/caller.js';
import type { Turn } from '../turn.js';

/** Answers false if the turn had ended, which is no fault: a stop often comes just too late. */
export function stopTurn(
  ctx: RunContext,
  caller: Caller,
  { runId }: Pick<Turn, 'runId'>,
): Promise<boolean> {
  return changeRun(ctx, { runId, requestId: caller.requestId }, async (run) => {
    if (!isOngoing(run.state.status)) return false;
    await abortRun(run, 'cancelled', { code: 'CANCELLED', text: 'Its turn was stopped.' });
    return true;
  });
}
