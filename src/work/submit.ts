import { hideCredentials } from '../base/credentials.js';
import { errorList, MurmurError, type Problem, validationError } from '../base/errors.js';
import { newId } from '../base/ids.js';
import { type JsonText, members, raw, toJson } from '../base/json-text.js';
import { requireSize } from '../base/limits.js';
import { exchange, type NewAction } from '../runs/core/actions.js';
import type { RunContext } from '../runs/core/context.js';
import { createMask, cut } from '../redaction/mask.js';
import { checkOutput, tooManyTasks } from '../runs/core/spawning.js';
import { eventsTopic } from '../runs/core/topics.js';
import type { Caller } from '../tenants/caller.js';
import { acceptResult } from './accept.js';
import { endAttempts } from './attempts.js';
import { changeUnderClaim, type Claim, claimFor, findClaim, requireHeld } from './claims.js';
import type { WorkContext } from './context.js';
import { holdingClaim } from './hold.js';

export interface Submission {
  result: JsonText;
  notes: string | undefined;
}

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
  return holdingClaim(ctx, claim, () => checkAndStore(ctx, caller, token, claim, submission));
}

async function checkAndStore(
  ctx: WorkContext,
  caller: Caller,
  token: string,
  claim: Claim,
  submission: Submission | ((claim: Claim) => Submission),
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
  if ('problems' in checked) throw await refuse(ctx, caller, claim, shown, checked.problems);

  const reply = { run_id: claim.run_id };
  // A result that spawns goes alone, as the limit on tasks is its own to break. So does a large one.
  const alone = checked.spawns > 0 || result.length > BATCHED_LENGTH;
  const content = contentOf(shown.result);
  const answer = await acceptResult(ctx.db, alone ? newId('alone') : claim.run_id, {
    ...checked,
    claim,
    maxTasks: limits.tasksPerRun,
    result,
    notes: notes === undefined ? undefined : JSON.stringify(hideCredentials(notes)),
    payload: donePayload(caller, claim, content),
    redacted: shown.result !== result && content !== contentOf(result),
    action: JSON.stringify(action(claim, shown, JSON.stringify({ ok: true, data: reply }))),
  });
  if (answer === 'too_many_tasks') {
    throw await refuse(ctx, caller, claim, shown, [tooManyTasks(claim.subtask, limits)]);
  }
  if (answer === 'lost') {
    await requireHeld(ctx.db, claim);
    // Only a clock that jumped back gets here.
    return submitResult(ctx, caller, token, sent);
  }
  ctx.recentClaims.delete(token);
  ctx.metrics.results.inc();
  ctx.notifications.publish(eventsTopic(claim.run_id));
  ctx.relay.send(claim.run_id, answer === 'steps' ? 'now' : 'soon');
  return reply;
}

/** Counts an invalid result against the claim, and answers with the error for the agent. */
async function refuse(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  shown: Submission,
  problems: Problem[],
): Promise<MurmurError> {
  const errors = errorList(validationError(problems, ''));
  const mask = createMask(claim.hidden_values);
  const refused = action(claim, shown, mask.valuesIn(JSON.stringify({ ok: false, errors })));
  const left = await changeUnderClaim(ctx, caller, claim, async (run) => {
    const [attempt] = await run.tx.query<{ invalid_results: number }>(
      `update attempts set invalid_results = invalid_results + 1 where claim_hash = $1
       returning invalid_results`,
      [claim.claim_hash],
    );
    const left = claim.subtask.maxInvalidResults - attempt!.invalid_results;
    run.events.push({
      type: 'step.result_refused',
      payload: { task_id: claim.task_id, subtask_id: claim.subtask_id, problems: problems.length },
      action: refused,
    });
    if (left <= 0)
      await endAttempts(run, [claim], 'invalid_results', mask.cutOutside(errors.join('\n'), 2000));
    return left;
  });
  ctx.metrics.invalidResults.inc();
  const message =
    left > 0
      ? `The result was not accepted: correct every error listed and submit it again with the same claim (${left} ${left === 1 ? 'try' : 'tries'} left).`
      : 'The result was not accepted, and that was the last try on this claim: call pull_task for your next task.';
  return validationError(problems, message, { tries_left: Math.max(left, 0) });
}

/** What a result's event shows: its `content` field, or else all of it. */
function contentOf(result: JsonText): string {
  const field = result.includes('"content"') ? members(result)?.get('content') : undefined;
  const content = field?.startsWith('"') ? (JSON.parse(field) as string) : (field ?? result);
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
  });
}

/** The submission and the reply come masked. */
function action(claim: Claim, { result, notes }: Submission, reply: JsonText): NewAction {
  // Notes go first, so that a long result does not push them past the cut.
  const args = toJson({ notes, result: raw(result) });
  return {
    instance_id: claim.task_id,
    subtask_id: claim.subtask_id,
    kind: 'submit_result',
    ...exchange(args, reply),
  };
}
