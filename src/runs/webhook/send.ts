import type { RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import type { OutboundRequest } from '../../outbound/http.js';
import { signatureHeaders } from '../../outbound/signatures.js';
import { outgoingSecrets } from '../../tenants/secrets.js';
import { beginSpan, postAttributes, postError } from '../../tracing/live-span.js';
import type { RunContext } from '../core/context.js';
import { inRun } from '../core/trace.js';
import type { AttemptOutcome, Delivery } from './delivery.js';

/** One POST, signed with the secret that is active now. Undefined if the series was replaced. */
export async function sendWebhook(
  ctx: RunContext,
  delivery: Delivery,
  signal: AbortSignal,
): Promise<AttemptOutcome | undefined> {
  const { runId } = delivery;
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
  return postSigned(ctx, delivery, secrets, body, signal);
}

/** To a URL that the publisher's pipeline names, which therefore gets its bearer too. */
export async function postSigned(
  ctx: RunContext,
  { runId, url, idempotencyKey }: Pick<Delivery, 'runId' | 'url' | 'idempotencyKey'>,
  secrets: Awaited<ReturnType<typeof outgoingSecrets>>,
  body: JsonText,
  signal: AbortSignal,
): Promise<AttemptOutcome> {
  if (!secrets.webhookSigning) {
    return notSent('there is no webhook_signing secret. Rotate it to get one.');
  }
  const seconds = Math.floor(Date.now() / 1000);
  const headers = {
    'Content-Type': 'application/json',
    'Idempotency-Key': idempotencyKey,
    'X-Murmur-Run-Id': runId,
    ...(secrets.subcommandBearer && { Authorization: `Bearer ${secrets.subcommandBearer}` }),
    ...signatureHeaders(secrets.webhookSigning, idempotencyKey, body, seconds),
  };
  return postOnce(ctx, { url, headers, body, signal });
}

export function notSent(why: string): AttemptOutcome {
  return { status_code: null, error: `Not sent: ${why}`, duration_ms: 0, retryAfterMs: undefined };
}

/** Its span is in the trace of the run that `X-Murmur-Run-Id` names. */
export async function postOnce(
  ctx: RunContext,
  request: Pick<OutboundRequest, 'url' | 'headers' | 'body' | 'signal'>,
): Promise<AttemptOutcome> {
  const parent = await inRun(ctx, request.headers['X-Murmur-Run-Id']!);
  const span = parent && beginSpan(parent, 'webhook', 'CLIENT');
  const began = Date.now();
  const reply = await ctx.outbound.post({
    ...request,
    headers: { ...request.headers, ...span?.headers },
    timeoutMs: ctx.settings.webhook.timeoutMs,
    maxReplyBytes: ctx.settings.limits.subcommandBytes,
    discardReply: true,
  });
  const duration_ms = Date.now() - began;
  span?.set(postAttributes(request.url, reply));
  span?.end(postError(reply));
  if ('failure' in reply) {
    const fate = reply.mayHaveActed ? 'The receiver may have acted.' : 'Nothing was sent.';
    const error = `${reply.failure}: ${reply.detail} ${fate}`;
    return { status_code: null, error, duration_ms, retryAfterMs: undefined };
  }
  return {
    status_code: reply.status,
    error: reply.status >= 200 && reply.status < 300 ? null : `HTTP ${reply.status}`,
    duration_ms,
    retryAfterMs: reply.retryAfterMs,
  };
}
