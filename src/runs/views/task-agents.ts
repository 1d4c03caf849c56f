import type { Sql } from '../../db/database.js';
import { type Agent, agentOfRow } from '../../tenants/agent.js';

export interface LatestAttempt {
  agent: Agent;
  claimed_at: Date;
  expires_at: Date;
}

/** By task, for those that have been claimed. 0.1.0 notes who claimed a task only here. */
export async function latestAttempts(
  sql: Sql,
  runId: string,
  taskIds: string[],
): Promise<Map<string, LatestAttempt>> {
  if (taskIds.length === 0) return new Map();
  const rows = await sql.queryOnce<LatestAttempt & { task_id: string }>(
    `select task_id, claimed_at, expires_at, ${agentOfRow('a')} as agent
     from (select distinct on (task_id) * from attempts where run_id = $1 and task_id = any($2)
           order by task_id, claimed_at desc) a`,
    [runId, taskIds],
  );
  return new Map(rows.map((row) => [row.task_id, row]));
}
