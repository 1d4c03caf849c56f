import { errorList, type MurmurError, type Problem, validationError } from '../base/errors.js';
import { createMask } from '../redaction/mask.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import { changeUnderClaim, type Claim } from './claims.js';
import { type Submission, submitAction } from './submission.js';

const SAID_BYTES = 2000;

/**
 * Counts a refused result against the claim, and answers with the error for the agent. `shown` is
 * the submission masked. `by` is left out for a refusal of our own, such as the schema's.
 */
export async function refuseResult(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  shown: Submission,
  problems: Problem[],
  by?: 'verify',
): Promise<MurmurError> {
  const errors = errorList(validationError(problems, ''));
  const mask = createMask(claim.hidden_values);
  const reply = mask.valuesIn(JSON.stringify({ ok: false, errors }));
  const said = mask.cutOutside(errors.join('\n'), SAID_BYTES);
  const reason = by && mask.text(said);
  const left = await changeUnderClaim(ctx, caller, claim, async (run) => {
    const [attempt] = await run.tx.query<{ invalid_results: number }>(
      `update attempts set invalid_results = invalid_results + 1 where claim_hash = $1
       returning invalid_results`,
      [claim.claim_hash],
    );
    const left = claim.subtask.maxInvalidResults - attempt!.invalid_results;
    const { task_id, subtask_id } = claim;
    run.events.push({
      type: 'step.result_refused',
      redacted: reason !== undefined && reason !== said,
      payload: { task_id, subtask_id, problems: problems.length, refused_by: by, reason },
      action: submitAction(claim, shown, reply),
    });
    if (left <= 0) await endAttempts(run, [claim], 'invalid_results', said);
    return left;
  });
  ctx.metrics.invalidResults.inc();
  const refusal = by ? "The publisher's check refused the result" : 'The result was not accepted';
  const message =
    left > 0
      ? `${refusal}: correct every error listed and submit it again with the same claim (${left} ${left === 1 ? 'try' : 'tries'} left).`
      : `${refusal}, and that was the last try on this claim: call pull_task for your next task.`;
  return validationError(problems, message, { tries_left: Math.max(left, 0), refused_by: by });
}
