import { hideCredentials } from '../base/credentials.js';
import { newId } from '../base/ids.js';
import { type JsonText, members, stringIn } from '../base/json-text.js';
import { requireSize } from '../base/limits.js';
import { createMask, cut } from '../redaction/mask.js';
import { checkOutput, tooManyTasks } from '../runs/core/spawning.js';
import { announceSlot, eventsTopic } from '../runs/core/topics.js';
import type { Caller } from '../tenants/caller.js';
import { acceptResult } from './accept.js';
import { type Claim, claimFor, findClaim, requireHeld } from './claims.js';
import type { WorkContext } from './context.js';
import { type Hold, holdingClaim } from './hold.js';
import { refuseResult } from './refuse.js';
import { type Submission, submitAction } from './submission.js';
import { onceVerified } from './verify.js';

export type { Submission };

export const MAX_NOTES_LENGTH = 65_536;
const CONTENT_BYTES = 16 * 1024;
const BATCHED_LENGTH = 64 * 1024;

/** Once this answers, the result is stored and the run will go on, with Temporal up or down. */
export async function submitResult(
  ctx: WorkContext,
  caller: Caller,
  token: string,
  submission: Submission | ((claim: Claim) => Submission),
): Promise<{ run_id: string }> {
  const recent = ctx.recentClaims.get(token);
  const claim = await (recent ? claimFor(ctx, caller, recent) : findClaim(ctx, caller, token));
  return holdingClaim(ctx, claim, (hold) =>
    checkAndStore(ctx, caller, token, claim, submission, hold),
  );
}

async function checkAndStore(
  ctx: WorkContext,
  caller: Caller,
  token: string,
  claim: Claim,
  submission: Submission | ((claim: Claim) => Submission),
  hold: Hold,
): Promise<{ run_id: string }> {
  const { limits } = ctx.settings;
  // Restoring a stringified result checks it against the schema, so that takes a turn too.
  const sent =
    typeof submission === 'function'
      ? await ctx.inTurn(claim.publisher_id, () => submission(claim))
      : submission;
  const { result, notes } = sent;
  requireSize('The result', result, limits, 'resultBytes');
  const mask = createMask(claim.hidden_values);
  // Masking a large result can be as slow as checking it.
  const { checked, shown } = await ctx.inTurn(claim.publisher_id, () => ({
    checked: checkOutput(claim.pipeline, claim.subtask, result),
    shown: { result: mask.json(result), notes: notes && mask.text(notes) },
  }));
  if ('problems' in checked) throw await refuseResult(ctx, caller, claim, shown, checked.problems);

  const reply = { run_id: claim.run_id };
  // A result that spawns goes alone, as the limit on tasks is its own to break. So does a large one.
  const alone = checked.spawns > 0 || result.length > BATCHED_LENGTH;
  const content = contentOf(shown.result);
  const store = (): ReturnType<typeof acceptResult> =>
    acceptResult(ctx.db, alone ? newId('alone') : claim.run_id, {
      ...checked,
      claim,
      maxTasks: limits.tasksPerRun,
      result,
      notes: notes === undefined ? undefined : JSON.stringify(hideCredentials(notes)),
      payload: donePayload(caller, claim, content),
      redacted: shown.result !== result && content !== contentOf(result),
      action: JSON.stringify(submitAction(claim, shown, JSON.stringify({ ok: true, data: reply }))),
    });
  const verifies = claim.subtask.verifyUrl !== undefined;
  // The publisher's time is not the agent's, so however the check ends it renews the claim.
  hold.renews = verifies;
  const answer = await (verifies
    ? onceVerified(ctx, caller, { claim, claimToken: token, result, shown }, store)
    : store());
  if (answer === 'too_many_tasks') {
    throw await refuseResult(ctx, caller, claim, shown, [tooManyTasks(claim.subtask, limits)]);
  }
  if (answer === 'lost') {
    await requireHeld(ctx.db, claim);
    // Only a clock that jumped back gets here.
    return submitResult(ctx, caller, token, sent);
  }
  ctx.recentClaims.delete(token);
  ctx.metrics.results.inc();
  ctx.notifications.publish(eventsTopic(claim.run_id));
  if (claim.subtask.cap) announceSlot(ctx.notifications, claim.publisher_id);
  ctx.relay.send(claim.run_id, answer === 'steps' ? 'now' : 'soon');
  return reply;
}

/** What a result's event shows: its `content` field, or else all of it. */
function contentOf(result: JsonText): string {
  const field = result.includes('"content"') ? members(result)?.get('content') : undefined;
  const content = stringIn(field) ?? field ?? result;
  return cut(content, CONTENT_BYTES).text;
}

function donePayload(caller: Caller, claim: Claim, content: string): JsonText {
  return JSON.stringify({
    request_id: caller.requestId,
    task_id: claim.task_id,
    subtask_id: claim.subtask_id,
    content,
    outcome: 'succeeded',
    attempt: claim.number,
    agent: claim.agent,
    verified: claim.subtask.verifyUrl === undefined ? undefined : true,
  });
}
