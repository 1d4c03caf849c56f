// `/signal`, which is the only way in which an approver can touch a run.
import { MurmurError } from '../../base/errors.js';
import { requireLiveToken } from '../../tenants/authenticate.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { decide, decideIf } from './decide.js';
import type { Decision } from './decision.js';
import { isQuestionId, NOT_OPEN } from './unanswered.js';

// These would tell whether a run exists, how it ended or what else it asks.
const TELLING = new Set(['run_not_found', 'run_not_awaiting_input', 'signal_target_required']);

export function answerOne(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  decision: Decision,
): Promise<void> {
  return caller.kinds.some((kind) => kind === 'admin' || kind === 'runner')
    ? decide(ctx, caller, runId, [decision])
    : answerAsApprover(ctx, caller, runId, decision);
}

/**
 * A question's id always stands for the same input, since a redo makes a new task. A subtask's id,
 * or none, would stand for whatever is open by now, which the approver may not have seen.
 */
async function answerAsApprover(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  decision: Decision,
): Promise<void> {
  const only = caller.onlyQuestion;
  const target = decision.target ?? only?.id;
  if (target === undefined || !isQuestionId(target)) {
    const message = 'An approver must name its question: give a target_id from GET /v1/decisions.';
    throw new MurmurError('conflict', 'signal_target_required', message);
  }
  if (only && (only.id !== target || only.runId !== runId)) throw notOpen();
  // Keys of its own, so that it can neither find out the keys of others nor use them up.
  const key = decision.key && `${caller.tokenId}\n${decision.key}`;
  try {
    await decideIf(ctx, caller, runId, [{ ...decision, target, key }], async (db) => {
      // While this waited for the run's lock, a link's question may have closed and opened again.
      await requireLiveToken({ db }, caller.tokenId);
      return true;
    });
  } catch (error) {
    throw error instanceof MurmurError && TELLING.has(error.code) ? notOpen() : error;
  }
}

function notOpen(): MurmurError {
  return new MurmurError('conflict', 'run_not_awaiting_input', NOT_OPEN);
}
