import { ApplicationFailure } from '@temporalio/activity';
import { MurmurError } from '../src/base/errors.js';
import { ignoreIfGone } from '../src/runs/core/change.js';
import type { RunContext } from '../src/runs/core/context.js';
import { markGivenUp, markTold, markWaiting } from '../src/runs/notices/due.js';
import { type DueWatch, findDueWatch, nextNotice } from '../src/runs/notices/next.js';
import { sendNotice, type WordNotice } from '../src/runs/notices/send.js';
import { openReceiver } from '../src/runs/notices/watches.js';
import { nextAttemptInMs } from '../src/runs/webhook/backoff.js';
import { requireLiveToken } from '../src/tenants/authenticate.js';
import type { NoticeRef } from '../workflows/messages.js';
import { tellQuestions } from './questions.js';
import { type InSlot, retryLater } from './slots.js';

const GONE = 410;

/** One attempt per call. It throws to have Temporal call again, and says when. */
export function createNoticeSender(
  ctx: RunContext,
  inSlot: InSlot,
  word: WordNotice,
): (ref: NoticeRef) => Promise<void> {
  function report(watch: DueWatch, error: string, retryInMs?: number): void {
    ctx.metrics.noticeAttempts.inc({ outcome: retryInMs === undefined ? 'failed' : 'retry' });
    ctx.log.warn(
      { run_id: watch.run_id, watch: watch.key, error, retry_in_ms: retryInMs },
      'Push notification not delivered',
    );
  }

  /** The workflow fails, so that an operator finds it in the Temporal UI. */
  async function giveUp(watch: DueWatch, error: string, upTo?: number): Promise<never> {
    await markGivenUp(ctx, watch, error, upTo);
    report(watch, error);
    throw Object.assign(ApplicationFailure.nonRetryable(error, 'GAVE_UP'), { stack: '' });
  }

  return async (ref) => {
    const watch = await findDueWatch(ctx.db, ref);
    if (!watch) return;
    if (watch.token_id === null) return tellQuestions(ctx, inSlot, watch).catch(ignoreIfGone);
    if (await hasLapsed(ctx, watch.token_id)) {
      return giveUp(watch, 'The token that named this receiver is revoked or expired.');
    }
    const notice = await nextNotice(ctx.db, watch);
    const receiver = openReceiver(ctx, watch);
    const to = { publisherId: watch.publisher_id, url: receiver?.url ?? '' };
    const outcome = await inSlot(to, (signal) =>
      sendNotice(ctx, { watch, receiver, notice }, word, signal).catch(ignoreIfGone),
    );
    if (!outcome?.error) {
      if (outcome) ctx.metrics.noticeAttempts.inc({ outcome: 'delivered' });
      return markTold(ctx, watch, notice.upTo);
    }
    const { attempts } = watch;
    const ageMs = watch.now.getTime() - notice.since.getTime();
    const delayMs = nextAttemptInMs(ctx.settings.webhook, { ageMs, attempts }, outcome);
    const error = `Attempt ${attempts + 1} failed: ${outcome.error}`;
    if (delayMs === undefined) {
      return giveUp(watch, error, outcome.status_code === GONE ? undefined : notice.upTo);
    }
    await markWaiting(ctx.db, watch, delayMs, attempts + 1);
    report(watch, error, delayMs);
    throw retryLater(error, delayMs);
  };
}

function hasLapsed(ctx: RunContext, tokenId: string): Promise<boolean> {
  return requireLiveToken(ctx, tokenId).then(
    () => false,
    (error: unknown) => {
      if (error instanceof MurmurError && error.kind === 'unauthorized') return true;
      throw error;
    },
  );
}
