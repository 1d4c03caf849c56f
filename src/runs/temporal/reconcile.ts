// Operators act on workflows behind our back, and Temporal can lose them. Postgres is the truth,
// and this brings the two together again.
import { randomUUID } from 'node:crypto';
import { repeat } from '../../base/repeat.js';
import { stopForOperator } from '../steps/advance.js';
import { changeRun } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { needsWorkflow, readState, type RunState, updateSince } from '../core/state.js';

const GAP_MS = 10_000;
const BATCH = 50;
// Temporal's list of workflows lags behind, and its clock is not ours.
const LOOK_BACK_MS = 120_000;

/** Answers whether anything had to be put right. `run` was read before Temporal is asked. */
export async function reconcile(ctx: RunContext, run: RunState, nudge = false): Promise<boolean> {
  if (!needsWorkflow(run)) return false;
  const found = await ctx.workflows.check(run.id);
  if (found === 'busy' || (found === 'idle' && !nudge)) return false;
  if (found === 'terminated') {
    await changeRun(ctx, { runId: run.id, requestId: randomUUID() }, async (locked) => {
      if (locked.state.start_seq !== run.start_seq) return;
      await stopForOperator(locked, 'terminate');
      locked.needsStart = needsWorkflow(locked.state);
    });
    return true;
  }
  const now = await readState(ctx.db, run.id);
  if (!now || !needsWorkflow(now)) return false;
  if (found === 'idle') return ctx.workflows.signal(run.id, 'control', updateSince(now, 0));
  ctx.log.warn({ run_id: run.id }, 'The run has no workflow, and gets a new one');
  return ctx.workflows.start(now);
}

/**
 * Terminations (a reset makes one too) come from Temporal's list, so they are found at once among
 * any number of runs. A lost workflow is in no list: for those, open runs are checked in turn.
 */
export function startReconciler(ctx: RunContext): () => Promise<void> {
  let listedUntil = Date.now();
  return repeat('Comparing runs with Temporal', GAP_MS, ctx.log, async () => {
    const began = Date.now();
    const terminated = await ctx.workflows
      .terminatedSince(new Date(listedUntil - LOOK_BACK_MS))
      .then((ids) => ((listedUntil = began), ids))
      .catch((err: unknown): string[] => {
        ctx.log.debug({ err }, 'Could not list terminated workflows');
        return [];
      });
    const due = await takeRunsToCheck(ctx, terminated);
    let mended = 0;
    for (const { run_id: runId, suspect } of due) {
      const run = await readState(ctx.db, runId);
      // One that still waits for its start is the relay's.
      if (!run || run.start_seq > run.relayed_seq) continue;
      const overdue = run.leases.some(({ until }) => until < began - GAP_MS);
      if (await reconcile(ctx, run, suspect || overdue)) mended++;
    }
    return mended >= BATCH / 2 ? 'more' : undefined;
  });
}

function takeRunsToCheck(
  ctx: RunContext,
  terminated: string[],
): Promise<{ run_id: string; suspect: boolean | null }[]> {
  return ctx.db.query(
    `update run_heads set checked_at = clock_timestamp()
     where run_id = any(
       array(select run_id from run_heads
             where run_id = any($1) and checked_at < now() - interval '5 seconds'
             for no key update skip locked) ||
       array(select run_id from run_heads where checked_at < now() - interval '30 seconds'
             order by checked_at limit ${BATCH} for no key update skip locked))
     returning run_id,
               run_id = any($1) or stepping_since < now() - interval '10 seconds' as suspect`,
    [terminated],
  );
}
