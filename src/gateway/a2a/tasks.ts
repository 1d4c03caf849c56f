import type { CancelTaskRequest, GetTaskRequest, SubscribeToTaskRequest } from '@a2a-js/sdk';
import { invalidField, MurmurError } from '../../base/errors.js';
import { followTurn } from '../../threads/conversation/follow.js';
import type { Item } from '../../threads/conversation/item.js';
import { turnSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurn } from '../../threads/store/history.js';
import { findTurn } from '../../threads/store/turns.js';
import type { Message, Turn } from '../../threads/turn.js';
import { stopTurn } from '../../threads/turns/stop.js';
import { taskFinished } from './errors.js';
import type { A2aCall, TaskStream } from './exchange.js';
import { wholeTexts } from './legacy.js';
import { eventsAfter } from './spelling/events.js';
import { idsOf, taskOf } from './spelling/task.js';
import type { StreamEvent, Task } from './spelling/wire.js';

export async function getTask(
  call: A2aCall,
  { id, historyLength }: Pick<GetTaskRequest, 'id' | 'historyLength'>,
): Promise<Task> {
  requireHistoryLength(historyLength);
  const turn = await findTask(call, id);
  return shownTask(call, turn, await turnSoFar(call.ctx, call.caller, turn), historyLength);
}

/** Cancelling twice is no fault. */
export async function cancelTask(call: A2aCall, { id }: CancelTaskRequest): Promise<Task> {
  const stopped = await stopTurn(call.ctx, call.caller, await findTask(call, id));
  const task = await getTask(call, { id });
  if (stopped || task.status.state === 'TASK_STATE_CANCELED') return task;
  const message = 'This task has ended, so there is nothing to cancel.';
  throw new MurmurError('conflict', 'task_not_cancelable', message);
}

export async function subscribe(
  call: A2aCall,
  { id }: SubscribeToTaskRequest,
): Promise<TaskStream> {
  const turn = await findTask(call, id);
  const items = await turnSoFar(call.ctx, call.caller, turn);
  if (items.at(-1)?.kind === 'end') throw taskFinished('get it to see how');
  return streamOf(call, turn, await shownTask(call, turn, items), items);
}

/** `task`, which was made from `held`, and then all that follows it up to a new pause or the end. */
export function streamOf(
  { ctx, caller, address }: A2aCall,
  turn: Turn,
  task: Task,
  held: Item[],
): TaskStream {
  const spell = eventsAfter(idsOf(turn), held);
  const adapt = address.isLegacyRest ? wholeTexts(task) : (event: StreamEvent) => [event];
  const waitAt = held.find((item) => item.kind === 'pause')?.questions.map(({ id }) => id);
  return {
    runId: turn.runId,
    async *events(signal) {
      yield [{ task }];
      for await (const items of followTurn(ctx, caller, turn, { waitAt, signal })) {
        yield spell(items, new Date()).flatMap(adapt);
      }
    },
  };
}

export async function shownTask(
  { ctx, caller }: A2aCall,
  turn: Turn,
  items: Item[],
  historyLength?: number,
): Promise<Task> {
  const messages = historyLength === 0 ? [] : await messagesOfTurn(ctx, caller, turn);
  return taskWithHistory(turn, items, messages, historyLength);
}

export function taskWithHistory(
  turn: Turn,
  items: Item[],
  messages: Message[],
  historyLength = Infinity,
): Task {
  const sent = messages.filter(({ role }) => role === 'user');
  const task = taskOf(turn, items, sent);
  return { ...task, history: historyLength > 0 ? task.history.slice(-historyLength) : [] };
}

export function requireHistoryLength(length: number | undefined): void {
  if (length === undefined || (Number.isInteger(length) && length >= 0)) return;
  throw invalidField('historyLength', 'must be a whole number, 0 or more');
}

function findTask({ ctx, caller }: A2aCall, id: unknown): Promise<Turn> {
  if (typeof id !== 'string' || id === '') throw invalidField('id', "must be a task's id");
  return findTurn(ctx, caller, id);
}
