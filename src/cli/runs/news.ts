import { shorten } from '../../base/wording.js';
import type { Agent, RunEvent } from '../../client/index.js';
import { agentOf, titleOf } from './wording.js';

const COMMENT_LENGTH = 500;

/** A line for an event that the counts do not tell. Whoever prints it makes it printable. */
export function newsOf({ type, payload }: RunEvent): string | undefined {
  switch (type) {
    case 'step.done': {
      const { subtask_id, outcome, attempt, reason_code, content, released_by } = payload.value;
      if (outcome === 'succeeded') return undefined;
      if (released_by) return `${subtask_id}: a claim was released${by(released_by)}`;
      return `${subtask_id}: attempt ${attempt} ended (${reason_code})${content && `: ${content}`}`;
    }
    case 'step.result_refused': {
      const { subtask_id, refused_by, reason } = payload.value;
      return refused_by && `${subtask_id}: verify refused a result${saying(reason)}`;
    }
    case 'step.verify_unavailable':
      return `${payload.value.subtask_id}: verify is unavailable${saying(payload.value.error)}`;
    case 'run.signal_applied':
    case 'run.input_received': {
      const { subtask_id, action, decided_by, comment } = payload.value;
      return `${subtask_id}: ${ANSWERS[action]}${by(decided_by)}${saying(comment)}`;
    }
    case 'run.sent_back': {
      const { from, redo } = payload.value;
      return `${titleOf(payload.value)}: sent back to ${from}, for redo ${redo}`;
    }
    case 'run.row_ended': {
      const { status, reason_code } = payload.value;
      if (status === 'done' || status === 'stopped') return undefined;
      return `${titleOf(payload.value)}: ${status}${reason_code ? ` (${reason_code})` : ''}`;
    }
    case 'run.remembered': {
      const { from, status, entries, stored, known, left_out } = payload.value;
      if (entries === null) return `Nothing is remembered: the output has no ${from}.`;
      const others = left_out.map(({ reason, count }) => `, ${count} left out (${reason})`);
      return `Remembered from ${from}: ${stored} ${status}, ${known} known${others.join('')}.`;
    }
    case 'run.worker.retry_scheduled':
      return 'The run is retried.';
    case 'run.resumed':
      return 'The run is resumed.';
    default:
      return undefined;
  }
}

const ANSWERS = { approve: 'approved', reject: 'rejected', submit_input: 'answered' };

function by(agent: Agent | undefined): string {
  return agent ? ` by ${agentOf(agent)}` : '';
}

function saying(text: string | undefined): string {
  return text ? `: ${shorten(text, COMMENT_LENGTH)}` : '';
}
