import type { RunContext } from '../core/context.js';
import type { AttemptOutcome } from '../webhook/delivery.js';
import { notSent, postOnce } from '../webhook/send.js';
import type { DueWatch, News, Notice } from './next.js';
import type { Receiver } from './watches.js';

/** Puts news in a watch's format. Undefined if it is no longer true. */
export type WordNotice = (
  ctx: RunContext,
  watch: DueWatch,
  news: News,
  since: Date,
) => Promise<{ contentType: string; body: string } | undefined>;

/**
 * One POST; undefined if there is nothing to say. The receiver may be anyone's, so it gets neither
 * the publisher's bearer nor a signature, which it could show to the publisher's own webhook.
 */
export async function sendNotice(
  ctx: RunContext,
  { watch, receiver, notice }: { watch: DueWatch; receiver: Receiver | undefined; notice: Notice },
  word: WordNotice,
  signal: AbortSignal,
): Promise<AttemptOutcome | undefined> {
  if (!receiver) return notSent('MURMUR_SECRET_KEY does not open the URL.');
  const worded = notice.news && (await word(ctx, watch, notice.news, notice.since));
  if (!worded) return undefined;
  const headers = {
    ...receiver.headers,
    'Content-Type': worded.contentType,
    'Idempotency-Key': `${watch.key}:${notice.upTo}`,
    'X-Murmur-Run-Id': watch.run_id,
  };
  return postOnce(ctx, { url: receiver.url, headers, body: worded.body, signal });
}
