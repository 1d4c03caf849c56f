import type { Sql } from '../../db/database.js';
import { type Agent, agentOfRow } from '../../tenants/agent.js';

export interface LatestAttempt {
  agent: Agent;
  claimed_at: Date;
  expires_at: Date;
  ended_at: Date | null;
  /** The runs of its delegates that it waits for. */
  child_run_ids: string[] | null;
}

/** By task, for those that have been claimed. 0.1.0 notes who claimed a task only here. */
export async function latestAttempts(
  sql: Sql,
  runId: string,
  taskIds: string[],
): Promise<Map<string, LatestAttempt>> {
  if (taskIds.length === 0) return new Map();
  const rows = await sql.queryOnce<LatestAttempt & { task_id: string }>(
    `select task_id, claimed_at, expires_at, ended_at, ${agentOfRow('a')} as agent,
            case when aside_time_left is not null then
              (select array_agg(child_id order by call_key) from delegations
               where claim_hash = a.claim_hash and state = 'awaited')
            end as child_run_ids
     from (select distinct on (task_id) * from attempts where run_id = $1 and task_id = any($2)
           order by task_id, claimed_at desc) a`,
    [runId, taskIds],
  );
  return new Map(rows.map((row) => [row.task_id, row]));
}
