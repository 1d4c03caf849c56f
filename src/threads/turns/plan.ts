// What a request means for its thread: a repeat, a new turn, or one in place of the last.
import { HIDDEN } from '../../base/credentials.js';
import { MurmurError } from '../../base/errors.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import { type Head, headOf, hiddenSoFar } from '../store/head.js';
import { messagesOfTurn, newestHistory } from '../store/history.js';
import type { Said } from '../store/said.js';
import { findTurn, turnSentAs } from '../store/turns.js';
import type { ThreadRef } from '../thread.js';
import type { Message, Turn } from '../turn.js';
import {
  asQuestion,
  lastQuestion,
  newestThatFit,
  type Sayings,
  sayingsOf,
} from './new-messages.js';
import { replacesLast } from './regenerate.js';
import type { SentMessage, TurnRequest } from './request.js';

export interface Plan extends Sayings {
  head: Head | undefined;
  history: Said[];
  hidden: string[];
  replaces?: string;
}

/** Only reads, and takes no lock. */
export async function planTurn(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  request: TurnRequest,
): Promise<Plan | { repeats: Turn }> {
  const { limits } = ctx.settings;
  const { messages, requestKey, regenerate } = request;
  // What an end user says that the assistant or the publisher said is not to be believed.
  const roles = caller.chat ? ['user'] : ['user', 'assistant', 'system'];
  const head = request.thread.id === undefined ? undefined : await headOf(ctx.db, caller, ref);
  if (!head) {
    const { brought, fresh } = sayingsOf(messages, undefined, roles, limits);
    // An end user may not store more than a run would get.
    const kept = caller.chat ? newestThatFit(brought, limits.historyBytes) : brought;
    return { head, history: [], hidden: [], brought: kept, fresh };
  }

  const question = lastQuestion(messages);
  const [byKey, byId, history, hidden] = await Promise.all([
    requestKey ? turnSentAs(ctx.db, caller, head, { requestKey }) : undefined,
    question?.id ? turnSentAs(ctx.db, caller, head, { messageId: question.id }) : undefined,
    newestHistory(ctx.db, caller, head, limits.historyBytes),
    hiddenSoFar(ctx.db, caller, ref),
  ]);
  if (byKey) return { repeats: byKey };
  const takenBy = byId?.runId ?? history.find((it) => isSameId(it, question))?.runId;

  if (regenerate) {
    const last = await messagesOfTurn(ctx, caller, head);
    if (replacesLast(request, { runId: head.runId, last, history, takenBy })) {
      const at = last.findLastIndex(({ role }) => role === 'user');
      return {
        head,
        history: await newestHistory(ctx.db, caller, head, limits.historyBytes, head.runId),
        hidden,
        brought: last.slice(0, at),
        fresh: [asQuestion(question ?? last[at], limits)],
        replaces: head.runId,
      };
    }
  } else if (takenBy !== undefined) {
    const repeats = byId ?? (await findTurn(ctx, caller, takenBy));
    requireSameText(question!, await messagesOfTurn(ctx, caller, repeats));
    return { repeats };
  }
  return { head, history, hidden, ...sayingsOf(messages, history, roles, limits) };
}

function isSameId({ id, role }: Message, sent: SentMessage | undefined): boolean {
  return role === 'user' && id === sent?.id;
}

/** To replay the turn would lose the new text without a word. A masked one cannot be compared. */
function requireSameText(sent: SentMessage, said: Message[]): void {
  const { content = sent.content } = said.findLast((it) => isSameId(it, sent)) ?? {};
  if (content === sent.content || content.includes(HIDDEN)) return;
  const message = 'This thread has another message of this id; give the new one an id of its own.';
  throw new MurmurError('conflict', 'message_id_reused', message);
}
