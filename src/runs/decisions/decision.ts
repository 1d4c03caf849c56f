// What a decision means, before any run is touched.
import { MurmurError, validationError } from '../../base/errors.js';
import { depthOf, type JsonText, members } from '../../base/json-text.js';
import { type Verdict, verdictOf } from '../../pipeline/run/approval.js';

export type Action = 'approve' | 'reject' | 'submit_input';

/** An answer to a gate or an ask. */
export interface Decision {
  /** `resume` is whichever of the others goes on, or a no if its payload says so. */
  action: Action | 'resume';
  payload?: JsonText;
  /** Where the payload stands in the request, for errors. */
  payloadPointer: string;
  comment?: JsonText;
  /** A `target_id`, or the id of a subtask. Needed when several questions are open. */
  target?: string;
  /** A second decision with this key does nothing. */
  key?: string;
  /** A chat client's id for the message that says this. */
  messageId?: string;
}

/** What a decision does to a question that takes an input or an approval. Throws if unclear. */
export function actionOf(decision: Decision, takes: 'input' | 'approval'): Action {
  const { action, payload, payloadPointer: pointer } = decision;
  if (action === 'reject' || action === 'submit_input') return action;
  if (takes === 'input') return action === 'resume' ? 'submit_input' : action;
  const said = payload === undefined ? 'null' : unwrapped(payload);
  const verdict: Verdict = verdictOf(said) ?? 'yes';
  if (verdict === 'yes') return 'approve';
  if (action === 'resume' && verdict === 'no') return 'reject';
  // `approve` is clear by itself, so free text that comes with it is only a remark.
  if (action === 'approve' && verdict === 'unclear' && said[0] !== '{') return 'approve';
  const message =
    verdict === 'no'
      ? 'says no, while the action is approve'
      : 'is neither a clear yes nor a clear no';
  const advice = 'Nothing was decided: give {"approved": true} to approve, or reject instead.';
  throw validationError([{ pointer, message }], advice);
}

/** What the person wrote. */
export function commentOf(
  { comment, payload = 'null' }: Decision,
  action: Action,
): string | undefined {
  const said = action === 'submit_input' ? undefined : unwrapped(payload);
  const fields = members(said ?? payload);
  const freeText = said?.[0] === '"' && verdictOf(said) === 'unclear' ? said : undefined;
  // An input gate's payload is its output, in which a `reason` or free text is data.
  const reason = said && fields?.get('reason');
  const text = [comment, fields?.get('comment'), reason, freeText].find(
    (given) => given !== undefined && given !== 'null' && given !== '""',
  );
  return text?.[0] === '"' ? (JSON.parse(text) as string) : text;
}

export function invalidSignal(message: string): MurmurError {
  return new MurmurError('invalid', 'signal_payload_invalid', message);
}

const MAX_UNWRAPPED_DEPTH = 10;

/** Some clients send an object as a string of its JSON. */
function unwrapped(payload: JsonText): JsonText {
  if (!payload.startsWith('"{')) return payload;
  const inner = JSON.parse(payload) as string;
  if (depthOf(inner) > MAX_UNWRAPPED_DEPTH) return payload;
  try {
    JSON.parse(inner);
    return inner;
  } catch {
    return payload;
  }
}
