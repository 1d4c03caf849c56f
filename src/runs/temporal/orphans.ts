// A failover or a restore can lose a run whose workflow has begun. Nothing would signal it again.
import type { RunUpdate } from '../../../workflows/messages.js';
import type { RunContext } from '../core/context.js';
import { isRunId } from '../core/own-run.js';

// Temporal's list of workflows lags behind, and its clock is not ours.
const LAG = `interval '10 seconds'`;
// Keeps each list short after a long gap.
const LONGEST_SPAN = `interval '10 minutes'`;

// An orphan fails with RUN_NOT_FOUND as it reloads. If we have the wrong database, no harm is done.
const RELOAD: RunUpdate = {
  after: 0,
  seq: 0,
  status: 'running',
  counts: {},
  stepping: false,
  leases: [],
  reload: true,
};

/**
 * Looks once at each workflow on our task queue. How far that has come is kept in Postgres, so it
 * goes back as far as the data does. Answers whether there is more to look at.
 */
export async function endOrphans(ctx: RunContext): Promise<boolean> {
  const { taskQueue } = ctx.settings;
  const [span] = await ctx.db.query<{ from: Date; to: Date; more: boolean }>(
    `select listed_until as from, least(now() - ${LAG}, listed_until + ${LONGEST_SPAN}) as to,
            listed_until + ${LONGEST_SPAN} < now() - ${LAG} as more
     from task_queues where name = $1 and listed_until < now() - ${LAG}`,
    [taskQueue],
  );
  if (!span) return false;
  const orphans = await ctx.db.queryOnce<{ id: string }>(
    `select id from unnest($1::text[]) as w (id) where not exists (select from runs where id = w.id)`,
    [(await ctx.workflows.runningStartedBetween(span.from, span.to)).filter(isRunId)],
  );
  for (const { id } of orphans) {
    ctx.log.warn({ run_id: id }, 'Postgres has no run for this workflow, so it is ended');
    await ctx.workflows.signal(id, 'control', RELOAD);
  }
  await ctx.db.query(
    'update task_queues set listed_until = greatest(listed_until, $2) where name = $1',
    [taskQueue, span.to],
  );
  return span.more;
}
