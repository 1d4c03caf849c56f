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
  const { limits } = ctx.settings;
  const recent = ctx.recentClaims.get(token);
  const claim = await (recent ? claimFor(ctx, caller, recent) : findClaim(ctx, caller, token));
  // Restoring a stringified result checks it against the schema, so that takes a turn too.
  const sent =
    typeof submission === 'function'
      ? await ctx.inTurn(claim.publisher_id, () => submission(claim))
      : submission;
  const { result, notes } = sent;
  requireSize('The result', result, limits, 'resultBytes');
  const checked = await ctx.inTurn(claim.publisher_id, () =>
    checkOutput(claim.pipeline, claim.subtask, result),
  );
  if ('problems' in checked) throw await refuse(ctx, caller, claim, sent, checked.problems);

  const reply = { run_id: claim.run_id };
  // A result that spawns goes alone, as the limit on tasks is its own to break. So does a large one.
  const alone = checked.spawns > 0 || result.length > BATCHED_LENGTH;
  const answer = await acceptResult(ctx.db, alone ? newId('alone') : claim.run_id, {
    ...checked,
    claim,
    maxTasks: limits.tasksPerRun,
    result,
    notes: notes === undefined ? undefined : JSON.stringify(hideCredentials(notes)),
    payload: donePayload(caller, claim, result),
    action: JSON.stringify(action(claim, sent, { ok: true, data: reply })),
  });
  if (answer === 'too_many_tasks') {
    throw await refuse(ctx, caller, claim, sent, [tooManyTasks(claim.subtask, limits)]);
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
  sent: Submission,
  problems: Problem[],
): Promise<MurmurError> {
  const errors = errorList(validationError(problems, ''));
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
      action: action(claim, sent, { ok: false, errors }),
    });
    if (left <= 0)
      await endAttempts(run, [claim], 'invalid_results', cut(errors.join('\n'), 2000).text);
    return left;
  });
  ctx.metrics.invalidResults.inc();
  const message =
    left > 0
      ? `The result was not accepted: correct every error listed and submit it again with the same claim (${left} ${left === 1 ? 'try' : 'tries'} left).`
      : 'The result was not accepted, and that was the last try on this claim: call pull_task for your next task.';
  return validationError(problems, message, { tries_left: Math.max(left, 0) });
}

function donePayload(caller: Caller, claim: Claim, result: JsonText): JsonText {
  const shown = createMask(claim.hidden_values).json(result);
  const field = shown.includes('"content"') ? members(shown)?.get('content') : undefined;
  const content = field?.startsWith('"') ? (JSON.parse(field) as string) : (field ?? shown);
  return JSON.stringify({
    request_id: caller.requestId,
    task_id: claim.task_id,
    subtask_id: claim.subtask_id,
    content: cut(content, CONTENT_BYTES).text,
    outcome: 'succeeded',
    attempt: claim.number,
  });
}

function action(claim: Claim, { result, notes }: Submission, reply: object): NewAction {
  // Notes go first, so that a long result does not push them past the cut.
  const args = toJson({ notes, result: raw(result) });
  return {
    instance_id: claim.task_id,
    subtask_id: claim.subtask_id,
    kind: 'submit_result',
    ...exchange(createMask(claim.hidden_values), args, JSON.stringify(reply)),
  };
}
