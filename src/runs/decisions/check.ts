// A schema can be slow, so answers are checked in their publisher's turn, before the run is locked.
import { type MurmurError, type Problem, validationError } from '../../base/errors.js';
import { type JsonText, members, objectOf } from '../../base/json-text.js';
import { requireSize } from '../../base/limits.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import { APPROVED } from '../../pipeline/run/approval.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { checkOutput } from '../core/spawning.js';
import { type Decision, invalidSignal } from './decision.js';
import type { CheckedAnswer } from './gates.js';
import { unansweredQuestions } from './unanswered.js';

/**
 * What a decision would make the output of the gate that it names. A refusal is kept for later:
 * the decision may yet turn out to be a repeat, or a rejection.
 */
export interface Check {
  subtaskId: string;
  outcome: CheckedAnswer | MurmurError;
}

/** Undefined if the decision rejects, or no gate that it names is waiting. */
export async function checkAnswer(
  ctx: RunContext,
  caller: Caller,
  run: { id: string; pipeline: Pipeline },
  decision: Decision,
): Promise<Check | undefined> {
  if (decision.action === 'reject') return undefined;
  const [question] = await unansweredQuestions(ctx.db, [run.id], decision.target);
  const subtask = question && run.pipeline.subtasks.get(question.subtask_id);
  if (!subtask?.gate) return undefined;
  const check = (): Check['outcome'] => outcomeOf(run.pipeline, subtask, decision);
  const hasSchema = subtask.outputSchema.text !== '{}';
  const outcome = hasSchema ? await ctx.inTurn(caller.publisherId, check) : check();
  return { subtaskId: subtask.id, outcome };
}

function outcomeOf(pipeline: Pipeline, subtask: Subtask, decision: Decision): Check['outcome'] {
  const output = subtask.gate!.kind === 'approval' ? APPROVED : decision.payload;
  if (output === undefined) {
    return invalidSignal(`payload is missing: the gate ${subtask.id} waits for one.`);
  }
  requireSize('The payload', output, subtask.limits, 'resultBytes');
  const checked = checkOutput(pipeline, subtask, output);
  if (!('problems' in checked)) return { ...checked, output };
  const bare = withoutUnwantedComment(output, checked.problems);
  if (bare) return outcomeOf(pipeline, subtask, { ...decision, payload: bare });
  const problems = checked.problems.map((problem) => ({
    ...problem,
    pointer: decision.payloadPointer + problem.pointer,
  }));
  return validationError(problems, `This does not fit the output_schema of ${subtask.id}.`);
}

/** A payload may bring a comment although the gate's schema has no place for one in the output. */
export function withoutUnwantedComment(
  payload: JsonText,
  problems: Problem[],
): JsonText | undefined {
  const isUnwanted = problems.some(
    ({ pointer, message }) => pointer === '/comment' && message.startsWith('unknown property'),
  );
  const fields = isUnwanted ? members(payload) : undefined;
  return fields?.delete('comment') ? objectOf(fields) : undefined;
}
