import type { RunContext } from '../core/context.js';
import type { AttemptOutcome, Delivery } from './delivery.js';

const LONGEST_BACKOFF_MS = 3_600_000;

/** How long until the next attempt; undefined when there is to be none. */
export function nextAttemptInMs(
  { firstRetryMs, giveUpMs }: RunContext['settings']['webhook'],
  { ageMs, attempts }: Pick<Delivery, 'ageMs' | 'attempts'>,
  outcome: AttemptOutcome,
): number | undefined {
  const leftMs = giveUpMs - ageMs - outcome.duration_ms;
  if (outcome.error === null || outcome.status_code === 410 || leftMs <= 0) return undefined;
  const backoffMs = Math.min(firstRetryMs * 2 ** attempts, LONGEST_BACKOFF_MS);
  // A receiver may slow us down, but not hurry us.
  return Math.ceil(Math.min(Math.max(outcome.retryAfterMs ?? 0, backoffMs), leftMs));
}
