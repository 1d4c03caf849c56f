import { repeat } from '../base/repeat.js';
import { deleteUnusedPlans } from '../catalog/unlisted.js';
import type { Sql } from '../db/database.js';
import type { RunContext } from './core/context.js';

const RUNS_PER_BATCH = 100;
const ROWS_PER_BATCH = 5000;
const BELOW_A_RUN = [
  'events',
  'tasks',
  'attempts',
  'asks',
  'decisions',
  'subtasks',
  'input_parts',
  'tokens',
];

/**
 * Deletes finished runs once they are older than the retention, and inline plans with their last
 * run. Returns its stop function.
 */
export function startRetention(ctx: RunContext): () => Promise<void> {
  const { retentionMs } = ctx.settings;
  if (retentionMs === undefined) return () => Promise.resolve();
  return repeat('Deleting old runs', Math.min(retentionMs, 60_000), ctx.log, async () => {
    const more = (await deleteRowsOfDeletedRuns(ctx.db)) || (await deleteRuns(ctx.db, retentionMs));
    // Not only when runs have run out, or a busy deployment would keep its plans for ever.
    const morePlans = await deleteUnusedPlans(ctx.db, retentionMs);
    return more || morePlans ? 'more' : undefined;
  });
}

/** A run vanishes in one step, so nobody sees half of one. Its rows follow in batches. */
async function deleteRuns(sql: Sql, retentionMs: number): Promise<boolean> {
  const deleted = await sql.query(
    `with old as (
       select r.id from runs r join run_heads h on h.run_id = r.id
       where r.ended_at < now() - $1 * interval '1 millisecond' and r.webhook_status <> 'pending'
       order by r.ended_at limit ${RUNS_PER_BATCH}
       for update of h, r skip locked
     ), heads as (
       delete from run_heads where run_id in (select id from old)
     ), gone as (
       delete from runs where id in (select id from old)
     )
     insert into deleted_runs select id from old returning run_id`,
    [retentionMs],
  );
  return deleted.length > 0;
}

async function deleteRowsOfDeletedRuns(sql: Sql): Promise<boolean> {
  const runs = await sql.query<{ run_id: string }>(
    `select run_id from deleted_runs order by run_id limit ${RUNS_PER_BATCH}`,
  );
  if (runs.length === 0) return false;
  const ids = runs.map(({ run_id }) => run_id);
  let rowsLeft = false;
  for (const table of BELOW_A_RUN) {
    const [row] = await sql.queryOnce<{ count: number }>(
      `with gone as (
         delete from ${table} where ctid = any(array(
           select ctid from ${table} where run_id = any($1) limit ${ROWS_PER_BATCH} for update))
         returning 1
       )
       select count(*) from gone`,
      [ids],
    );
    rowsLeft ||= row!.count === ROWS_PER_BATCH;
  }
  if (!rowsLeft) await sql.query('delete from deleted_runs where run_id = any($1)', [ids]);
  return true;
}
