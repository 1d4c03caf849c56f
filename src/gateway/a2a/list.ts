import { type ListTasksRequest, TaskState } from '@a2a-js/sdk';
import { invalidField } from '../../base/errors.js';
import { toJson } from '../../base/json-text.js';
import { runsNamed } from '../../catalog/choose.js';
import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type TurnQuery, turnsOf } from '../../threads/store/turns.js';
import { requireLabel } from '../../threads/thread.js';
import type { Turn } from '../../threads/turn.js';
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

// Outputs may be large, so turns are read a few at a time, and a page ends early past either bound.
const READ_AT_ONCE = 10;
const MOST_READ = 200;
const PAGE_CHARS = 8 * 1024 * 1024;

export async function listTasks(call: A2aCall, request: ListTasksRequest): Promise<TaskPage> {
  requireHistoryLength(request.historyLength);
  const query = await queryOf(call, request);
  const tasks: Task[] = [];
  let { cursor } = query;
  let [read, chars, total] = [0, 0, 0];
  do {
    const limit = Math.min(READ_AT_ONCE, query.limit - tasks.length);
    const some = { ...query, cursor, limit, withTotal: read === 0 };
    const page = await turnsOf(call.ctx, call.caller, some);
    const fitting = (await tasksOf(call, page.turns, request)).filter(
      ({ status }) => !query.statuses || status.state === TaskState[request.status],
    );
    tasks.push(...fitting);
    read += page.turns.length;
    chars += toJson(fitting).length;
    total = page.total ?? total;
    cursor = page.nextCursor;
  } while (cursor && tasks.length < query.limit && read < MOST_READ && chars < PAGE_CHARS);
  const totalSize = total - (read - tasks.length);
  return { tasks, nextPageToken: cursor ?? '', pageSize: query.limit, totalSize };
}

async function tasksOf(
  { ctx, caller }: A2aCall,
  turns: Turn[],
  { historyLength, includeArtifacts }: ListTasksRequest,
): Promise<Task[]> {
  const items = await turnsSoFar(ctx, caller, turns);
  const messages = await messagesOfTurns(ctx, caller, historyLength === 0 ? [] : turns);
  return turns.map((turn, at) => {
    const task = taskWithHistory(turn, items[at]!, messages.get(turn.runId) ?? [], historyLength);
    return includeArtifacts ? task : { ...task, artifacts: [] };
  });
}

async function queryOf(
  { ctx, caller, address, query }: A2aCall,
  request: ListTasksRequest,
): Promise<TurnQuery> {
  const { contextId, pageSize = 50, statusTimestampAfter: after } = request;
  const candidates = CANDIDATES[TaskState[request.status]];
  if (!candidates) throw invalidField('status', 'must be a state, such as TASK_STATE_WORKING');
  if (!(Number.isInteger(pageSize) && pageSize >= 1 && pageSize <= 100))
    throw invalidField('pageSize', 'must be from 1 to 100');
  if (after && !(/^\d{4}-/.test(after) && Date.parse(after) >= 0)) {
    throw invalidField('statusTimestampAfter', 'must be a time such as 2026-01-31T12:00:00Z');
  }
  const subjectId = query.subject_id;
  const tenant = address.tenant ?? (request.tenant || undefined);
  requireLabel('tenant', tenant);
  return {
    ...candidates,
    ...(contextId ? { thread: { id: contextId, subjectId } } : { subjectId }),
    pipelineId: (await runsNamed(ctx, caller, tenant)).pipeline_id,
    updatedSince: after ? new Date(after) : undefined,
    cursor: request.pageToken || undefined,
    limit: pageSize,
  };
}
