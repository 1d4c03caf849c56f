import { batched } from '../db/batch.js';
import type { Sql } from '../db/database.js';
import type { Pipeline, Subtask } from '../pipeline/model/model.js';

/**
 * The subtasks and earlier steps that a task depends on and that were skipped, if any were. Its
 * input cannot tell it: there a skipped one looks like an output of `{}`.
 */
export async function readSkipped(
  sql: Sql,
  { subtasks }: Pipeline,
  { required, step }: Subtask,
  taskId: string,
): Promise<string[] | undefined> {
  const maySkip = (id: string): boolean => {
    const { skipIf, onFailure } = subtasks.get(id)!;
    return skipIf !== undefined || onFailure === 'skip';
  };
  const [others, steps] = [required.filter(maySkip), step?.earlier.filter(maySkip) ?? []];
  if (others.length + steps.length === 0) return undefined;
  const found = await lookUp(sql, JSON.stringify([others, steps]), { others, steps, taskId });
  const skipped = [...others, ...steps].filter((id) => found.includes(id));
  return skipped.length > 0 ? skipped : undefined;
}

/** A fan-out counts only if all its tasks were skipped, and a step only for this task's element. */
const lookUp = batched<{ others: string[]; steps: string[]; taskId: string }, string[]>(
  async (sql, asked) => {
    const rows = await sql.query<{ ids: string[] }>(
      `select array(
         select subtask_id from subtasks
         where run_id = t.run_id and subtask_id = any($2) and skipped > 0 and done = 0
         union all
         select name from unnest($3::text[]) as name, tasks_at(t.run_id, name, t.path[1:1]) s
         where s.status = 'skipped') as ids
       from unnest($1::text[]) with ordinality as a (id, place)
       left join lateral (select run_id, path from tasks where id = a.id offset 0) t on true
       order by place`,
      [asked.map(({ taskId }) => taskId), asked[0]!.others, asked[0]!.steps],
    );
    return rows.map(({ ids }) => ids);
  },
);
