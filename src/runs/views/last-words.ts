import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { RunRecord } from './read.js';

// Not REDO_EXHAUSTED: a condition asked for that redo, and the latest rejection would be another's.
const SAID_WHY = new Set<unknown>(['AGENT_BLOCKED', 'INVALID_RESULTS', 'GATE_REJECTED']);

/**
 * What the agent that gave up, or the person who rejected, said of a failed run. Its `reason` never
 * has that, since Temporal's history gets it. The caller has checked whose run it is.
 */
export async function lastWordsOf(
  sql: Sql,
  run: Pick<RunRecord, 'id' | 'reason_code'>,
): Promise<string | undefined> {
  if (!SAID_WHY.has(run.reason_code)) return undefined;
  const [event] = await sql.query<{ payload: JsonText }>(
    // As text, since Postgres cannot read JSON that has a NUL.
    `select payload from (select seq, type, payload from events where run_id = $1
                          order by seq desc limit 200) newest
     where (type = 'step.done' and strpos(payload, '"task_status":"failed"') > 0)
        or (type = 'run.signal_applied' and strpos(payload, '"action":"reject"') > 0)
     order by seq desc limit 1`,
    [run.id],
  );
  const { content, comment } = JSON.parse(event?.payload ?? '{}') as Record<string, string>;
  return content || comment;
}
