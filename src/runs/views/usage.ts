import { runsNamed } from '../../catalog/choose.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { type ModelUsage, usageOfRows } from '../core/budget.js';
import type { RunContext } from '../core/context.js';

export interface Usage extends ModelUsage {
  runs: { started: number; succeeded: number; failed: number; cancelled: number };
  tasks_done: number;
  subcommand_calls: number;
  claim_seconds: number;
}

export interface UsageQuery {
  from: Date;
  /** Exclusive. */
  to: Date;
  workspaceId?: string;
  subjectId?: string;
  pipelineId?: string;
}

/** Over all attempts, for those of the tasks that a hosted agent has called a model for. */
export async function usageOfTasks(
  sql: Sql,
  runId: string,
  taskIds: string[],
): Promise<Map<string, ModelUsage>> {
  const rows = await sql.query<{ task_id: string; usage: ModelUsage }>(
    `select task_id, ${usageOfRows()} as usage from task_usage
     where run_id = $1 and task_id = any($2) group by task_id`,
    [runId, taskIds],
  );
  return new Map(rows.map(({ task_id, usage }) => [task_id, usage]));
}

/** Each thing counts on the UTC day on which it happened; a claim's time, on the day it ended. */
export async function getUsage(
  ctx: RunContext,
  caller: Caller,
  query: UsageQuery,
): Promise<{ days: (Usage & { date: string })[]; total: Usage }> {
  const named = await runsNamed(ctx, caller, query.pipelineId);
  const rows = await ctx.db.queryOnce<
    { date: string | null } & Usage['runs'] & Omit<Usage, 'runs'>
  >(
    `with happenings (run_id, at, what, seconds) as (
       select id, created_at, 'started', 0 from runs
       where publisher_id = $1 and created_at >= $2 and created_at < $3
       union all
       select id, ended_at, status, 0 from runs
       where publisher_id = $1 and ended_at >= $2 and ended_at < $3
       union all
       select run_id, ended_at, outcome,
              extract(epoch from least(ended_at, expires_at) - claimed_at)
       from attempts where publisher_id = $1 and ended_at >= $2 and ended_at < $3
       union all
       select run_id, ts, 'call', 0 from events
       where publisher_id = $1 and type = 'run.tool.invoked' and ts >= $2 and ts < $3
     ), facts (run_id, at, what, seconds, input_tokens, output_tokens, cost) as (
       select *, 0, 0, null from happenings
       union all
       select run_id, at, 'model', 0, input_tokens, output_tokens, cost from task_usage
       where publisher_id = $1 and at >= $2 and at < $3
     )
     select to_char(at, 'YYYY-MM-DD') as date,
            count(*) filter (where what = 'started') as started,
            count(*) filter (where what = 'completed') as succeeded,
            count(*) filter (where what = 'failed') as failed,
            count(*) filter (where what = 'cancelled') as cancelled,
            count(*) filter (where what = 'accepted') as tasks_done,
            count(*) filter (where what = 'call') as subcommand_calls,
            round(coalesce(sum(seconds), 0), 3)::float as claim_seconds,
            coalesce(sum(input_tokens), 0)::bigint as input_tokens,
            coalesce(sum(output_tokens), 0)::bigint as output_tokens,
            sum(cost)::float as cost
     from facts
     where coalesce($4::text, $5::text, $6::text) is null or run_id in (
       select id from runs
       where publisher_id = $1 and ($4 is null or workspace_id = $4)
         and ($5 is null or subject_id = $5) and ($6 is null or pipeline_id = $6)
         and ($7::text is null or assign_to = $7))
     group by rollup (1) order by 1 nulls last`,
    [
      caller.publisherId,
      query.from,
      query.to,
      query.workspaceId,
      query.subjectId,
      named.pipeline_id,
      named.assign_to,
    ],
  );
  const days = rows.map(({ date, started, succeeded, failed, cancelled, ...work }) => ({
    date: date!,
    usage: { runs: { started, succeeded, failed, cancelled }, ...work },
  }));
  const total = days.pop()!.usage;
  return { days: days.map(({ date, usage }) => ({ date, ...usage })), total };
}
