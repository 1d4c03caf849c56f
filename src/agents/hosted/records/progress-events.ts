// The `step.progress` events of hosted tasks in Postgres.
import type { JsonText } from '../../../base/json-text.js';
import { batched } from '../../../db/batch.js';
import type { Sql } from '../../../db/database.js';
import { inLineForRun } from '../../../runs/core/lock-line.js';
import type { Claim } from '../../../work/claims.js';

export type WatchedClaim = Pick<
  Claim,
  'run_id' | 'task_id' | 'subtask_id' | 'number' | 'claim_hash' | 'hidden_values'
>;

export interface ProgressEvent {
  claim: WatchedClaim;
  payload: JsonText;
  redacted: boolean;
}

/** The key is the run's id. Answers true for one event of each batch that added any. */
export const appendProgress = batched<ProgressEvent, boolean>(async (sql, events) => {
  const runId = events[0]!.claim.run_id;
  const [row] = await inLineForRun(runId, () =>
    sql.query<{ added: number }>('select append_progress($1, $2, $3, $4) as added', [
      runId,
      events.map(({ claim }) => claim.claim_hash),
      events.map(({ payload }) => payload),
      events.map(({ redacted }) => redacted),
    ]),
  );
  return events.map((_, at) => at === 0 && row!.added > 0);
});

/** The text that a task's events have shown since its claim, last tool call or refused result. */
export async function textShown(sql: Sql, claim: WatchedClaim): Promise<string> {
  const rows = await sql.query<{ payload: JsonText }>(
    `with own as not materialized (
       select seq, payload, strpos(payload, '"kind":"content_delta"') > 0 as is_text from events
       where run_id = $1 and type in ('step.claimed', 'step.progress', 'step.result_refused')
         and strpos(payload, $2) > 0
     )
     select payload from own
     where seq > (select seq from own where not is_text order by seq desc limit 1)
     order by seq`,
    [claim.run_id, `"${claim.task_id}"`],
  );
  return rows
    .map(({ payload }) => (JSON.parse(payload) as { content_delta: string }).content_delta)
    .join('');
}
