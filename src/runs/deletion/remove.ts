// A run vanishes in one step, so nobody sees half of one. Its rows follow in batches, and
// `deleted_runs` lists it until they are gone, so any process can finish what another began.
import type { Database, Sql } from '../../db/database.js';

export const RUNS_PER_BATCH = 100;
const ROWS_PER_BATCH = 5000;

/** Every table with a `run_id`, but for those that `removeRuns` itself writes to. */
export const BELOW_A_RUN = [
  'tokens',
  'watches',
  'decision_links',
  'ready_tasks',
  'ruled_tasks',
  'events',
  'tasks',
  'attempts',
  // After attempts: an entry is saved only while its attempt is there.
  'transcript_entries',
  'task_usage',
  'run_usage',
  'delegations',
  'asks',
  'open_questions',
  'decisions',
  'follow_ups',
  'subtasks',
  'input_parts',
  'turns',
  'trace_cursors',
  'open_spans',
];

/** The runs must have ended, and the transaction must hold their heads. */
export async function removeRuns(tx: Sql, ids: string[], askedBy?: string): Promise<void> {
  await tx.queryOnce(
    `with heads as (
       delete from run_heads where run_id = any($1)
       returning run_id, checked_at is not null or wanted_seq > relayed_seq as awaits_news
     ), gone as (
       delete from runs where id = any($1)
     ), workflows as (
       insert into workflows_to_end select run_id from heads where awaits_news
     )
     insert into deleted_runs (run_id, publisher_id) select run_id, $2 from heads`,
    [ids, askedBy],
  );
}

/** Deletes a batch of the rows that these removed runs have left. Answers whether more are left. */
export function deleteRows(db: Database, ids: string[]): Promise<boolean> {
  return db.transaction(async (tx) => {
    // Processes take turns at a run, or each would wait for rows that the other has locked.
    const runs = await tx.queryOnce<{ run_id: string }>(
      'select run_id from deleted_runs where run_id = any($1) order by run_id for update',
      [ids],
    );
    if (runs.length === 0) return false;
    const left = runs.map(({ run_id }) => run_id);
    for (const table of BELOW_A_RUN) {
      const [row] = await tx.queryOnce<{ count: number }>(
        `with gone as (
           delete from ${table} where ctid = any(array(
             select ctid from ${table} where run_id = any($1) limit ${ROWS_PER_BATCH} for update))
           returning 1
         )
         select count(*) from gone`,
        [left],
      );
      if (row!.count === ROWS_PER_BATCH) return true;
    }
    await tx.query('delete from deleted_runs where run_id = any($1)', [left]);
    return false;
  });
}

/** Removed runs that still have rows: a batch of anyone's, or of those that a publisher deleted. */
export async function halfDeleted(sql: Sql, askedBy?: string): Promise<string[]> {
  const runs = await sql.queryOnce<{ run_id: string }>(
    `select run_id from deleted_runs where $1::text is null or publisher_id = $1
     order by run_id limit ${RUNS_PER_BATCH}`,
    [askedBy],
  );
  return runs.map(({ run_id }) => run_id);
}
