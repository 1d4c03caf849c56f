import { plural } from '../ui/format.js';
import type { Question } from './question.js';
import type { Outcome } from './send.js';

type Rejection = Question['on_reject'];

const VERBS: Record<Rejection, [button: string, done: string]> = {
  send_back: ['Send back', 'Sent back'],
  end_row: ['Reject', 'Rejected'],
  fail_run: ['Reject', 'Rejected'],
  refuse_call: ['Deny', 'Denied'],
};

export function rejectVerb({ on_reject }: Question): string {
  return VERBS[on_reject][0];
}

/** What saying no would do. */
export function consequenceOf({ on_reject, redos_left }: Question): string {
  if (on_reject === 'refuse_call') return 'If you deny it, the agent is told and carries on.';
  if (on_reject === 'send_back') {
    return redos_left === 1
      ? 'This is the last time that it can be sent back.'
      : `It can be sent back ${plural(redos_left ?? 0, 'more time')}.`;
  }
  const spent = redos_left === 0 ? 'It cannot be sent back again. ' : '';
  const effect = on_reject === 'fail_run' ? 'fails the whole run' : 'ends this item; others go on';
  return `${spent}Rejecting ${effect}.`;
}

export interface Standing {
  label: string;
  tone: 'good' | 'bad' | 'warn' | 'neutral';
}

/** Undefined for a question that is simply open. */
export function standingOf(
  question: Question,
  isOpen: boolean,
  outcome: Outcome | undefined,
): Standing | undefined {
  if (outcome?.state === 'sending') return { label: 'Sending…', tone: 'neutral' };
  if (outcome?.state === 'unknown') return { label: 'Not confirmed', tone: 'warn' };
  if (outcome?.state === 'late' && outcome.mayBeOurs) return { label: 'Closed', tone: 'neutral' };
  if (outcome?.state === 'taken') {
    const { action } = outcome.answer;
    if (action === 'reject') return { label: VERBS[question.on_reject][1], tone: 'bad' };
    return { label: action === 'approve' ? 'Approved' : 'Answered', tone: 'good' };
  }
  if (!isOpen || outcome?.state === 'late') return { label: 'Closed elsewhere', tone: 'neutral' };
  return outcome && { label: 'Failed', tone: 'bad' };
}

/** Whether it still takes an answer. */
export function isWaiting(isOpen: boolean, outcome: Outcome | undefined): boolean {
  return isOpen && (outcome === undefined || outcome.state === 'refused');
}

/** Whether there is no more to do about it. */
export function isSettled(isOpen: boolean, outcome: Outcome | undefined): boolean {
  if (outcome === undefined || outcome.state === 'refused') return !isOpen;
  return outcome.state === 'taken' || outcome.state === 'late';
}

export function placeOf({ subtask_id, index }: Question): string {
  return index === undefined ? subtask_id : `${subtask_id} #${index + 1}`;
}

export function rejectVerbOfAll(questions: Question[]): string {
  const verbs = new Set(questions.map(rejectVerb));
  return verbs.size === 1 ? [...verbs][0]! : 'Reject';
}

/** The sentence that goes with a standing. */
export function explanationOf({ on_reject }: Question, outcome: Outcome | undefined): string {
  switch (outcome?.state) {
    case 'sending':
      return 'The gateway has not replied. Still trying.';
    case 'unknown':
      return 'No reply came, so your answer may or may not have been recorded. It is safe to send it again.';
    case 'taken':
      return outcome.answer.action === 'reject' && on_reject === 'send_back'
        ? 'The work will be done again, with your comment.'
        : 'Your answer is recorded.';
    case 'late':
      return outcome.mayBeOurs
        ? 'A reply was lost, and the question has closed since, most likely by your answer.'
        : 'Your answer was not recorded: someone else had answered, or the question had ended.';
    case 'refused':
      return outcome.error instanceof Error ? outcome.error.message : 'It could not be sent.';
    default:
      return 'Someone else answered it, it expired, or its run ended.';
  }
}
