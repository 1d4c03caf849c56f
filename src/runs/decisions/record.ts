import type { JsonText } from '../../base/json-text.js';
import { createMask, cut } from '../../redaction/mask.js';
import { WEIGHT } from '../core/events.js';
import type { RunChange } from '../core/run-change.js';
import type { Action } from './decision.js';

const COMMENT_BYTES = 16 * 1024;

/**
 * Logs the answer to a gate or an ask, and gives back its comment as it is to be stored. A comment
 * must stay out of the run's `reason`, which Temporal's history gets.
 */
export function recordAnswer(
  run: RunChange,
  { id, subtask_id }: { id: string; subtask_id: string },
  action: Action,
  comment: string | undefined,
): JsonText | undefined {
  // Masked first, so that the cut cannot split a secret.
  const masked = comment && createMask(run.state.hidden_values).text(comment);
  const shown = masked === undefined ? undefined : cut(masked, COMMENT_BYTES);
  run.events.push({
    type: action === 'submit_input' ? 'run.input_received' : 'run.signal_applied',
    weight: WEIGHT.control,
    redacted: masked !== comment,
    payload: {
      action,
      target_id: id,
      subtask_id,
      comment: shown?.text,
      comment_truncated: shown?.truncated || undefined,
    },
  });
  return shown && JSON.stringify(shown.text);
}
