import { MurmurError } from '../../base/errors.js';
import { answerIdOf, type Message } from '../turn.js';
import { lastQuestion } from './new-messages.js';
import type { TurnRequest } from './request.js';

export interface Known {
  /** The last turn, and its messages. */
  runId: string;
  last: Message[];
  history: Message[];
  /** The run that has the client's last message, by its id. */
  takenBy: string | undefined;
}

/**
 * False if the thread never took the message: a page's Retry button regenerates after a refusal
 * too, and that must not cost the user the answer before. Throws if an earlier turn is meant.
 */
export function replacesLast(
  { messages, regenerate }: Pick<TurnRequest, 'messages' | 'regenerate'>,
  { runId, last, history, takenBy }: Known,
): boolean {
  const asked = lastQuestion(last);
  const sent = lastQuestion(messages);
  const named = regenerate?.messageId;
  const isLast = (id: string | undefined): boolean =>
    id !== undefined && (id === asked?.id || id === answerIdOf(runId));

  if (takenBy !== undefined || sent === undefined || isLast(named)) {
    const isMeant = takenBy === undefined ? named === undefined || isLast(named) : isLast(sent!.id);
    if (isMeant && asked) return true;
    throw notLastTurn();
  }
  if (named !== undefined && history.some(({ id }) => id === named)) throw notLastTurn();
  if (messages.some(({ id }) => isLast(id))) return false;
  // The client's ids are not ours, so only the text can tell.
  if (sent.content === asked?.content) return true;
  const isEarlier = history.some(
    ({ role, content }) => role === 'user' && content === sent.content,
  );
  if (isEarlier || (named !== undefined && named !== sent.id)) throw notLastTurn();
  return false;
}

function notLastTurn(): MurmurError {
  const message =
    "Only a thread's last message can be edited or answered again; send a new one, or begin another thread.";
  return new MurmurError('conflict', 'not_last_turn', message);
}
