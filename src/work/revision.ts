import { type JsonText, raw, type RawJson } from '../base/json-text.js';
import type { Sql } from '../db/database.js';
import type { Pipeline } from '../pipeline/model/model.js';

/** What an agent is told of work that has been sent back. */
export interface RevisionView {
  /** 1 for the first redo. */
  number: number;
  /** The comment of the person who sent it back, or the judge's output. */
  feedback: RawJson;
  previous: RawJson;
}

/** For a task whose `revision` is 1 or more. */
export async function readRevision(
  sql: Sql,
  { subtasks }: Pipeline,
  taskId: string,
): Promise<RevisionView | undefined> {
  const [row] = await sql.query<{
    number: number;
    previous: JsonText;
    judge: string;
    comment: JsonText | null;
    verdict: JsonText;
  }>(
    `select t.revision as number, p.output as previous, j.subtask_id as judge, j.notes as comment,
            j.output as verdict
     from tasks t, tasks_at(t.run_id, t.subtask_id, t.path || (t.revision - 1)) p,
     lateral (select subtask_id, notes, output from tasks where id = p.superseded_by offset 0) j
     where t.id = $1`,
    [taskId],
  );
  if (!row) return undefined;
  const isApproval = subtasks.get(row.judge)!.gate?.kind === 'approval';
  const feedback = isApproval ? (row.comment ?? 'null') : row.verdict;
  return { number: row.number, feedback: raw(feedback), previous: raw(row.previous) };
}
