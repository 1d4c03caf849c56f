import type { RunContext } from '../core/context.js';
import { OVERDUE_SECONDS, overdueWork } from '../temporal/overdue.js';

export interface Backlog {
  ready_tasks: number;
  oldest_ready_seconds: number;
  /** The age of the oldest event that its workflow has not been sent. */
  relay_lag_seconds: number;
  /** How long the slowest run has been waiting for its workflow to act. */
  step_lag_seconds: number;
}

export interface Dependencies {
  ok: boolean;
  postgres: { ok: boolean };
  temporal: { ok: boolean };
  worker: { ok: boolean };
  relay: { oldest_unsent_seconds: number | null };
  /** Runs whose workflow is late with a step, the end of a lease, or the webhook. */
  runs: { ok: boolean; overdue: number | null; longest_wait_seconds: number | null };
}

const age = (column: string, table: string): string =>
  `(select coalesce(extract(epoch from clock_timestamp() - min(${column})), 0)::float
    from ${table} where ${column} is not null)`;

export async function requireDatabase(ctx: RunContext): Promise<void> {
  await ctx.db.query('select');
}

export async function getBacklog(ctx: RunContext): Promise<Backlog> {
  const [backlog] = await ctx.db.query<Backlog>(
    `select (select count(*) from ready_tasks) + (select count(*) from ruled_tasks) as ready_tasks,
            greatest(${age('ready_at', 'ready_tasks')}, ${age('ready_at', 'ruled_tasks')})
              as oldest_ready_seconds,
            ${age('unsent_since', 'run_heads')} as relay_lag_seconds,
            ${age('stepping_since', 'run_heads')} as step_lag_seconds`,
  );
  return backlog!;
}

const checks = new WeakMap<RunContext, Promise<Dependencies>>();

/** Needs no token, so callers share one check a second. */
export function checkDependencies(ctx: RunContext): Promise<Dependencies> {
  const check =
    checks.get(ctx) ??
    askDependencies(ctx).finally(() => setTimeout(() => checks.delete(ctx), 1000).unref());
  checks.set(ctx, check);
  return check;
}

async function askDependencies(ctx: RunContext): Promise<Dependencies> {
  const [[found], hasWorker] = await Promise.all([
    ctx.db
      .query<{ unsent: number; overdue: number; longest: number }>(
        `select ${age('unsent_since', 'run_heads')} as unsent,
                count(distinct run_id) as overdue,
                coalesce(extract(epoch from now() - min(since)), 0)::float as longest
         from (${overdueWork(OVERDUE_SECONDS)}) work`,
      )
      .catch(() => []),
    ctx.workflows.hasWorker().catch(() => undefined),
  ]);
  const inStep = found?.overdue === 0;
  return {
    ok: inStep && hasWorker === true,
    postgres: { ok: found !== undefined },
    temporal: { ok: hasWorker !== undefined },
    worker: { ok: hasWorker === true },
    relay: { oldest_unsent_seconds: found?.unsent ?? null },
    runs: {
      ok: inStep,
      overdue: found?.overdue ?? null,
      longest_wait_seconds: found?.longest ?? null,
    },
  };
}
