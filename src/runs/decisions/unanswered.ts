import type { Sql } from '../../db/database.js';

/** An open gate, or a subcommand call that is held. */
export interface Unanswered {
  run_id: string;
  /** The gate's task, or the ask. */
  id: string;
  subtask_id: string;
  expires_at: Date;
  /** Null for a gate. */
  subcommand: string | null;
  /** How often this gate has sent its work back. */
  redos: number;
}

export const NOT_OPEN =
  'No such gate or ask is open; it may have been answered, or have timed out.';

export function isQuestionId(text: string): boolean {
  return /^(i|ask)_[0-9a-f]{24}$/.test(text);
}

/**
 * SQL for the open questions of the run whose id is `run`, with its gates taken from `tasks`. The
 * clock closes them, not a timer.
 */
export function unansweredOf(run: string, tasks = 'tasks'): string {
  return `
    select id, subtask_id, gate_until as expires_at, null as subcommand, redos, position
    from ${tasks} where run_id = ${run} and gate_until > (select clock_timestamp())
    union all
    select k.id, a.subtask_id, a.expires_at, k.subcommand, 0,
           (select position from tasks where id = a.task_id)
    ${fromOpenAsks(run)}`;
}

/** The `from` and `where` of a select of that run's open asks `k`, with their attempts `a`. */
export function fromOpenAsks(run: string): string {
  return `from asks k join attempts a using (claim_hash)
          where k.run_id = ${run} and k.status = 'open'
            and a.outcome is null and a.expires_at > clock_timestamp()`;
}

const PER_RUN = 100;

/**
 * For runs that have not ended, the first hundred of each. `target` narrows them to one question,
 * or to those of one subtask.
 */
export async function unansweredQuestions(
  sql: Sql,
  runIds: string[],
  target?: string,
): Promise<Unanswered[]> {
  if (runIds.length === 0) return [];
  // An answer is not to read all the gates of its run, which may be 100,000.
  const isOne = target !== undefined && isQuestionId(target);
  const tasks = isOne ? '(select * from tasks where id = $2 offset 0) named' : undefined;
  return sql.query<Unanswered>(
    `select r.run as run_id, q.*
     from unnest($1::text[]) as r (run), lateral (
       select * from (${unansweredOf('r.run', tasks)}) q
       where $2::text is null or $2 in (id, subtask_id)
       order by expires_at limit ${PER_RUN}) q`,
    [runIds, target],
  );
}
