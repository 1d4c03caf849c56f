// A turn's questions, as far as the caller may know of them.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import type { Action } from '../../runs/decisions/decision.js';
import { unansweredOf } from '../../runs/decisions/unanswered.js';
import type { Caller } from '../../tenants/caller.js';
import { mayAnswer, viewOf } from '../conversation/audience.js';
import { idAt } from '../conversation/log.js';

const LISTED = 100;

export interface Question {
  id: string;
  asker: Subtask | 'ask';
  isOpen: boolean;
  /** Of one that is closed: the last answer to it, if it had one, and its gate's output. */
  action: Action | null;
  output: JsonText | null;
}

/** The ids of the first hundred. */
export async function openQuestions(
  sql: Sql,
  caller: Caller,
  runId: string,
  pipeline: Pipeline,
): Promise<string[]> {
  const rows = await sql.query<{ id: string }>(
    `select id from (${unansweredOf('$1')}) q
     where case when subcommand is null then subtask_id = any($2) else $3 end
     order by position, id limit ${LISTED}`,
    [runId, viewOf(caller, pipeline).gates, mayAnswer(caller, 'ask')],
  );
  return rows.map(({ id }) => id);
}

/** Open or closed. An id that names none, or one that the caller may not see, is left out. */
export async function questionsById(
  sql: Sql,
  caller: Caller,
  runId: string,
  pipeline: Pipeline,
  ids: string[],
): Promise<Map<string, Question>> {
  const rows = await sql.queryOnce<Omit<Question, 'asker'> & { gate: string | null }>(
    // A payload is searched as text, since Postgres cannot read JSON that has a NUL.
    `select id, gate, output, is_open as "isOpen",
            case when not is_open then (
              select substring(payload from '"action":"(\\w+)"') from events
              where run_id = $1 and type in ('run.signal_applied', 'run.input_received')
                and ${idAt('target_id')} = q.id
              order by seq desc limit 1) end as action
     from (select id, subtask_id as gate, output from tasks
           where run_id = $1 and id = any($2) and subtask_id = any($3)
           union all
           select id, null, null from asks where run_id = $1 and id = any($2) and $4) q,
          lateral (select exists (select from (${unansweredOf('$1')}) o where o.id = q.id)
                            as is_open) state`,
    [runId, ids, viewOf(caller, pipeline).gates, mayAnswer(caller, 'ask')],
  );
  return new Map(
    rows.map(({ gate, ...row }) => [
      row.id,
      { ...row, asker: gate === null ? 'ask' : pipeline.subtasks.get(gate)! },
    ]),
  );
}
