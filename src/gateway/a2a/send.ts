import type { SendMessageRequest } from '@a2a-js/sdk';
import { invalidField } from '../../base/errors.js';
import { changeRun, type Work } from '../../runs/core/change.js';
import { followTurn } from '../../threads/conversation/follow.js';
import type { Item } from '../../threads/conversation/item.js';
import { turnSoFar } from '../../threads/conversation/so-far.js';
import { findTurn } from '../../threads/store/turns.js';
import type { Turn } from '../../threads/turn.js';
import { answerTurn } from '../../threads/turns/answer.js';
import { takeTurn } from '../../threads/turns/take.js';
import { goneSignal } from '../route.js';
import { turnOptions } from '../turn-options.js';
import { taskFinished } from './errors.js';
import type { A2aCall, TaskStream } from './exchange.js';
import { asAnswers, asTurn, readMessage, type Said } from './message.js';
import { storingOf } from './push.js';
import type { Task } from './spelling/wire.js';
import { requireHistoryLength, shownTask, streamOf } from './tasks.js';

// Python's HTTP clients give up after five quiet seconds.
const QUIET_MS = 2000;
const PADDED_HEADERS = {
  'content-type': 'application/json; charset=utf-8',
  'cache-control': 'no-store',
  'x-accel-buffering': 'no',
};

interface Taken {
  turn: Turn;
  /** What had happened in the turn before this message. */
  earlier: Item[];
}

export async function sendMessage(call: A2aCall, request: SendMessageRequest): Promise<Task> {
  const { ctx, caller, res } = call;
  const { historyLength, returnImmediately } = request.configuration ?? {};
  const { turn } = await take(call, request);
  res.setHeader('x-murmur-run-id', turn.runId);
  const items = returnImmediately ? await turnSoFar(ctx, caller, turn) : await waitFor(call, turn);
  return shownTask(call, await findTurn(ctx, caller, turn.runId), items, historyLength);
}

export async function streamMessage(
  call: A2aCall,
  request: SendMessageRequest,
): Promise<TaskStream> {
  const { turn, earlier } = await take(call, request);
  const task = await shownTask(call, turn, earlier, request.configuration?.historyLength);
  return streamOf(call, turn, task, earlier);
}

/** A message with a `taskId` answers that task's question. Any other is a new turn. */
async function take(call: A2aCall, request: SendMessageRequest): Promise<Taken> {
  const said = readMessage(request.message, call.params);
  const { historyLength, taskPushNotificationConfig: config } = request.configuration ?? {};
  requireHistoryLength(historyLength);
  const alongside = storingOf(call, config);
  return said.message.taskId
    ? answer(call, said, alongside)
    : begin(call, request.tenant, said, alongside);
}

async function begin(
  call: A2aCall,
  tenant: string,
  said: Said,
  alongside?: Work<void>,
): Promise<Taken> {
  const { ctx, caller, requestId } = call;
  const { messageId, contextId } = said.message;
  const { content, state } = asTurn(said);
  const { turn, replayed } = await takeTurn(ctx, caller, {
    thread: { id: contextId || undefined, subjectId: call.query.subject_id },
    agent: call.address.tenant ?? (tenant || undefined),
    origin: 'a2a',
    messages: [{ id: messageId, role: 'user', content }],
    keepIds: true,
    state,
    options: turnOptions(said.metadata),
    alongside,
  });
  if (replayed && alongside) await changeRun(ctx, { runId: turn.runId, requestId }, alongside);
  return { turn, earlier: [] };
}

async function answer(
  { ctx, caller }: A2aCall,
  said: Said,
  alongside?: Work<void>,
): Promise<Taken> {
  const { taskId, contextId } = said.message;
  const turn = await findTurn(ctx, caller, taskId);
  if (contextId && contextId !== turn.threadId) {
    throw invalidField('message/contextId', 'must be that of the task, or be left out');
  }
  const items = await turnSoFar(ctx, caller, turn);
  if (items.at(-1)?.kind === 'end') {
    throw taskFinished('send a message with its contextId and no taskId to begin another');
  }
  await answerTurn(ctx, caller, turn, asAnswers(said), alongside);
  return { turn, earlier: items.filter(({ kind }) => kind !== 'pause') };
}

/** The turn's items up to a pause or its end; or so far, if the gateway is closing. */
async function waitFor({ ctx, caller, res }: A2aCall, turn: Turn): Promise<Item[]> {
  // JSON may begin with spaces, and they keep the client and any proxy from giving up.
  const padding = setInterval(() => {
    if (!res.headersSent) res.writeHead(200, PADDED_HEADERS);
    res.write(' ');
  }, QUIET_MS);
  const stop = new AbortController();
  const [gone, end] = [goneSignal(res), (): void => stop.abort()];
  for (const signal of [gone, ctx.closing]) signal.addEventListener('abort', end);
  if (gone.aborted || ctx.closing.aborted) end();
  const items: Item[] = [];
  try {
    for await (const more of followTurn(ctx, caller, turn, { signal: stop.signal })) {
      for (const item of more) if (item.kind !== 'progress') items.push(item);
    }
    return items;
  } finally {
    clearInterval(padding);
    ctx.closing.removeEventListener('abort', end);
  }
}
