import { type JsonText, raw, toJson } from '../base/json-text.js';
import { exchange, type NewAction } from '../runs/core/actions.js';
import type { Claim } from './claims.js';

export interface Submission {
  result: JsonText;
  notes: string | undefined;
}

/** The submission and the reply come masked. */
export function submitAction(
  claim: Claim,
  { result, notes }: Submission,
  reply: JsonText,
): NewAction {
  // Notes go first, so that a long result does not push them past the cut.
  const args = toJson({ notes, result: raw(result) });
  return {
    instance_id: claim.task_id,
    subtask_id: claim.subtask_id,
    kind: 'submit_result',
    ...exchange(args, reply),
  };
}
