import type { RunContext } from '../core/context.js';
import type { RunChange } from '../core/run-change.js';
import { deliveryIsDue, needsWorkflow, type RunState } from '../core/state.js';

/** A series of webhook attempts that is due. */
export interface Delivery {
  runId: string;
  number: number;
  publisherId: string;
  url: string;
  idempotencyKey: string;
  /** Since the series began. */
  ageMs: number;
  /** Attempts of this series so far. */
  attempts: number;
}

export interface WebhookAttempt {
  status_code: number | null;
  error: string | null;
  duration_ms: number;
}

export interface AttemptOutcome extends WebhookAttempt {
  retryAfterMs: number | undefined;
}

/** Undefined if this series has been settled or replaced. */
export async function findDelivery(
  ctx: RunContext,
  runId: string,
  number: number,
): Promise<Delivery | undefined> {
  const [run] = await ctx.db.query<RunState & { age_ms: number; attempts: number }>(
    `select publisher_id, pipeline_key, status, webhook_status, endings,
            (extract(epoch from clock_timestamp() - delivery_since) * 1000)::float as age_ms,
            (select count(*) from events
             where run_id = $1 and type = 'webhook.attempted' and ts >= delivery_since) as attempts
     from runs where id = $1 and delivery = $2`,
    [runId, number],
  );
  if (!run || !deliveryIsDue(run)) return undefined;
  const { webhook, failureWebhook } = await ctx.pipelines.get(ctx.db, run.pipeline_key);
  const completed = run.status === 'completed';
  return {
    runId,
    number,
    publisherId: run.publisher_id,
    url: (completed ? webhook : failureWebhook)!,
    // A run that is retried can fail again, which is news to the receiver.
    idempotencyKey: completed ? runId : `${runId}:${run.status}:${run.endings}`,
    ageMs: run.age_ms,
    attempts: run.attempts,
  };
}

export function recordAttempt(
  run: RunChange,
  delivery: Delivery,
  { status_code, error, duration_ms }: WebhookAttempt,
  isLast: boolean,
): void {
  // The series was given up while this attempt was in flight, and event streams have ended.
  if (!needsWorkflow(run.state)) return;
  run.events.push({ type: 'webhook.attempted', payload: { status_code, error, duration_ms } });
  if (!isLast || run.state.delivery !== delivery.number || !deliveryIsDue(run.state)) return;
  if (error !== null) return abandonDelivery(run, status_code === 410 ? 'GONE' : 'GAVE_UP');
  run.state.webhook_status = 'delivered';
  run.events.push({ type: 'webhook.delivered', payload: { status_code } });
}

export function abandonDelivery(run: RunChange, reasonCode: string): void {
  run.state.webhook_status = 'failed';
  run.events.push({ type: 'webhook.failed', payload: { reason_code: reasonCode } });
}
