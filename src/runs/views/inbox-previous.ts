// What a gate showed before its work was sent back, so that a person can see what has changed.
import { type JsonText, raw, type RawJson } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { OwnRun } from '../core/named.js';
import { readTaskMask } from '../core/task-mask.js';
import type { Unanswered } from '../decisions/unanswered.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import { type Extent, gateTasks, ROOM_BYTES } from './awaiting.js';

export interface PreviousRevision {
  revision: number;
  input?: RawJson;
  /** A subtask: this gate, a later one, or a judge. */
  sent_back_by: string;
  /** Only a person's. What a judge wrote is its result, which an approver may not read. */
  comment?: RawJson;
  truncated?: true;
}

interface Earlier {
  /** The gate that is open. */
  id: string;
  run_id: string;
  subtask_id: string;
  /** The task of its previous revision. */
  earlier_id: string;
  sent_back_by: string;
  has_notes: boolean;
  /** Null also if the reply has no room for them. */
  notes: JsonText | null;
}

/** The function that gives a run's share of them, by the id of the gate that is open. */
export async function previousRevisions(
  sql: Sql,
  questions: Unanswered[],
  extent: Extent,
): Promise<(run: Pick<OwnRun, 'id' | 'pipeline'>) => Promise<Map<string, PreviousRevision>>> {
  const all = await findEarlier(sql, questions);
  const ids = all.map(({ earlier_id }) => earlier_id);
  const tasks = await gateTasks(sql, ids, extent);
  return async ({ id: runId, pipeline }) => {
    const shown = new Map<string, PreviousRevision>();
    // Its run may have been deleted between the two reads.
    const own = all.filter(({ run_id, earlier_id }) => run_id === runId && tasks.has(earlier_id));
    if (own.length === 0) return shown;
    const mask = await readTaskMask(sql, runId, pipeline);
    for (const { id, subtask_id, earlier_id, sent_back_by, has_notes, notes } of own) {
      const { index, revision, parts } = tasks.get(earlier_id)!;
      const hasComment = has_notes && pipeline.subtasks.get(sent_back_by)!.gate !== undefined;
      shown.set(id, {
        revision,
        input: parts ? raw(mask.input({ subtask_id, index }, joinInput(parts))) : undefined,
        sent_back_by,
        comment: hasComment && notes !== null ? raw(mask.json(notes)) : undefined,
        truncated: !parts || (hasComment && notes === null) || undefined,
      });
    }
    return shown;
  };
}

/**
 * A revision in which the gate was skipped showed nothing, and is passed over. It has no input of
 * its own, or, where the gate never has one, the output of a skipped task.
 */
async function findEarlier(sql: Sql, questions: Unanswered[]): Promise<Earlier[]> {
  const gates = questions.filter(({ subcommand }) => subcommand === null).map(({ id }) => id);
  if (gates.length === 0) return [];
  return sql.queryOnce<Earlier>(
    `select t.id, t.run_id, t.subtask_id, earlier.id as earlier_id,
            judge.subtask_id as sent_back_by, judge.notes is not null as has_notes,
            case when coalesce(sum(octet_length(judge.notes)) over ahead, 0) < ${ROOM_BYTES}
                 then judge.notes end as notes
     from unnest($1::text[]) with ordinality as wanted (id, place),
     lateral (select * from tasks where id = wanted.id and revision > 0 offset 0) t,
     lateral (select id, superseded_by from tasks_at(t.run_id, t.subtask_id, t.path) p
              where status = 'superseded' and revision < t.revision
                and (p.input is not null or t.input is null and p.output <> '{}')
              order by revision desc limit 1) earlier,
     lateral (select subtask_id, notes from tasks where id = earlier.superseded_by offset 0) judge
     window ahead as (order by place rows between unbounded preceding and 1 preceding)
     order by place`,
    [gates],
  );
}
