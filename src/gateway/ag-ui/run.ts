// One of the client's runs: a new turn, the answers to a turn's questions, a replay or a reload.
import { MurmurError } from '../../base/errors.js';
import { toJson } from '../../base/json-text.js';
import { followTurn } from '../../threads/conversation/follow.js';
import { lastTurnOf } from '../../threads/store/turns.js';
import { isLabel, type ThreadRef } from '../../threads/thread.js';
import type { Turn } from '../../threads/turn.js';
import { takeTurn } from '../../threads/turns/take.js';
import { PAGE_CHARS, TURNS_IN_A_PAGE } from '../chat-history.js';
import { failureOf } from '../chat-routes.js';
import { streamChat } from '../chat-stream.js';
import { parseJson } from '../request.js';
import type { Call } from '../route.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { type AgUiEvent, errored, eventsOf, failed, finished, started } from './events.js';
import { historyOf } from './history.js';
import { nothingTold } from './messages.js';
import { type Client, clientOf, readRun, type RunRequest } from './request.js';
import { answerInterrupts, refuseUnsent } from './resume.js';
import { RunInput } from './schemas.js';

// An answer lies in the body, `resume` and its entry; a press a level deeper.
const ENVELOPE_DEPTH = 4;

type RunCall = Call<{ subject_id?: string }>;

/** What a reply tells. */
interface Plan {
  turn?: Turn;
  /** The questions that the client holds. */
  after?: string[];
  opening?: AgUiEvent[];
}

export async function postRun(call: RunCall): Promise<undefined> {
  const { ctx, caller, bytes, param, query, res } = call;
  const { value, text } = await ctx.inTurn(caller.publisherId, () =>
    parseJson(bytes, ctx.settings.limits, ENVELOPE_DEPTH),
  );
  warnOfUnknownNames(res, 'field', RunInput, value);
  const client = clientOf(value, param('thread') || undefined);
  const thread: ThreadRef = { id: client.threadId, subjectId: query.subject_id };
  let plan: Plan;
  try {
    const request = await ctx.inTurn(caller.publisherId, () => readRun(value, text, client));
    thread.subjectId ??= request.options.subjectId;
    plan = await carryOut(call, client, thread, request);
  } catch (error) {
    if (!client.isResuming || !(error instanceof MurmurError)) throw error;
    // After an HTTP error the client would keep interrupts that may have closed, and CopilotKit
    // would no longer show those that are open. So a second run tells how the turn stands.
    const opening = [errored(failureOf(error)), started(client)];
    plan = { turn: await lastTurn(call, thread), opening };
  }
  return reply(call, client, plan);
}

async function carryOut(
  call: RunCall,
  client: Client,
  thread: ThreadRef,
  { messages, resumed, state, options }: RunRequest,
): Promise<Plan> {
  const { ctx, caller, param } = call;
  const take = (): ReturnType<typeof takeTurn> =>
    takeTurn(ctx, caller, {
      ...{ thread, messages, state, options },
      agent: param('agent') || undefined,
      origin: 'ag_ui',
      requestKey: client.runId,
    });
  if (resumed.length === 0) {
    return messages.length > 0 ? { turn: (await take()).turn } : reload(call, client, thread);
  }
  const turn = await lastTurn(call, thread);
  // A user who types instead of answering must cancel the interrupts in the same request.
  if (messages.at(-1)?.role === 'user' && resumed.every(({ cancelled }) => cancelled)) {
    const taken = await take();
    if (!taken.replayed) return { turn: taken.turn };
  }
  await answerInterrupts(call, turn, resumed);
  if (turn) await refuseUnsent(call, thread, messages.at(-1));
  return { turn, after: resumed.map(({ id }) => id).filter(isLabel) };
}

/** The thread's messages, and then whatever is left of its last turn. */
async function reload(call: Call, client: Client, thread: ThreadRef): Promise<Plan> {
  const turn = await lastTurn(call, thread);
  if (!turn) return {};
  let { messages } = await historyOf(call, { thread, limit: TURNS_IN_A_PAGE });
  // Then it is one turn, whose answer can follow in smaller events.
  if (toJson(messages).length > PAGE_CHARS) messages = messages.filter((it) => it.role === 'user');
  client.held = clientOf({ messages }).held;
  return { turn, opening: [{ type: 'MESSAGES_SNAPSHOT', messages }] };
}

/** Of exactly the thread that a new message would go to. */
async function lastTurn({ ctx, caller }: Call, thread: ThreadRef): Promise<Turn | undefined> {
  const canExist = isLabel(thread.id) && isLabel(thread.subjectId ?? 'none');
  return canExist ? lastTurnOf(ctx.db, caller, thread) : undefined;
}

function reply(
  { ctx, caller, req, res }: Call,
  client: Client,
  { turn, after, opening = [] }: Plan,
): Promise<undefined> {
  const telling = { ...nothingTold(), client, runId: turn?.runId ?? '' };
  return streamChat(
    { ctx, req, res },
    {
      runId: turn?.runId,
      async *events(signal) {
        yield [started(client), ...opening.splice(0)];
        if (!turn) {
          yield [finished(client)];
          return;
        }
        for await (const items of followTurn(ctx, caller, turn, { after, signal })) {
          yield items.flatMap((item) => eventsOf(telling, item));
        }
      },
      lastWords: (error) => failed(telling, failureOf(error)),
    },
  );
}
