import { repeat } from '../../base/repeat.js';
import { deleteUnusedPlans } from '../../catalog/unlisted.js';
import type { Database } from '../../db/database.js';
import type { RunContext } from '../core/context.js';
import { deleteRows, removeRuns, RUNS_PER_BATCH } from './remove.js';

/**
 * Deletes finished runs once they are older than the retention, and inline plans with their last
 * run. Returns its stop function.
 */
export function startRetention(ctx: RunContext): () => Promise<void> {
  const { retentionMs } = ctx.settings;
  if (retentionMs === undefined) return () => Promise.resolve();
  // One batch of rows a round, so that a process that is stopping need not wait for a large run.
  let removed: string[] = [];
  return repeat('Deleting old runs', Math.min(retentionMs, 60_000), ctx.log, async () => {
    if (removed.length === 0) removed = await removeOldRuns(ctx.db, retentionMs);
    const more = removed.length > 0;
    if (more && !(await deleteRows(ctx.db, removed))) removed = [];
    // Not only when runs have run out, or a busy deployment would keep its plans for ever.
    const morePlans = await deleteUnusedPlans(ctx.db, retentionMs);
    return more || morePlans ? 'more' : undefined;
  });
}

function removeOldRuns(db: Database, retentionMs: number): Promise<string[]> {
  return db.transaction(async (tx) => {
    const old = await tx.query<{ id: string }>(
      `select r.id from runs r join run_heads h on h.run_id = r.id
       where r.ended_at < now() - $1 * interval '1 millisecond' and r.webhook_status <> 'pending'
         and not (h.watched and exists (select from watches
                                        where run_id = r.id and due_at is not null))
       order by r.ended_at limit ${RUNS_PER_BATCH}
       for update of h, r skip locked`,
      [retentionMs],
    );
    const ids = old.map(({ id }) => id);
    if (ids.length > 0) await removeRuns(tx, ids);
    return ids;
  });
}
