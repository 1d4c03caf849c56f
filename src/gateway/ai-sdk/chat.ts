import { type ErrorKind, MurmurError } from '../../base/errors.js';
import { followTurn } from '../../threads/conversation/follow.js';
import { findTurn, latestTurn } from '../../threads/store/turns.js';
import { isLabel } from '../../threads/thread.js';
import { answerIdOf, type Turn } from '../../threads/turn.js';
import { answerTurn } from '../../threads/turns/answer.js';
import { takeTurn } from '../../threads/turns/take.js';
import { noSuchQuestion } from '../chat-routes.js';
import { streamChat } from '../chat-stream.js';
import type { Call } from '../route.js';
import { chunksOf, openingChunks, toldAtFirst } from './chunks.js';
import { metadataOf, wordsOf } from './parts.js';
import { readChat, wantsEnvelope } from './request.js';

const ABOUT_ANSWERS: ErrorKind[] = ['invalid', 'too_large', 'conflict'];
// More than any pause asks.
const MOST_HELD = 100;

/** A new message, a regeneration or answers. `named` is what the path says. */
export async function postChat(
  call: Call<{ subject_id?: string }>,
  named: { agent?: string; threadId?: string },
): Promise<undefined> {
  const { ctx, caller, query, res } = call;
  const request = await ctx.inTurn(caller.publisherId, () =>
    readChat(call.bytes, ctx.settings.limits, res),
  );
  const thread = { id: named.threadId ?? request.threadId, subjectId: query.subject_id };
  const { answering, resentId } = request;
  if (!answering) {
    const asked = { ...request.turn, thread, agent: named.agent, origin: 'ai_sdk' as const };
    const { turn } = await takeTurn(ctx, caller, asked).catch((error: unknown) => {
      // An edit looks like a retry, but for its text.
      const edited = resentId && error instanceof MurmurError && error.code === 'message_id_reused';
      if (!edited) throw error;
      return takeTurn(ctx, caller, { ...asked, regenerate: { messageId: resentId } });
    });
    return streamTurn(call, turn);
  }
  const subjectId = thread.subjectId ?? request.turn.options?.subjectId;
  const turn = await answeredTurn(call, { ...thread, subjectId }, answering.messageId);
  const refusal = await answerTurn(ctx, caller, turn, answering.answers).then(
    () => undefined,
    (error: unknown) => {
      // After an HTTP error the page would go on showing the answers as given. A stream can put
      // its questions right, and end with the error.
      const isAboutAnswers = error instanceof MurmurError && ABOUT_ANSWERS.includes(error.kind);
      if (!isAboutAnswers || wantsEnvelope(call.req)) throw error;
      return wordsOf(error);
    },
  );
  return streamTurn(call, turn, answering.held.filter(isLabel).slice(-MOST_HELD), refusal);
}

/** The turn that the message came from, which need not be the thread's last any more. */
async function answeredTurn(
  { ctx, caller }: Call,
  { id, subjectId }: { id?: string; subjectId?: string },
  messageId = '',
): Promise<Turn> {
  const [runId = ''] = messageId.split('-');
  const turn =
    answerIdOf(runId) === messageId
      ? await findTurn(ctx, caller, runId)
      : id !== undefined && (await latestTurn(ctx, caller, { id, subjectId }));
  if (turn && turn.threadId === (id ?? turn.threadId)) return turn;
  throw noSuchQuestion();
}

/** From the turn's start, or from the pause whose questions the client holds. */
export function streamTurn(
  { ctx, caller, req, res }: Call,
  turn: Turn,
  held?: string[],
  refusal?: string,
): Promise<undefined> {
  const told = toldAtFirst(held, refusal);
  return streamChat(
    { ctx, req, res },
    {
      runId: turn.runId,
      headers: { 'x-vercel-ai-ui-message-stream': 'v1' },
      async *events(signal) {
        yield openingChunks(told, answerIdOf(turn.runId), metadataOf(turn));
        for await (const items of followTurn(ctx, caller, turn, { after: held, signal })) {
          // A part stays where it first came, and a replay should look as the turn did.
          const progress = items.filter(({ kind }) => kind === 'progress');
          const rest = items.filter(({ kind }) => kind !== 'progress');
          yield [...progress, ...rest].flatMap((item) => chunksOf(told, item));
        }
      },
      // A cut connection is what tells the client that it can resume.
      lastWords: (error) =>
        error.code === 'gateway_closing'
          ? undefined
          : [{ type: 'error', errorText: wordsOf(error) }],
    },
  );
}
