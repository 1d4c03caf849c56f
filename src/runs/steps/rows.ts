// A subtask with steps has a task for each element, its row, which is the parent of the steps' tasks.
import type { JsonText } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { elementIn } from '../../pipeline/run/inputs.js';
import type { RowEnd } from '../../pipeline/run/rows.js';
import { noteEnded } from '../core/follow-ups.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import { BYTES_PER_CALL, type Revision } from './opening.js';
import { type EndedTask, revisionAfter } from './redo.js';

export interface Row {
  id: string;
  index: number;
  element: JsonText;
  /** By step, its task for this element, once that has an output. */
  ended: Map<string, EndedTask>;
  /** By step, what its next task will be, if an earlier one was sent back. */
  again: Map<string, Revision>;
}

export interface NewRow {
  id: string;
  index: number;
  /** The element under its name, which the steps' tasks take from their parent. */
  input: JsonText;
}

export interface EndedRow {
  id: string;
  index: number;
  end: RowEnd;
  output: JsonText;
}

/** The rows at these indexes, in order: the first, and more as far as their size allows. */
export async function readRows(run: RunChange, holder: Subtask, indexes: number[]): Promise<Row[]> {
  const tasks = await run.tx.query<
    Omit<EndedTask, 'status'> & {
      index: number;
      status: string;
      superseded_by: string | null;
      spawn_input: JsonText;
    }
  >(
    `select index, id, subtask_id, status, revision, redos, superseded_by, output, spawn_input
     from (select e.index, t.*,
                  sum(bytes) over (order by e.index
                                   range between unbounded preceding and 1 preceding) as ahead
           from unnest($3::integer[]) as e (index), unnest($2::text[]) as s (name), lateral (
             select id, subtask_id, status, revision, redos, superseded_by, spawn_input,
                    case when status <> 'superseded' then output end as output,
                    case when status <> 'superseded'
                         then coalesce(octet_length(output), octet_length(spawn_input)) end as bytes
             from tasks_at($1, s.name, array[e.index])) t) sized
     where coalesce(ahead, 0) < ${BYTES_PER_CALL}
     order by index, subtask_id <> $4, revision`,
    [run.state.id, [holder.id, ...holder.steps], indexes, holder.id],
  );
  const rows: Row[] = [];
  for (const { index, status, spawn_input: input, ...task } of tasks) {
    if (task.subtask_id === holder.id) {
      const element = elementIn(holder, input);
      rows.push({ id: task.id, index, element, ended: new Map(), again: new Map() });
    } else if (status === 'superseded') {
      rows.at(-1)!.again.set(task.subtask_id, revisionAfter(task, task.superseded_by!));
    } else if (status === 'done' || status === 'skipped') {
      rows.at(-1)!.ended.set(task.subtask_id, { ...task, status });
    }
  }
  return rows;
}

export function insertRows(run: RunChange, holder: Subtask, rows: NewRow[]): void {
  if (rows.length === 0) return;
  run.tx.write(
    `insert into tasks (run_id, publisher_id, subtask_id, status, id, path, spawn_input)
     select $1, $2, $3, 'running', id, array[index], input
     from json_to_recordset($4) as r (id text, index integer, input text)`,
    [run.state.id, run.state.publisher_id, holder.id, JSON.stringify(rows)],
  );
  run.counts[holder.id]!.total += rows.length;
}

export function endRows(run: RunChange, holder: Subtask, rows: EndedRow[]): void {
  if (rows.length === 0) return;
  const ids = rows.map(({ id }) => id);
  run.tx.write(`update tasks set status = 'done', output = $2::jsonb ->> id where id = any($1)`, [
    ids,
    JSON.stringify(Object.fromEntries(rows.map(({ id, output }) => [id, output]))),
  ]);
  // No count has the rows that are running, as none has the tasks that are ready.
  moveTasks(run, holder.id, 'ready', 'done', rows.length);
  for (const { id, index, end } of rows) {
    const payload = { subtask_id: holder.id, task_id: id, index, status: end.status };
    run.events.push({ type: 'run.row_ended', payload: { ...payload, reason_code: end.reason } });
  }
  noteEnded(run, holder, ids, 'done');
}

/** What a row shows of a step: nothing, unless it ran. */
export function shownOutput({ ended }: Row, step: string): JsonText | undefined {
  const task = ended.get(step);
  return task?.status === 'done' ? task.output : undefined;
}
