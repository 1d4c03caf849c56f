// Which runs are compared with Temporal, and when.
import { repeat } from '../../base/repeat.js';
import type { RunContext } from '../core/context.js';
import { readState } from '../core/state.js';
import { mendWorkflow } from './mend.js';
import { endOrphans } from './orphans.js';
import { OVERDUE_SECONDS, overdueWork } from './overdue.js';

const OVERDUE_GAP_MS = 2000;
const ROUND_GAP_MS = 10_000;
const BATCH = 50;
const AT_ONCE = 10;
// Temporal's list of workflows lags behind, and its clock is not ours.
const LOOK_BACK_MS = 120_000;

/** Returns its stop function. */
export function startReconciler(ctx: RunContext): () => Promise<void> {
  const { log } = ctx;
  let listedUntil = Date.now();

  /** Runs that are waiting for their workflow, however many others there are. */
  async function checkOverdue(): Promise<'more' | undefined> {
    const ids = await take(
      ctx,
      `run_id = any(array(
         select distinct run_id from (${overdueWork(0)}) work
         where what = 'webhook' or since < now() - interval '${OVERDUE_SECONDS} seconds'))
       and checked_at < now() - interval '${OVERDUE_SECONDS} seconds'`,
    );
    return moreIfFruitful(await reconcileAll(ctx, ids));
  }

  /** Terminations, which a reset makes too, come from Temporal's list. */
  async function checkTerminated(): Promise<void> {
    const began = Date.now();
    const terminated = await ctx.workflows.terminatedSince(new Date(listedUntil - LOOK_BACK_MS));
    for (let at = 0; at < terminated.length; at += BATCH) {
      const filter = `run_id = any($1) and checked_at < now() - interval '5 seconds'`;
      await reconcileAll(ctx, await take(ctx, filter, [terminated.slice(at, at + BATCH)]), true);
    }
    listedUntil = began;
  }

  /** A quiet run whose workflow is lost is in no list, so all are checked in turn. */
  async function checkInTurn(): Promise<'more' | undefined> {
    const ids = await take(ctx, `checked_at < now() - interval '30 seconds'`);
    return moreIfFruitful(await reconcileAll(ctx, ids));
  }

  const stops = [
    repeat('Looking after overdue runs', OVERDUE_GAP_MS, log, checkOverdue),
    repeat('Looking for terminated workflows', ROUND_GAP_MS, log, checkTerminated),
    repeat('Comparing runs with Temporal', ROUND_GAP_MS, log, checkInTurn),
    repeat('Looking for workflows without a run', ROUND_GAP_MS, log, async () =>
      (await endOrphans(ctx)) ? 'more' : undefined,
    ),
  ];
  return async () => void (await Promise.all(stops.map((stop) => stop())));
}

/** Runs that are only slow, because workers are behind, must not draw more load. */
function moreIfFruitful(mended: number): 'more' | undefined {
  return mended >= BATCH / 2 ? 'more' : undefined;
}

/** Marks the runs as checked, which keeps other processes off them. */
async function take(ctx: RunContext, filter: string, values?: unknown[]): Promise<string[]> {
  const rows = await ctx.db.query<{ run_id: string }>(
    `update run_heads set checked_at = clock_timestamp()
     where run_id = any(array(select run_id from run_heads where ${filter}
                              order by checked_at limit ${BATCH} for no key update skip locked))
     returning run_id`,
    values,
  );
  return rows.map(({ run_id }) => run_id);
}

/** Answers with how many needed something done. A failure is thrown only once all turns have ended. */
async function reconcileAll(ctx: RunContext, ids: string[], wereReset = false): Promise<number> {
  const left = [...ids];
  let mended = 0;
  const turns = Array.from({ length: AT_ONCE }, async () => {
    for (let id; (id = left.shift());) {
      const run = await readState(ctx.db, id);
      // One that still waits for its start is the relay's.
      if (run && run.start_seq <= run.relayed_seq && (await mendWorkflow(ctx, run, wereReset)))
        mended++;
    }
  });
  await Promise.allSettled(turns);
  await Promise.all(turns);
  return mended;
}
