import { invalidField } from '../../base/errors.js';
import { type JsonText, objectOf } from '../../base/json-text.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import { APPROVED } from '../../pipeline/run/approval.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { withoutUnwantedComment } from '../decisions/check.js';
import { actionOf, commentOf, type Decision } from '../decisions/decision.js';
import type { Answer } from '../decisions/record.js';
import type { NewRun } from './new-run.js';

export interface DecisionsInAdvance {
  /** Where they stand in the request, for errors. */
  field: string;
  list: Decision[];
}

/** Decisions that come with a start answer its gates beforehand, as `prior_outputs`. */
export async function answeredInAdvance(
  ctx: RunContext,
  caller: Caller,
  ref: PipelineRef,
  decisions: DecisionsInAdvance | undefined,
): Promise<Pick<NewRun, 'priorOutputs' | 'answers'>> {
  if (!decisions) return {};
  const { subtasks } = await ctx.pipelines.get(ctx.db, ref.key);
  const outputs: [string, JsonText][] = [];
  const answers: Answer[] = [];
  for (const [at, decision] of decisions.list.entries()) {
    const place = `${decisions.field}/${at}`;
    const subtask = subtasks.get(decision.target!);
    if (!subtask?.gate)
      throw invalidField(`${place}/target_id`, 'must be the id of a gate of the pipeline');
    const action = actionOf(decision, subtask.gate.kind);
    if (action === 'reject') throw invalidField(place, 'would fail the run as it starts');
    const output = action === 'approve' ? APPROVED : decision.payload;
    if (output === undefined) throw invalidField(`${place}/result`, 'is needed by an input gate');
    const bare = await ctx.inTurn(caller.publisherId, () =>
      withoutUnwantedComment(output, subtask.outputSchema.check(output)),
    );
    outputs.push([subtask.id, bare ?? output]);
    const question = { id: subtask.id, subtask_id: subtask.id };
    answers.push({ question, action, comment: commentOf(decision, action) });
  }
  return { priorOutputs: objectOf(outputs), answers };
}
