import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../../threads/store/turns.js';
import { answerIdOf } from '../../threads/turn.js';
import type { Call } from '../route.js';
import { metadataOf } from './parts.js';
import { answerMessage, textMessage, type UiMessage } from './ui-message.js';

/** The messages of a thread's newest turns, oldest first. The cursor leads to earlier ones. */
export async function uiMessagesOf(
  { ctx, caller }: Call,
  query: TurnQuery,
): Promise<{ messages: UiMessage[]; nextCursor?: string }> {
  const { turns, nextCursor } = await turnsOf(ctx, caller, query);
  turns.reverse();
  const said = await messagesOfTurns(ctx, caller, turns);
  const conversations = await turnsSoFar(ctx, caller, turns);
  const messages = turns.flatMap((turn, at) => {
    const sent = said
      .get(turn.runId)!
      .filter(({ role }) => role !== 'assistant')
      .map(({ id, role, content }) => textMessage(id, role, content));
    const items = conversations[at]!;
    // Resuming gives an answer that is under way, and older clients add it to what they hold.
    if (!items.some(({ kind }) => kind === 'pause' || kind === 'end')) return sent;
    return [...sent, answerMessage(answerIdOf(turn.runId), metadataOf(turn), items)];
  });
  return { messages, nextCursor };
}
