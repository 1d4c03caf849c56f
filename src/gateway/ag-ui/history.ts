import type { Item } from '../../threads/conversation/item.js';
import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../../threads/store/turns.js';
import { answerIdOf } from '../../threads/turn.js';
import type { Call } from '../route.js';
import { type AgUiMessage, interruptOf, wholeMessagesOf } from './messages.js';
import { PRESS_PREFIX } from './request.js';

export const TURNS_IN_A_PAGE = 50;

export interface History {
  messages: AgUiMessage[];
  interrupts: object[];
  running: boolean;
  nextCursor?: string;
}

/** A thread's newest turns, oldest first, as a client holds them that was there all along. */
export async function historyOf({ ctx, caller }: Call, query: TurnQuery): Promise<History> {
  const { turns, nextCursor } = await turnsOf(ctx, caller, query);
  turns.reverse();
  const said = await messagesOfTurns(ctx, caller, turns);
  const conversations = await turnsSoFar(ctx, caller, turns);
  const messages = turns.flatMap(({ runId }, at) => [
    ...said
      .get(runId)!
      .filter(({ id }) => id !== answerIdOf(runId) && !id.startsWith(PRESS_PREFIX))
      .map(({ id, role, content }) => ({ id, role, content })),
    ...messagesOf(conversations[at]!),
  ]);
  const isNewest = !query.cursor && turns.length > 0;
  const last = isNewest ? conversations.at(-1)!.at(-1) : undefined;
  return {
    messages,
    interrupts: last?.kind === 'pause' ? last.questions.map(interruptOf) : [],
    running: isNewest && last?.kind !== 'pause' && last?.kind !== 'end',
    nextCursor,
  };
}

function messagesOf(items: Item[]): AgUiMessage[] {
  const messages: AgUiMessage[] = [];
  let text: { id: string; role: 'assistant'; content: string } | undefined;
  for (const item of items) {
    if (item.kind !== 'text') messages.push(...wholeMessagesOf(item));
    else if (text?.id === item.id) text.content += item.delta;
    else messages.push((text = { id: item.id, role: 'assistant', content: item.delta }));
  }
  return messages;
}
