import { type ListTasksRequest, TaskState } from '@a2a-js/sdk';
import { invalidField } from '../../base/errors.js';
import { toJson } from '../../base/json-text.js';
import { runsNamed } from '../../catalog/choose.js';
import { turnsSoFar } from '../../threads/conversation/so-far.js';
import { messagesOfTurns } from '../../threads/store/history.js';
import { type RecentFilters, recentTurns, type Stage } from '../../threads/store/recent.js';
import { requireLabel } from '../../threads/thread.js';
import type { Turn } from '../../threads/turn.js';
import type { A2aCall } from './exchange.js';
import type { Task } from './spelling/wire.js';
import { requireHistoryLength, taskWithHistory } from './tasks.js';

const STAGES: Partial<Record<TaskState, Stage>> = {
  [TaskState.TASK_STATE_SUBMITTED]: 'queued',
  [TaskState.TASK_STATE_WORKING]: 'working',
  [TaskState.TASK_STATE_INPUT_REQUIRED]: 'asking',
  [TaskState.TASK_STATE_COMPLETED]: 'succeeded',
  [TaskState.TASK_STATE_REJECTED]: 'rejected',
  [TaskState.TASK_STATE_FAILED]: 'failed',
  [TaskState.TASK_STATE_CANCELED]: 'cancelled',
};

interface TaskPage {
  tasks: Task[];
  nextPageToken: string;
  pageSize: number;
  totalSize: number;
}

// Outputs may be large, so turns are read a few at a time, and a page ends early once it is full.
const READ_AT_ONCE = 10;
const PAGE_CHARS = 8 * 1024 * 1024;

export async function listTasks(call: A2aCall, request: ListTasksRequest): Promise<TaskPage> {
  const { status, pageSize = 50, pageToken: cursor } = request;
  requireHistoryLength(request.historyLength);
  if (!(Number.isInteger(pageSize) && pageSize >= 1 && pageSize <= 100)) {
    throw invalidField('pageSize', 'must be from 1 to 100');
  }
  const page: TaskPage = { tasks: [], nextPageToken: '', pageSize, totalSize: 0 };
  if (status === TaskState.TASK_STATE_AUTH_REQUIRED) return page;
  const filters = await filtersOf(call, request);
  const { turns, total } = await recentTurns(call.ctx, call.caller, filters, {
    cursor,
    limit: pageSize,
  });
  for (let chars = 0; turns.length > 0 && chars < PAGE_CHARS;) {
    const some = turns.splice(0, READ_AT_ONCE);
    // One may have moved on since it was found.
    const tasks = (await tasksOf(call, some, request)).filter(
      (task) => !filters.stage || task.status.state === TaskState[status],
    );
    page.tasks.push(...tasks);
    page.nextPageToken = some.at(-1)!.next ?? '';
    chars += toJson(tasks).length;
  }
  return { ...page, totalSize: total };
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

async function filtersOf(
  { ctx, caller, address, query }: A2aCall,
  request: ListTasksRequest,
): Promise<RecentFilters> {
  const { contextId, status, statusTimestampAfter: after } = request;
  const stage = STAGES[status];
  if (!stage && status !== TaskState.TASK_STATE_UNSPECIFIED) {
    throw invalidField('status', 'must be a state, such as TASK_STATE_WORKING');
  }
  if (after && !(/^\d{4}-/.test(after) && Date.parse(after) >= 0)) {
    throw invalidField('statusTimestampAfter', 'must be a time such as 2026-01-31T12:00:00Z');
  }
  const subjectId = query.subject_id;
  const tenant = address.tenant ?? (request.tenant || undefined);
  requireLabel('tenant', tenant);
  requireLabel('subject_id', subjectId);
  const named = await runsNamed(ctx, caller, tenant);
  return {
    ...(contextId ? { thread: { id: contextId, subjectId } } : { subjectId }),
    pipelineId: named.pipeline_id,
    assignTo: named.assign_to,
    stage,
    updatedSince: after ? new Date(after) : undefined,
  };
}
