import { ApplicationFailure, Context } from '@temporalio/activity';
import type { RunContext } from '../src/runs/core/context.js';
import type { RunState } from '../src/runs/core/state.js';
import { changeForWorkflow } from '../src/runs/steps/advance.js';
import { nextAttemptInMs } from '../src/runs/webhook/backoff.js';
import {
  type AttemptOutcome,
  type Delivery,
  findDelivery,
  recordAttempt,
} from '../src/runs/webhook/delivery.js';
import { sendWebhook } from '../src/runs/webhook/send.js';

/** The worker's activity slots. An attempt at a dead receiver holds one for up to a minute. */
export const WEBHOOK_SLOTS = 4000;
const SLOTS_PER_PUBLISHER = 400;
const SLOTS_PER_RECEIVER = 100;
const HEARTBEAT_MS = 3000;

/** One attempt per call. It throws to have Temporal call again, and says when. */
export function createWebhookSender(
  ctx: RunContext,
): (runId: string, number: number) => Promise<RunState> {
  const inFlight = new Map<string, number>();

  async function sendInSlot(delivery: Delivery): Promise<AttemptOutcome | undefined> {
    const keys = [delivery.publisherId, `${delivery.publisherId} ${delivery.url}`];
    const [ofPublisher = 0, ofReceiver = 0] = keys.map((key) => inFlight.get(key));
    if (ofPublisher >= SLOTS_PER_PUBLISHER || ofReceiver >= SLOTS_PER_RECEIVER) {
      const nextRetryDelay = Math.ceil(ctx.settings.webhook.firstRetryMs * (0.5 + Math.random()));
      throw retryLater('Waiting its turn: the receiver has many unanswered.', nextRetryDelay);
    }
    const count = (change: number): void => {
      for (const key of keys) {
        const now = (inFlight.get(key) ?? 0) + change;
        if (now === 0) inFlight.delete(key);
        else inFlight.set(key, now);
      }
    };
    const activity = Context.current();
    const heartbeat = setInterval(() => activity.heartbeat(), HEARTBEAT_MS);
    count(1);
    try {
      return await sendWebhook(ctx, delivery, activity.cancellationSignal);
    } finally {
      count(-1);
      clearInterval(heartbeat);
    }
  }

  return async (runId, number) => {
    const delivery = await findDelivery(ctx, runId, number);
    const outcome = delivery && (await sendInSlot(delivery));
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

function retryLater(message: string, nextRetryDelay: number): ApplicationFailure {
  const failure = ApplicationFailure.create({
    message,
    type: 'WEBHOOK_NOT_DELIVERED',
    nextRetryDelay,
    category: 'BENIGN',
  });
  failure.stack = '';
  return failure;
}
