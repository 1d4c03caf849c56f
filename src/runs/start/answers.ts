import { type JsonText, toJson } from '../../base/json-text.js';
import type { Caller } from '../../tenants/caller.js';
import { answerEvent } from '../decisions/record.js';
import type { NewRun } from './new-run.js';

/** The events of the decisions that came with a start, as rows that follow `run.created`. */
export function answerRows(caller: Caller, { answers = [], hidden }: NewRun): JsonText {
  const hiddenValues = hidden && answers.length > 0 ? JSON.stringify(hidden.values) : null;
  const rows = answers.map((answer, at) => {
    const { type, redacted, payload } = answerEvent(answer, caller, hiddenValues);
    const value = { request_id: caller.requestId, ...payload, in_advance: true };
    return { seq: at + 2, type, redacted, payload: toJson(value) };
  });
  return JSON.stringify(rows);
}
