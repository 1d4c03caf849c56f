// Which agents have something to do. Neither question costs more for agents that are idle.
import type { HostedAgent } from '../../../config/model.js';
import type { Sql } from '../../../db/database.js';

export interface AgentName {
  publisherId: string;
  agentId: string;
}

/** Those with a claim that is due to be taken up. */
export function withDueClaims(sql: Sql): Promise<AgentName[]> {
  return sql.query<AgentName>(
    `select distinct publisher_id as "publisherId", agent_id as "agentId" from hosted_claims
     where due_at <= now()`,
  );
}

/** Those of these publishers' agents that may have a ready task. */
export async function withReadyTasks(
  sql: Sql,
  agentsByPublisher: Map<string, HostedAgent[]>,
): Promise<AgentName[]> {
  const takers = [...agentsByPublisher]
    .filter(([, agents]) => agents.some(({ takesUnassigned }) => takesUnassigned))
    .map(([publisherId]) => publisherId);
  // A lane begins with its assignee and its publisher, so this is one step for each such pair.
  const rows = await sql.query<{ publisher_id: string; assignee: string }>(
    `with recursive heads (assignee, publisher_id) as (
       select assignee, publisher_id from head_of_lane(null, '', '~')
       union all
       select head.assignee, head.publisher_id
       from heads, head_of_lane(null, lane_prefix(heads.assignee, heads.publisher_id, null) || '!',
                                '~') head
       where heads.publisher_id is not null
     )
     select publisher_id, assignee from heads where publisher_id is not null
     union
     select id, '' from unnest($1::text[]) id
     where (ready_task_after(id, null, null, 0)).position is not null`,
    [takers],
  );
  return rows.flatMap(({ publisher_id: publisherId, assignee }) =>
    (agentsByPublisher.get(publisherId) ?? [])
      .filter(({ id, takesUnassigned }) => (assignee ? id === assignee : takesUnassigned))
      .map(({ id }) => ({ publisherId, agentId: id })),
  );
}
