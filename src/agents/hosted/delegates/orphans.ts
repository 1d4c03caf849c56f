// Cancels the children of claims that have ended. Their own claims end with that, which orphans
// their children in turn.
import { randomUUID } from 'node:crypto';
import { isOngoing } from '../../../../workflows/ready-set.js';
import { repeat } from '../../../base/repeat.js';
import { changeRun, ignoreIfGone } from '../../../runs/core/change.js';
import type { RunContext } from '../../../runs/core/context.js';
import { abortRun } from '../../../runs/core/lifecycle.js';

const GAP_MS = 1000;
const BATCH = 100;

/** Returns its stop function. */
export function startOrphanSweep(ctx: RunContext): () => Promise<void> {
  return repeat('Cancelling the children of ended claims', GAP_MS, ctx.log, async () => {
    const orphans = await ctx.db.query<{ run_id: string; child_id: string }>(
      `select run_id, child_id from delegations where state = 'orphaned'
       order by child_id limit ${BATCH}`,
    );
    if (orphans.length === 0) return undefined;
    for (const { run_id: parentId, child_id: runId } of orphans) {
      const text = `The task of run ${parentId} that delegated it no longer waits for it.`;
      await changeRun(ctx, { runId, requestId: randomUUID() }, async (run) => {
        if (!isOngoing(run.state.status)) return;
        await abortRun(run, 'cancelled', { code: 'CANCELLED', text });
      }).catch(ignoreIfGone);
    }
    await ctx.db.queryOnce(
      `update delegations set state = 'over' where state = 'orphaned' and child_id = any($1)`,
      [orphans.map(({ child_id }) => child_id)],
    );
    return 'more';
  });
}
