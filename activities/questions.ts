import { ApplicationFailure } from '@temporalio/activity';
import type { RunContext } from '../src/runs/core/context.js';
import { markTold, markWaiting } from '../src/runs/notices/due.js';
import { type DueWatch, findDueWatch } from '../src/runs/notices/next.js';
import {
  isSending,
  recordQuestionsAttempt,
  type Sending,
  sendQuestions,
} from '../src/runs/notices/questions/deliver.js';
import { gather, holdsOthersUp } from '../src/runs/notices/questions/gather.js';
import { nextAttemptInMs } from '../src/runs/webhook/backoff.js';
import { type InSlot, retryLater } from './slots.js';

// A receiver may answer one body like this for ever, and yet take the next. After a few attempts,
// such a delivery gives way to later questions, which would otherwise wait for days.
const BODY_REFUSED = new Set<number | null>([400, 413, 422]);
const RETRIES_BEFORE_GIVING_WAY = 4;

/** A notice to a pipeline's `decision_webhook`. It throws to have Temporal call again. */
export async function tellQuestions(
  ctx: RunContext,
  inSlot: InSlot,
  watch: DueWatch,
): Promise<void> {
  if (isSending(watch)) return attempt(ctx, inSlot, watch);
  const waitMs = await gather(ctx, watch);
  if (waitMs !== undefined) {
    await markWaiting(ctx.db, watch, waitMs, 0);
    throw retryLater('Gathering questions, to tell of them together.', waitMs);
  }
  const ref = { run: watch.run_id, watch: watch.key, after: watch.told_seq };
  const begun = await findDueWatch(ctx.db, ref);
  if (begun && isSending(begun)) await attempt(ctx, inSlot, begun);
}

async function attempt(ctx: RunContext, inSlot: InSlot, watch: Sending): Promise<void> {
  const { decisionWebhook } = await ctx.pipelines.get(ctx.db, watch.pipeline_key);
  const to = { publisherId: watch.publisher_id, url: decisionWebhook! };
  const outcome = await inSlot(to, (signal) => sendQuestions(ctx, watch, signal));
  if (!outcome) return markTold(ctx, watch, watch.sending_seq);
  const { attempts } = watch;
  const ageMs = watch.now.getTime() - watch.sending_since.getTime();
  const isStuck = BODY_REFUSED.has(outcome.status_code) && attempts >= RETRIES_BEFORE_GIVING_WAY;
  const delayMs =
    isStuck && (await holdsOthersUp(ctx.db, watch))
      ? undefined
      : nextAttemptInMs(ctx.settings.webhook, { ageMs, attempts }, outcome);
  await recordQuestionsAttempt(ctx, watch, outcome, delayMs);
  const label = outcome.error === null ? 'delivered' : delayMs === undefined ? 'failed' : 'retry';
  ctx.metrics.webhookAttempts.inc({ outcome: label });
  if (outcome.error === null) return;
  ctx.log.warn(
    { run_id: watch.run_id, error: outcome.error, retry_in_ms: delayMs },
    'Decision webhook refused',
  );
  const error = `Attempt ${attempts + 1} failed: ${outcome.error}`;
  if (delayMs !== undefined) throw retryLater(error, delayMs);
  // The workflow fails, so that an operator finds it in the Temporal UI.
  throw Object.assign(ApplicationFailure.nonRetryable(error, 'GAVE_UP'), { stack: '' });
}
