import { toJson } from '../../base/json-text.js';
import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../../threads/store/turns.js';
import { answerIdOf, type Turn } from '../../threads/turn.js';
import type { Call } from '../route.js';
import { metadataOf } from './parts.js';
import { answerMessage, textMessage, type UiMessage } from './ui-message.js';

// An answer holds its run's whole output, so turns are read a few at a time until a page is full.
const TURNS_AT_ONCE = 10;
const PAGE_CHARS = 8 * 1024 * 1024;

/** The messages of a thread's newest turns, oldest first. The cursor leads to earlier ones. */
export async function uiMessagesOf(
  call: Call,
  query: TurnQuery,
): Promise<{ messages: UiMessage[]; nextCursor?: string }> {
  const messages: UiMessage[] = [];
  let { cursor, limit: left } = query;
  let chars = 0;
  do {
    const limit = Math.min(left, TURNS_AT_ONCE);
    const page = await turnsOf(call.ctx, call.caller, { ...query, cursor, limit });
    const earlier = await messagesOf(call, page.turns.toReversed());
    messages.unshift(...earlier);
    chars += toJson(earlier).length;
    left -= limit;
    cursor = page.nextCursor;
  } while (cursor && left > 0 && chars < PAGE_CHARS);
  return { messages, nextCursor: cursor };
}

async function messagesOf({ ctx, caller }: Call, turns: Turn[]): Promise<UiMessage[]> {
  const said = await messagesOfTurns(ctx, caller, turns);
  const conversations = await turnsSoFar(ctx, caller, turns);
  return turns.flatMap((turn, at) => {
    const sent = said
      .get(turn.runId)!
      .filter(({ role }) => role !== 'assistant')
      .map(({ id, role, content }) => textMessage(id, role, content));
    const items = conversations[at]!;
    // Resuming gives an answer that is under way, and older clients add it to what they hold.
    if (!items.some(({ kind }) => kind === 'pause' || kind === 'end')) return sent;
    return [...sent, answerMessage(answerIdOf(turn.runId), metadataOf(turn), items)];
  });
}
