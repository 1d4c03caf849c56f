import type { RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import { signatureHeaders } from '../../outbound/signatures.js';
import type { Caller } from '../../tenants/caller.js';
import { outgoingSecrets } from '../../tenants/secrets.js';
import type { RunChange } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { ownRunId } from '../views/read.js';
import { deliveryIsDue, type RunState, type WebhookStatus } from '../core/state.js';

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

export interface Attempt {
  status_code: number | null;
  error: string | null;
  duration_ms: number;
}

export interface AttemptOutcome extends Attempt {
  retryAfterMs: number | undefined;
}

const LONGEST_BACKOFF_MS = 3_600_000;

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

/** One POST, signed with the secret that is active now. Undefined if the series was replaced. */
export async function sendWebhook(
  ctx: RunContext,
  delivery: Delivery,
  signal: AbortSignal,
): Promise<AttemptOutcome | undefined> {
  const { runId, idempotencyKey } = delivery;
  const [[run], secrets] = await Promise.all([
    ctx.db.query<{ status: RunStatus; reason_code: string; output: JsonText | null }>(
      `select status, reason_code, output from runs
       where id = $1 and delivery = $2 and ended_at is not null`,
      [runId, delivery.number],
    ),
    outgoingSecrets(ctx, delivery.publisherId),
  ]);
  if (!run) return undefined;
  const { status, reason_code, output } = run;
  const body = output ?? JSON.stringify({ run_id: runId, status, reason_code });
  if (!secrets.webhookSigning) {
    const error = 'Not sent: there is no webhook_signing secret. Rotate it to get one.';
    return { status_code: null, error, duration_ms: 0, retryAfterMs: undefined };
  }
  const began = Date.now();
  const reply = await ctx.outbound.post({
    url: delivery.url,
    headers: {
      'Content-Type': 'application/json',
      'Idempotency-Key': idempotencyKey,
      'X-Murmur-Run-Id': runId,
      ...(secrets.subcommandBearer && { Authorization: `Bearer ${secrets.subcommandBearer}` }),
      ...signatureHeaders(secrets.webhookSigning, idempotencyKey, body, Math.floor(began / 1000)),
    },
    body,
    timeoutMs: ctx.settings.webhook.timeoutMs,
    maxReplyBytes: ctx.settings.limits.subcommandBytes,
    discardReply: true,
    signal,
  });
  const duration_ms = Date.now() - began;
  if ('failure' in reply) {
    const error = `${reply.failure}: ${reply.detail}`;
    return { status_code: null, error, duration_ms, retryAfterMs: undefined };
  }
  return {
    status_code: reply.status,
    error: reply.status >= 200 && reply.status < 300 ? null : `HTTP ${reply.status}`,
    duration_ms,
    retryAfterMs: retryAfter(reply.headers['retry-after']),
  };
}

/** How long until the next attempt; undefined when there is to be none. */
export function nextAttemptInMs(
  { firstRetryMs, giveUpMs }: RunContext['settings']['webhook'],
  { ageMs, attempts }: Pick<Delivery, 'ageMs' | 'attempts'>,
  outcome: AttemptOutcome,
): number | undefined {
  const leftMs = giveUpMs - ageMs - outcome.duration_ms;
  if (outcome.error === null || outcome.status_code === 410 || leftMs <= 0) return undefined;
  const backoffMs = Math.min(firstRetryMs * 2 ** attempts, LONGEST_BACKOFF_MS);
  return Math.ceil(Math.min(outcome.retryAfterMs ?? backoffMs, leftMs));
}

export function recordAttempt(
  run: RunChange,
  delivery: Delivery,
  { status_code, error, duration_ms }: Attempt,
  isLast: boolean,
): void {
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

export async function webhookLog(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<{ status: WebhookStatus; attempts: (Attempt & { ts: Date })[] }> {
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
    const { status_code, error, duration_ms } = JSON.parse(payload) as Attempt;
    return [{ ts, status_code, error, duration_ms }];
  });
  return { status: rows[0]?.status ?? 'none', attempts };
}

/** Seconds or an HTTP date. A second at least, so that a receiver cannot make us spin. */
function retryAfter(header: string | string[] | undefined): number | undefined {
  if (typeof header !== 'string') return undefined;
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(ms, 1000);
}
