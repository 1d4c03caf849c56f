import { type JsonText, raw, type RawJson } from '../../base/json-text.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import type { Mask } from '../../redaction/mask.js';
import type { Agent } from '../../tenants/agent.js';
import type { Caller } from '../../tenants/caller.js';
import type { ModelUsage } from '../core/budget.js';
import type { RunContext } from '../core/context.js';
import { cursorPosition, namedSubtask, type OwnRun, ownRun, taskNotFound } from '../core/named.js';
import { readTaskMask } from '../core/task-mask.js';
import type { Page } from './list.js';
import { latestAttempts } from './task-agents.js';
import { type ListedStatus, readTasks, type TaskRow } from './task-rows.js';
import { usageOfTasks } from './usage.js';

export interface ListedTask {
  id: string;
  subtask_id: string;
  status: ListedStatus;
  attempts: number;
  index?: number;
  revision?: number;
  superseded_by?: string;
  agent?: Agent;
  claimed_at?: Date;
  expires_at?: Date;
  child_run_ids?: string[];
  input?: RawJson;
  output?: RawJson;
  notes?: RawJson;
  comment?: RawJson;
  previous_attempt?: RawJson;
  usage?: ModelUsage;
  truncated?: true;
}

export interface TaskQuery extends Page {
  status?: ListedStatus;
  subtask?: string;
  cursor?: string;
  withInputs: boolean;
}

export interface TaskPage {
  tasks: ListedTask[];
  next_offset: number | null;
  next_cursor: string | null;
}

// Many tasks may share one input of megabytes, which would leave room for few of them on a page.
const LISTED_INPUT_BYTES = 64 * 1024;

/** In the order of their creation. A page of large documents ends early. */
export async function listTasks(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { status, subtask, cursor, withInputs, limit, offset }: TaskQuery,
): Promise<TaskPage> {
  const run = await ownRun(ctx, caller, id);
  const rows = await readTasks(ctx.db, run.id, {
    status,
    subtask: subtask && namedSubtask(run.pipeline, subtask).id,
    withSteps: withSteps(run.pipeline),
    after: cursor === undefined ? undefined : await cursorPosition(ctx.db, run.id, cursor),
    limit: limit + 1,
    offset,
    inputBytes: withInputs ? LISTED_INPUT_BYTES : undefined,
  });
  const page = rows.slice(0, limit).filter(({ fits }) => fits);
  const more = rows.length > page.length;
  return {
    tasks: await shownTasks(ctx, run, page, withInputs),
    next_offset: more ? offset + page.length : null,
    next_cursor: more ? page.at(-1)!.id : null,
  };
}

/** With its whole input. */
export async function getTask(
  ctx: RunContext,
  caller: Caller,
  id: string,
  taskId: string,
): Promise<ListedTask> {
  const run = await ownRun(ctx, caller, id);
  if (taskId.includes('\0')) throw taskNotFound();
  const rows = await readTasks(ctx.db, run.id, {
    id: taskId,
    withSteps: withSteps(run.pipeline),
    limit: 1,
    offset: 0,
    inputBytes: Number.MAX_SAFE_INTEGER,
  });
  if (rows.length === 0) throw taskNotFound();
  return (await shownTasks(ctx, run, rows, true))[0]!;
}

export function withSteps({ subtasks }: Pipeline): string[] {
  return [...subtasks.values()].filter(({ steps }) => steps.length > 0).map(({ id }) => id);
}

async function shownTasks(
  { db }: RunContext,
  { id: runId, pipeline }: OwnRun,
  rows: TaskRow[],
  withInputs: boolean,
): Promise<ListedTask[]> {
  if (rows.length === 0) return [];
  const tried = rows.filter(({ attempts }) => attempts > 0).map(({ id }) => id);
  const ids = rows.map(({ id }) => id);
  const [mask, attempts, usage] = await Promise.all([
    readTaskMask(db, runId, pipeline),
    latestAttempts(db, runId, tried),
    usageOfTasks(db, runId, ids),
  ]);
  return rows.map((row) => {
    const { id, subtask_id, status, output, shared, parent, own, last_attempt } = row;
    const latest = attempts.get(id);
    const held = status === 'claimed' ? latest : undefined;
    const notes = row.notes === null ? undefined : raw(mask.json(row.notes));
    return {
      id,
      subtask_id,
      status,
      attempts: row.attempts,
      index: row.index ?? undefined,
      revision: row.revision,
      superseded_by: row.superseded_by ?? undefined,
      agent: latest?.agent,
      claimed_at: held?.claimed_at,
      expires_at: held?.expires_at,
      child_run_ids: held?.child_run_ids ?? undefined,
      input: row.has_input ? raw(mask.input(row, joinInput([shared, parent, own]))) : undefined,
      output: output === null ? undefined : raw(mask.output(row, output)),
      notes,
      comment: pipeline.subtasks.get(subtask_id)!.gate && notes,
      previous_attempt: last_attempt === null ? undefined : shownAttempt(mask, last_attempt),
      usage: usage.get(id),
      truncated: (withInputs && !row.has_input) || undefined,
    };
  });
}

/** Only `detail` is an agent's. To mask an attempt's number would give away a tagged 1. */
function shownAttempt(mask: Mask, stored: JsonText): RawJson {
  const attempt = JSON.parse(stored) as { detail?: string };
  return raw(JSON.stringify({ ...attempt, detail: attempt.detail && mask.text(attempt.detail) }));
}
