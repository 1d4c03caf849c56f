import type { JsonText } from '../../base/json-text.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { ownRunId } from '../core/own-run.js';
import type { WebhookStatus } from '../core/state.js';
import type { WebhookAttempt } from '../webhook/delivery.js';

export async function webhookLog(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<{ status: WebhookStatus; attempts: (WebhookAttempt & { ts: Date })[] }> {
  const rows = await ctx.db.query<{ status: WebhookStatus; ts: Date; payload: JsonText | null }>(
    `select r.webhook_status as status, e.ts, e.payload
     from runs r left join (
       select seq, ts, payload from events where run_id = $1 and type = 'webhook.attempted'
       order by seq desc limit 1000) e on true
     where r.id = $1 order by e.seq`,
    [await ownRunId(ctx, caller, id)],
  );
  const attempts = rows.flatMap(({ ts, payload }) => {
    if (payload === null) return [];
    const { status_code, error, duration_ms } = JSON.parse(payload) as WebhookAttempt;
    return [{ ts, status_code, error, duration_ms }];
  });
  return { status: rows[0]?.status ?? 'none', attempts };
}
