// Inline plans and built-in pipelines are stored as version 0, for as long as a run uses them.
import { MurmurError } from '../base/errors.js';
import type { Database } from '../db/database.js';
import { sqlState } from '../db/faults.js';

const PLANS_PER_BATCH = 100;
const FOREIGN_KEY_VIOLATION = '23503';

/** What a request gets that read a pipeline's key just before retention deleted the pipeline. */
export class PlanDeleted extends MurmurError {
  constructor() {
    super('not_found', 'run_not_found', 'Retention has just deleted this run and its plan.');
  }
}

/**
 * Retention may delete a plan after a start has found it and before the run is inserted. `start`
 * is then called again and stores the plan afresh, which makes it too young to be deleted.
 */
export async function againIfPlanDeleted<T>(start: () => Promise<T>): Promise<T> {
  try {
    return await start();
  } catch (error) {
    if (error instanceof PlanDeleted || sqlState(error) === FOREIGN_KEY_VIOLATION) return start();
    throw error;
  }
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
    if (locked.length === 0) return false;
    // A second statement, which sees a run that committed between the first one's look and its lock.
    tx.write(`delete from pipelines p where key = any($1) and ${UNUSED}`, [
      locked.map(({ key }) => key),
    ]);
    return true;
  });
}
