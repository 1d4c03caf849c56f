import { MurmurError } from '../../base/errors.js';
import { turnSoFar } from '../../threads/conversation/so-far.js';
import { getThread } from '../../threads/store/threads.js';
import { turnSentAs } from '../../threads/store/turns.js';
import type { ThreadRef } from '../../threads/thread.js';
import type { Turn } from '../../threads/turn.js';
import { answerTurn } from '../../threads/turns/answer.js';
import type { SentMessage } from '../../threads/turns/request.js';
import { noSuchQuestion } from '../chat-routes.js';
import type { Call } from '../route.js';
import type { Resumed } from './request.js';

/**
 * To cancel an interrupt is to say no. A client must address each one that it holds before it can
 * go on, so it may cancel one that has closed meanwhile.
 */
export async function answerInterrupts(
  { ctx, caller }: Call,
  turn: Turn | undefined,
  resumed: Resumed[],
): Promise<void> {
  const cancels = resumed.some(({ cancelled }) => cancelled);
  const last = turn && cancels ? (await turnSoFar(ctx, caller, turn)).at(-1) : undefined;
  const open = new Set(last?.kind === 'pause' ? last.questions.map(({ id }) => id) : []);
  const answers = resumed
    .filter(({ id, cancelled }) => !cancelled || open.has(id))
    .map(({ id: questionId, cancelled, payload = 'null' }) =>
      cancelled ? { questionId, approved: false } : { questionId, value: payload },
    );
  if (answers.length === 0) return;
  if (!turn) throw noSuchQuestion();
  await answerTurn(ctx, caller, turn, answers);
}

/** A client holds back what is typed at an interrupt, and sends it along with the answer. */
export async function refuseUnsent(
  { ctx, caller }: Call,
  ref: ThreadRef,
  last: SentMessage | undefined,
): Promise<void> {
  if (last?.role !== 'user' || last.id === undefined) return;
  const thread = await getThread(ctx, caller, ref);
  if (await turnSentAs(ctx.db, caller, thread, { messageId: last.id })) return;
  const message = 'The answer was taken, but not the last message: send it again after this turn.';
  throw new MurmurError('conflict', 'message_not_taken', message);
}
