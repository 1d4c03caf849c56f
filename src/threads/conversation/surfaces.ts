// What agents gave `show`.
import { type JsonText, members } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import type { Surface } from './item.js';
import { fieldIs, idAt } from './log.js';

export const SURFACES_PER_TURN = 100;

export function surfaceOf(
  runId: string,
  { seq, payload }: { seq: number; payload: JsonText },
): Surface {
  return { kind: 'ui', id: `${runId}-ui-${seq}`, messages: members(payload)!.get('messages')! };
}

/**
 * For a run that has succeeded, the surfaces of these subtasks whose work stood: not those from
 * before a refused result or a failed attempt, of work that was sent back, or of a row that did
 * not pass all its steps.
 */
export async function surfacesThatStood(
  sql: Sql,
  run: { id: string; pipeline: Pipeline },
  subtaskIds: string[],
): Promise<Surface[]> {
  if (subtaskIds.length === 0) return [];
  const holders = subtaskIds.flatMap((id) => run.pipeline.subtasks.get(id)!.step?.of ?? []);
  const rows = await sql.queryOnce<{ seq: number; payload: JsonText }>(
    `with own as (
       select seq, type, task,
              max(seq) filter (where type <> 'step.ui') over (partition by task) as refused_at
       from (select seq, type, ${idAt('task_id')} as task from events
             where run_id = $1 and type in ('step.ui', 'step.result_refused', 'step.done')
               and payload like any($2)
               and (type <> 'step.done' or payload not like '%"outcome":"succeeded"%')) e
     ), unpassed as (
       select (payload::json ->> 'subtask_id') || '/' || (payload::json ->> 'index') as place
       from events
       where run_id = $1 and type = 'run.row_ended' and payload like any($3)
         and payload not like '%"status":"done"%'
     )
     select seq, (select payload from events where run_id = $1 and seq = stood.seq)
     from (select seq from own join tasks t on t.id = task
           where type = 'step.ui' and seq > coalesce(refused_at, 0) and t.status = 'done'
             and coalesce(($4::jsonb ->> t.subtask_id) || '/' || t.path[1], '')
                   not in (select place from unpassed)
           order by seq limit ${SURFACES_PER_TURN}) stood
     order by seq`,
    [
      run.id,
      fieldIs('subtask_id', subtaskIds),
      fieldIs('subtask_id', holders),
      JSON.stringify(
        Object.fromEntries(subtaskIds.map((id) => [id, run.pipeline.subtasks.get(id)!.step?.of])),
      ),
    ],
  );
  return rows.map((row) => surfaceOf(run.id, row));
}
