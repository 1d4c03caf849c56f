import { type ListTasksRequest, TaskState } from '@a2a-js/sdk';
import { invalidField } from '../../base/errors.js';
import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../../threads/store/turns.js';
import type { A2aCall } from './exchange.js';
import type { Task } from './spelling/wire.js';
import { requireHistoryLength, taskWithHistory } from './tasks.js';

/** The runs that may be in each state. Only a run's items say for sure. */
const CANDIDATES: Record<string, Pick<TurnQuery, 'statuses' | 'asking'>> = {
  TASK_STATE_UNSPECIFIED: {},
  TASK_STATE_SUBMITTED: { statuses: ['queued'] },
  TASK_STATE_WORKING: { statuses: ['queued', 'running'] },
  TASK_STATE_INPUT_REQUIRED: { statuses: ['queued', 'running'], asking: true },
  TASK_STATE_AUTH_REQUIRED: { statuses: [] },
  TASK_STATE_COMPLETED: { statuses: ['completed'] },
  TASK_STATE_REJECTED: { statuses: ['failed'] },
  TASK_STATE_FAILED: { statuses: ['failed', 'stalled'] },
  TASK_STATE_CANCELED: { statuses: ['cancelled'] },
};

interface TaskPage {
  tasks: Task[];
  nextPageToken: string;
  pageSize: number;
  totalSize: number;
}

export async function listTasks(call: A2aCall, request: ListTasksRequest): Promise<TaskPage> {
  const { ctx, caller } = call;
  const { historyLength, includeArtifacts } = request;
  requireHistoryLength(historyLength);
  const query = queryOf(call, request);
  const { turns, nextCursor = '', total = 0 } = await turnsOf(ctx, caller, query);
  const items = await turnsSoFar(ctx, caller, turns);
  const messages = await messagesOfTurns(ctx, caller, historyLength === 0 ? [] : turns);
  const tasks = turns
    .map((turn, at) =>
      taskWithHistory(turn, items[at]!, messages.get(turn.runId) ?? [], historyLength),
    )
    .filter(({ status }) => !query.statuses || status.state === TaskState[request.status])
    .map((task) => (includeArtifacts ? task : { ...task, artifacts: [] }));
  const totalSize = total - (turns.length - tasks.length);
  return { tasks, nextPageToken: nextCursor, pageSize: query.limit, totalSize };
}

function queryOf({ address, query }: A2aCall, request: ListTasksRequest): TurnQuery {
  const { contextId, pageSize = 50, statusTimestampAfter: after } = request;
  const candidates = CANDIDATES[TaskState[request.status]];
  if (!candidates) throw invalidField('status', 'must be a state, such as TASK_STATE_WORKING');
  if (!(pageSize >= 1 && pageSize <= 100)) throw invalidField('pageSize', 'must be from 1 to 100');
  if (after && !(/^\d{4}-/.test(after) && Date.parse(after) >= 0)) {
    throw invalidField('statusTimestampAfter', 'must be a time such as 2026-01-31T12:00:00Z');
  }
  const subjectId = query.subject_id;
  return {
    ...candidates,
    ...(contextId ? { thread: { id: contextId, subjectId } } : { subjectId }),
    pipelineId: address.tenant ?? (request.tenant || undefined),
    updatedSince: after ? new Date(after) : undefined,
    cursor: request.pageToken || undefined,
    limit: pageSize,
    withTotal: true,
  };
}
