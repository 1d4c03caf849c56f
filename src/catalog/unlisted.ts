// Inline plans and built-in pipelines are stored as version 0, for as long as a run uses them.
import { MurmurError } from '../base/errors.js';
import type { Database, Sql } from '../db/database.js';
import { sqlState } from '../db/faults.js';

const PLANS_PER_BATCH = 100;
const TRIES = 4;
const FOREIGN_KEY_VIOLATION = '23503';

/** What a request gets that read a pipeline's key just before the pipeline was deleted. */
export class PlanDeleted extends MurmurError {
  constructor() {
    super('not_found', 'run_not_found', 'This run and its plan have just been deleted.');
  }
}

/**
 * A plan may be deleted after a start has found it and before the run is inserted. `start` is then
 * called again and stores the plan afresh, unless it continues a run that went with that plan.
 */
export async function againIfPlanDeleted<T>(start: () => Promise<T>): Promise<T> {
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      return await start();
    } catch (error) {
      if (!(error instanceof PlanDeleted) && sqlState(error) !== FOREIGN_KEY_VIOLATION) throw error;
    }
  }
  throw new PlanDeleted();
}

const UNUSED = 'not exists (select from runs where pipeline_key = p.key and pipeline_version = 0)';

/** Deletes a batch of those that are older than `ageMs`, and answers whether there were any. */
export function deleteUnusedPlans(db: Database, ageMs: number): Promise<boolean> {
  return db.transaction(async (tx) => {
    // A start that is inserting its run holds the plan's row, so that plan is skipped.
    const locked = await tx.query<{ key: number }>(
      `select key from pipelines p
       where version = 0 and created_at < now() - $1 * interval '1 millisecond' and ${UNUSED}
       order by created_at limit ${PLANS_PER_BATCH} for update skip locked`,
      [ageMs],
    );
    await deletePlansIfUnused(
      tx,
      locked.map(({ key }) => key),
    );
    return locked.length > 0;
  });
}

export async function deletePlansIfUnused(tx: Sql, keys: number[]): Promise<void> {
  if (keys.length === 0) return;
  await tx.query('select from pipelines where key = any($1) order by key for update', [keys]);
  // A second statement, which sees a run that committed while the first one waited for its lock.
  await tx.query(`delete from pipelines p where key = any($1) and ${UNUSED}`, [keys]);
}
