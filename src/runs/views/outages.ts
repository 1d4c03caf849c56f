// Which of a run's tasks wait for a hosted agent whose models do not answer.
import type { Wait } from '../../../workflows/waiting-for.js';
import type { Sql } from '../../db/database.js';

export interface Outage {
  agent_id: string;
  code: string;
  message: string;
  since: Date;
  retry_at: Date;
}

interface OutageRow extends Outage {
  takes_unassigned: boolean;
  /** The subtasks of which the agent has claimed a task. */
  holds: string[];
}

export async function withOutages<Known extends Wait & { assign_to?: string }>(
  sql: Sql,
  runId: string,
  waits: Known[],
): Promise<(Known & { outage?: Outage })[]> {
  if (!waits.some(({ kind }) => kind === 'agent' || kind === 'result')) return waits;
  const rows = await sql.query<OutageRow>(
    `select agent_id, code, message, since, probe_at as retry_at, takes_unassigned,
            array(select distinct subtask_id from attempts a
                  where a.run_id = $1 and a.ended_at is null and a.token_id = o.token_id) as holds
     from agent_outages o join config_versions using (publisher_id, version)
     where publisher_id = (select publisher_id from runs where id = $1)
     order by agent_id`,
    [runId],
  );
  return waits.map((wait) => {
    const row = rows.find((one) => concerns(one, wait));
    if (!row) return wait;
    const { agent_id, code, message, since, retry_at } = row;
    return { ...wait, outage: { agent_id, code, message, since, retry_at } };
  });
}

function concerns(row: OutageRow, wait: Wait & { assign_to?: string }): boolean {
  if (wait.kind === 'result') return row.holds.includes(wait.subtask_id!);
  if (wait.kind !== 'agent') return false;
  return wait.assign_to === undefined ? row.takes_unassigned : wait.assign_to === row.agent_id;
}
