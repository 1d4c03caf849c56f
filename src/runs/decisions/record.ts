import type { JsonText } from '../../base/json-text.js';
import { createMask, cut } from '../../redaction/mask.js';
import type { Caller } from '../../tenants/caller.js';
import { type NewEvent, WEIGHT } from '../core/events.js';
import type { RunChange } from '../core/run-change.js';
import type { Action } from './decision.js';

export interface Answer {
  /** `messageId` is that of the decision which answers it. */
  question: { id: string; subtask_id: string; messageId?: string };
  action: Action;
  comment: string | undefined;
}

const COMMENT_BYTES = 16 * 1024;

/**
 * Logs the answer to a gate or an ask, and gives back its comment as it is to be stored. A comment
 * must stay out of the run's `reason`, which Temporal's history gets.
 */
export function recordAnswer(
  run: RunChange,
  question: Answer['question'],
  action: Action,
  comment: string | undefined,
): JsonText | undefined {
  const event = answerEvent({ question, action, comment }, run.decider, run.state.hidden_values);
  run.events.push({ ...event, weight: WEIGHT.control });
  return event.payload.comment === undefined ? undefined : JSON.stringify(event.payload.comment);
}

export function answerEvent(
  { question, action, comment }: Answer,
  decider: Caller | undefined,
  hiddenValues: JsonText | null,
): NewEvent {
  // Masked first, so that the cut cannot split a secret.
  const masked = comment && createMask(hiddenValues).text(comment);
  const shown = masked === undefined ? undefined : cut(masked, COMMENT_BYTES);
  return {
    type: action === 'submit_input' ? 'run.input_received' : 'run.signal_applied',
    redacted: masked !== comment,
    payload: {
      action,
      target_id: question.id,
      subtask_id: question.subtask_id,
      comment: shown?.text,
      comment_truncated: shown?.truncated || undefined,
      message_id: question.messageId,
      decided_by: decider?.agent,
    },
  };
}
