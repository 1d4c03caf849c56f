// Webhooks and notices share a worker's activity slots, so that no publisher or receiver gets all.
import { ApplicationFailure, Context } from '@temporalio/activity';
import type { RunContext } from '../src/runs/core/context.js';

/** The worker's activity slots. An attempt at a dead receiver holds one for up to a minute. */
export const WEBHOOK_SLOTS = 4000;
const SLOTS_PER_PUBLISHER = 400;
const SLOTS_PER_RECEIVER = 100;
const HEARTBEAT_MS = 3000;

/** Sends with a heartbeat, or throws to have Temporal call again when there may be room. */
export type InSlot = <T>(
  to: { publisherId: string; url: string },
  send: (signal: AbortSignal) => Promise<T>,
) => Promise<T>;

export function createSlots(ctx: RunContext): InSlot {
  const inFlight = new Map<string, number>();

  return async ({ publisherId, url }, send) => {
    const keys = [publisherId, `${publisherId} ${url}`];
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
      return await send(activity.cancellationSignal);
    } finally {
      count(-1);
      clearInterval(heartbeat);
    }
  };
}

export function retryLater(message: string, nextRetryDelay: number): ApplicationFailure {
  const failure = ApplicationFailure.create({
    message,
    type: 'WEBHOOK_NOT_DELIVERED',
    nextRetryDelay,
    category: 'BENIGN',
  });
  failure.stack = '';
  return failure;
}
