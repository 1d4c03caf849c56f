// `verify`: the publisher's endpoint judges a result that has passed its schema.
import { errorEnvelope, MurmurError, type Problem } from '../base/errors.js';
import { type JsonText, objectOf, toJson } from '../base/json-text.js';
import { createMask, maskOf } from '../redaction/mask.js';
import type { RunContext } from '../runs/core/context.js';
import { inAttempt } from '../runs/core/trace.js';
import type { Caller } from '../tenants/caller.js';
import { beginSpan } from '../tracing/live-span.js';
import { takeSlot } from './call-slots.js';
import { changeUnderClaim, type Claim, requireHeld } from './claims.js';
import { postToEndpoint, secretsOf } from './endpoint.js';
import { roomForClaimedInput } from './input-room.js';
import { refuseResult } from './refuse.js';
import { type Submission, submitAction } from './submission.js';
import { inputOf, readClaimedTask } from './task-view.js';
import { type NoVerdict, reasonsIn, verdictOf } from './verdict.js';

export interface ResultToVerify {
  claim: Claim;
  claimToken: string;
  result: JsonText;
  /** Masked, for the run's log. */
  shown: Submission;
}

const TIMEOUT_MS = 30_000;
const REASON_BYTES = 2000;

/**
 * Calls `store` if the endpoint accepts the result, and otherwise throws the agent's answer.
 *
 * One claim's results are judged and stored one at a time. So a repeat of a submit that is still
 * under way finds it accepted, and an agent cannot get more tries by sending many at once.
 */
export async function onceVerified<T>(
  ctx: RunContext,
  caller: Caller,
  sent: ResultToVerify,
  store: () => Promise<T>,
): Promise<T> {
  const { claim } = sent;
  const slot = await takeSlot(ctx, caller, {
    covers: ['verify', claim.claim_hash.toString('base64')],
    most: 1,
    timeoutMs: TIMEOUT_MS,
  });
  if (!slot) {
    const detail = 'An earlier result of this claim is still being checked.';
    throw await unavailable(ctx, caller, sent, { cause: 'busy', detail });
  }
  try {
    await requireAccepted(ctx, caller, sent, slot.timeoutMs);
    return await store();
  } finally {
    await slot.leave();
  }
}

async function requireAccepted(
  ctx: RunContext,
  caller: Caller,
  sent: ResultToVerify,
  timeoutMs: number,
): Promise<void> {
  const { claim, claimToken, result, shown } = sent;
  const url = claim.subtask.verifyUrl!;
  await roomForClaimedInput(ctx.db, caller, claim);
  await requireHeld(ctx.db, claim);
  const input = inputOf(await readClaimedTask(ctx.db, claim.claim_hash));
  const body = objectOf(Object.entries({ result, input }));
  const endpoint = { name: 'verify', url, timeoutMs };
  const parent = await inAttempt(ctx, claim);
  const span = parent && beginSpan(parent, `verify ${claim.subtask_id}`, 'CLIENT');
  const { reply, bearer } = await postToEndpoint(ctx, claim, claimToken, endpoint, body, span);
  const verdict = verdictOf(reply);
  span?.set({ 'murmur.outcome': verdict.outcome });
  span?.end(verdict.outcome === 'unavailable' ? verdict.cause : undefined);
  if (verdict.outcome === 'unavailable') throw await unavailable(ctx, caller, sent, verdict);
  ctx.metrics.verifications.inc({ outcome: verdict.outcome });
  if (verdict.outcome === 'accepted') return;

  const problems = await ctx.inTurn(claim.publisher_id, () => {
    const reasons = reasonsIn(maskOf(secretsOf(url, bearer, false)).json(verdict.body));
    const { cutOutside } = createMask(claim.hidden_values);
    return reasons.map(({ pointer, message }): Problem => ({
      pointer: cutOutside(pointer, REASON_BYTES),
      message: cutOutside(message, REASON_BYTES),
    }));
  });
  throw await refuseResult(ctx, caller, claim, shown, problems, 'verify');
}

/** Logs that a result could not be judged, and answers with the error for the agent. */
async function unavailable(
  ctx: RunContext,
  caller: Caller,
  { claim, shown }: ResultToVerify,
  { cause, detail, status, retryAfterMs }: NoVerdict,
): Promise<MurmurError> {
  ctx.metrics.verifications.inc({ outcome: 'unavailable' });
  const seconds = retryAfterMs && Math.ceil(retryAfterMs / 1000);
  const later = seconds ? `in ${seconds} s` : 'in a little while';
  const message = `The result was not accepted, because the publisher could not check it. ${detail} No try was used: submit the same result again ${later} with the same claim, and if this keeps happening call "release".`;
  const error = new MurmurError('declined', 'verify_unavailable', message, {
    data: { cause, status, retry_after_seconds: seconds },
    retryAfterSeconds: seconds,
  });
  const { task_id, subtask_id } = claim;
  await changeUnderClaim(ctx, caller, claim, ({ events }) => {
    events.push({
      type: 'step.verify_unavailable',
      payload: { task_id, subtask_id, cause, status_code: status ?? null, error: detail },
      action: submitAction(claim, shown, toJson(errorEnvelope(error))),
    });
    return Promise.resolve();
  });
  return error;
}
