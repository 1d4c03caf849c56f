import type { RunContext } from '../src/runs/core/context.js';
import type { RunState } from '../src/runs/core/state.js';
import { changeForWorkflow } from '../src/runs/steps/advance.js';
import { nextAttemptInMs } from '../src/runs/webhook/backoff.js';
import { findDelivery, recordAttempt } from '../src/runs/webhook/delivery.js';
import { sendWebhook } from '../src/runs/webhook/send.js';
import { type InSlot, retryLater } from './slots.js';

/** One attempt per call. It throws to have Temporal call again, and says when. */
export function createWebhookSender(
  ctx: RunContext,
  inSlot: InSlot,
): (runId: string, number: number) => Promise<RunState> {
  return async (runId, number) => {
    const delivery = await findDelivery(ctx, runId, number);
    const outcome =
      delivery && (await inSlot(delivery, (signal) => sendWebhook(ctx, delivery, signal)));
    if (!delivery || !outcome) return changeForWorkflow(ctx, runId, () => undefined);
    const delayMs = nextAttemptInMs(ctx.settings.webhook, delivery, outcome);
    const state = await changeForWorkflow(ctx, runId, (run) =>
      recordAttempt(run, delivery, outcome, delayMs === undefined),
    );
    const label = outcome.error === null ? 'delivered' : delayMs === undefined ? 'failed' : 'retry';
    ctx.metrics.webhookAttempts.inc({ outcome: label });
    if (outcome.error !== null) {
      ctx.log.warn(
        { run_id: runId, error: outcome.error, retry_in_ms: delayMs },
        'Webhook refused',
      );
    }
    if (delayMs === undefined) return state;
    throw retryLater(`Attempt ${delivery.attempts + 1} failed: ${outcome.error}`, delayMs);
  };
}
