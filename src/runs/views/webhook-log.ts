import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { ownRunId } from '../core/own-run.js';
import type { WebhookStatus } from '../core/state.js';
import type { WebhookAttempt } from '../webhook/delivery.js';

type Listed = WebhookAttempt & { ts: Date };
type DecisionAttempt = Listed & { delivery_id: string; questions: number; given_up: boolean };

export async function webhookLog(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<{ status: WebhookStatus; attempts: Listed[]; decision_attempts?: DecisionAttempt[] }> {
  const runId = await ownRunId(ctx, caller, id);
  const rows = await ctx.db.query<{ status: WebhookStatus; ts: Date; payload: JsonText | null }>(
    `select r.webhook_status as status, e.ts, e.payload
     from runs r left join (
       select seq, ts, payload from events where run_id = $1 and type = 'webhook.attempted'
       order by seq desc limit 1000) e on true
     where r.id = $1 order by e.seq`,
    [runId],
  );
  const attempts = rows.flatMap(({ ts, payload }) => {
    if (payload === null) return [];
    const { status_code, error, duration_ms } = JSON.parse(payload) as WebhookAttempt;
    return [{ ts, status_code, error, duration_ms }];
  });
  const told = await decisionAttempts(ctx.db, runId);
  const status = rows[0]?.status ?? 'none';
  return { status, attempts, ...(told.length > 0 && { decision_attempts: told }) };
}

/** The latest attempts at the pipeline's `decision_webhook`, oldest first. */
async function decisionAttempts(sql: Sql, runId: string): Promise<DecisionAttempt[]> {
  const rows = await sql.query<{ ts: Date; payload: JsonText; given_up: boolean }>(
    `select ts, payload,
            exists (select from events where run_id = $1 and seq = e.seq + 1
                                         and type = 'decision_webhook.failed') as given_up
     from events e
     where run_id = $1
       and seq = any(array(select unnest(attempt_seqs) from watches where run_id = $1))
     order by seq`,
    [runId],
  );
  return rows.map(({ ts, payload, given_up }) => {
    const attempt = JSON.parse(payload) as DecisionAttempt;
    const { delivery_id, questions, status_code, error, duration_ms } = attempt;
    return { ts, delivery_id, questions, status_code, error, duration_ms, given_up };
  });
}
