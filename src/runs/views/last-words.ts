import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';

/**
 * What the agent that gave up, or the person who rejected, said of a failed run. Its `reason` never
 * has that, since Temporal's history gets it. The caller has checked whose run it is.
 */
export async function lastWordsOf(sql: Sql, runId: string): Promise<string | undefined> {
  const [event] = await sql.query<{ payload: JsonText }>(
    // As text, since Postgres cannot read JSON that has a NUL.
    `select payload from (select seq, type, payload from events where run_id = $1
                          order by seq desc limit 200) newest
     where (type = 'step.done' and strpos(payload, '"task_status":"failed"') > 0)
        or (type = 'run.signal_applied' and strpos(payload, '"action":"reject"') > 0)
     order by seq desc limit 1`,
    [runId],
  );
  const { content, comment } = JSON.parse(event?.payload ?? '{}') as Record<string, string>;
  return content || comment;
}
