// A thread's newest turns, for a page that has been reloaded. Each protocol spells them.
import { toJson } from '../base/json-text.js';
import type { Item } from '../threads/conversation/item.js';
import { turnsSoFar } from '../threads/conversation/so-far.js';
import { messagesOfTurns } from '../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../threads/store/turns.js';
import { answerIdOf, type Message, type Turn } from '../threads/turn.js';
import type { Call } from './route.js';

export const TURNS_IN_A_PAGE = 50;
/** Clients send all that they hold with each request, and AG-UI's give up on an event of 10 MiB. */
export const PAGE_CHARS = 8 * 1024 * 1024;
// An answer may hold its run's whole output.
const TURNS_AT_ONCE = 10;

export interface PastTurn {
  turn: Turn;
  /** What its client sent. */
  sent: Pick<Message, 'id' | 'role' | 'content'>[];
  items: Item[];
}

export interface HistoryPage<Spelled> {
  /** Oldest first. Only a page of one turn can be longer than PAGE_CHARS. */
  messages: Spelled[];
  newest?: PastTurn;
  /** Leads to earlier turns. */
  nextCursor?: string;
}

export async function readHistory<Spelled>(
  call: Call,
  query: TurnQuery,
  spell: (past: PastTurn) => Spelled[],
): Promise<HistoryPage<Spelled>> {
  const taken: Spelled[][] = [];
  let { cursor } = query;
  let newest: PastTurn | undefined;
  let room = PAGE_CHARS;
  const next = (limit: number): ReturnType<typeof turnsOf> =>
    turnsOf(call.ctx, call.caller, { ...query, cursor, limit });
  do {
    const { turns, nextCursor } = await next(Math.min(query.limit - taken.length, TURNS_AT_ONCE));
    let fitting = 0;
    for (const past of await pastOf(call, turns)) {
      const messages = spell(past);
      room -= toJson(messages).length;
      if (room < 0 && newest) break;
      newest ??= past;
      taken.push(messages);
      fitting++;
    }
    if (fitting === turns.length) cursor = nextCursor;
    else if (fitting > 0) cursor = (await next(fitting)).nextCursor;
  } while (cursor && taken.length < query.limit && room > 0);
  return { messages: taken.reverse().flat(), newest, nextCursor: cursor };
}

async function pastOf({ ctx, caller }: Call, turns: Turn[]): Promise<PastTurn[]> {
  const said = await messagesOfTurns(ctx, caller, turns);
  const conversations = await turnsSoFar(ctx, caller, turns);
  return turns.map((turn, at) => ({
    turn,
    sent: said
      .get(turn.runId)!
      .filter(({ id }) => id !== answerIdOf(turn.runId))
      .map(({ id, role, content }) => ({ id, role, content })),
    items: conversations[at]!,
  }));
}

export function isUnderWay({ items }: PastTurn): boolean {
  const kind = items.at(-1)?.kind;
  return kind !== 'pause' && kind !== 'end';
}
