// Reads a run's tasks with their documents, as many as fit in one reply.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { ELEMENT_INDEX } from '../core/task-mask.js';

export const TASK_STATUSES = [
  'ready',
  'claimed',
  'waiting',
  'parked',
  'failed',
  'done',
  'skipped',
  'superseded',
  'running',
] as const;

export type ListedStatus = (typeof TASK_STATUSES)[number];

export interface TaskRow {
  id: string;
  subtask_id: string;
  status: ListedStatus;
  attempts: number;
  index: number | null;
  revision: number;
  superseded_by: string | null;
  /** False once the reply is full. Its documents are then null. */
  fits: boolean;
  has_input: boolean;
  /** The parts of its input. */
  shared: JsonText | null;
  parent: JsonText | null;
  own: JsonText | null;
  output: JsonText | null;
  notes: JsonText | null;
  last_attempt: JsonText | null;
}

export interface TaskSelection {
  id?: string;
  status?: ListedStatus;
  subtask?: string;
  /** The subtasks that have steps. Their tasks are rows. */
  withSteps: string[];
  /** A `position`. */
  after?: number;
  limit: number;
  offset: number;
  /** Inputs are read up to this size; without it, none is. */
  inputBytes?: number;
}

const PAGE_BYTES = 16 * 1024 * 1024;

/**
 * SQL for a page of tasks in the order of their creation, which takes `pageValues` as $1 to $8. Rows
 * come only when their id or their subtask is asked for.
 */
export const TASK_PAGE = `
  from tasks
  where run_id = $1 and ($2::text is null or id = $2) and ($3::text is null or status = $3)
    and ($4::text is null or subtask_id = $4)
    and (coalesce($2, $4) is not null or subtask_id <> all($5))
    and ($6::bigint is null or position > $6)
  order by position limit $7 offset $8`;

export function pageValues(runId: string, wanted: TaskSelection): unknown[] {
  const { id, status, subtask, withSteps, after, limit, offset } = wanted;
  return [runId, id, status, subtask, withSteps, after, limit, offset];
}

export function readTasks(sql: Sql, runId: string, wanted: TaskSelection): Promise<TaskRow[]> {
  return sql.queryOnce<TaskRow>(
    `with page as (select * ${TASK_PAGE}), sized as (
       select page.*, i.bytes is not null as has_input,
              coalesce(i.bytes, 0) + coalesce(octet_length(output), 0)
                + coalesce(octet_length(notes), 0) + coalesce(octet_length(last_attempt), 0) as bytes
       from page left join lateral (
         select bytes + case when page.subtask_id = any($5)
                             then coalesce(octet_length(page.spawn_input), 0) else 0 end as bytes
         from task_inputs where id = page.id and $9::bigint is not null offset 0
       ) i on i.bytes <= $9
     ), placed as (
       select *, sum(bytes) over (order by position) - bytes < ${PAGE_BYTES} as fits from sized
     )
     select id, subtask_id, status, attempts, ${ELEMENT_INDEX} as index, revision, superseded_by,
            fits, has_input, parts[1] as shared, parts[2] as parent,
            -- A row keeps its element where its steps find it.
            case when fits and has_input and subtask_id = any($5) then spawn_input
                 else parts[3] end as own,
            case when fits then output end as output,
            case when fits then notes end as notes,
            case when fits then last_attempt end as last_attempt
     from placed left join lateral (
       select parts from task_inputs where id = placed.id and fits and has_input offset 0
     ) i on true
     order by position`,
    [...pageValues(runId, wanted), wanted.inputBytes],
  );
}
