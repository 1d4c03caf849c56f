import type { TurnQuery } from '../../threads/store/turns.js';
import { isUnderWay, type PastTurn, readHistory } from '../chat-history.js';
import type { Call } from '../route.js';
import { type AgUiMessage, interruptOf, nothingTold, wholeMessagesOf } from './messages.js';
import { PRESS_PREFIX } from './request.js';

export interface History {
  messages: AgUiMessage[];
  interrupts: object[];
  running: boolean;
  nextCursor?: string;
}

/** A thread's newest turns, oldest first, as a client holds them that was there all along. */
export async function historyOf(call: Call, query: TurnQuery): Promise<History> {
  const { messages, newest, nextCursor } = await readHistory(call, query, messagesOf);
  const latest = query.cursor ? undefined : newest;
  const last = latest?.items.at(-1);
  return {
    messages,
    interrupts: last?.kind === 'pause' ? last.questions.map(interruptOf) : [],
    running: latest !== undefined && isUnderWay(latest),
    nextCursor,
  };
}

function messagesOf({ sent, items }: PastTurn): AgUiMessage[] {
  const told = nothingTold();
  const messages = new Map<string, AgUiMessage>();
  const pieces = items.flatMap((item): AgUiMessage[] =>
    item.kind === 'text'
      ? [{ id: item.id, role: 'assistant', content: item.delta }]
      : wholeMessagesOf(told, item),
  );
  for (const piece of pieces) {
    const earlier = messages.get(piece.id);
    if (earlier?.role === 'activity' && piece.role === 'activity') {
      earlier.content.a2ui_operations.push(...piece.content.a2ui_operations);
    } else if (earlier?.role === 'assistant' && 'content' in earlier && 'content' in piece) {
      earlier.content += piece.content as string;
    } else messages.set(piece.id, piece);
  }
  return [...sent.filter(({ id }) => !id.startsWith(PRESS_PREFIX)), ...messages.values()];
}
