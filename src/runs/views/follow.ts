import { revocationTopic, requireLiveToken } from '../../tenants/authenticate.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { readEvents, type RunEvent } from '../core/events.js';
import { eventsTopic } from '../core/topics.js';

const PAGE = 100;
const SLOW_POLL_MS = 15_000;

/**
 * A run's events after a cursor, a page at a time, until its last one. The next page is read only
 * when it is asked for, so a slow reader costs one page. An empty page means a quiet spell. Throws
 * once the caller's token is no longer good. The caller has checked whose run it is.
 */
export async function* followEvents(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  cursor: number,
  stop: AbortSignal,
): AsyncGenerator<RunEvent[]> {
  const watch = watchRun(ctx, caller, runId, stop);
  try {
    while (!stop.aborted) {
      await watch.beforeReading();
      const { events, last } = await readEvents(ctx.db, runId, cursor, PAGE);
      cursor = events.at(-1)?.seq ?? cursor;
      if (events.length > 0) yield events;
      if (last) return;
      if (events.length < PAGE && !(await watch.news())) yield [];
    }
  } finally {
    watch.close();
  }
}

/** Tells a reader when to read a run again. It holds no connection meanwhile. */
export interface RunWatch {
  /** Throws once the caller's token is no longer good. */
  beforeReading(): Promise<void>;
  /** Waits for news since `beforeReading`, or for `stop`. False after `ms` without either. */
  news(ms?: number): Promise<boolean>;
  close(): void;
}

export function watchRun(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  stop: AbortSignal,
): RunWatch {
  let news = false;
  let tokenCheckDue = Date.now() + SLOW_POLL_MS;
  let wake = (): void => undefined;
  const onNews = (): void => {
    news = true;
    wake();
  };
  const unsubscribes = [
    ctx.notifications.subscribe(eventsTopic(runId), onNews),
    ctx.notifications.subscribe(revocationTopic(caller.tokenId), () => {
      tokenCheckDue = 0;
      onNews();
    }),
  ];
  stop.addEventListener('abort', onNews);
  return {
    async beforeReading() {
      news = false;
      if (Date.now() < tokenCheckDue) return;
      tokenCheckDue = Date.now() + SLOW_POLL_MS;
      await requireLiveToken(ctx, caller.tokenId).catch((error: unknown) => {
        // A reader that tries again has still not been checked.
        tokenCheckDue = 0;
        throw error;
      });
    },
    async news(ms = SLOW_POLL_MS) {
      if (news) return true;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, ms);
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
      return news;
    },
    close() {
      stop.removeEventListener('abort', onNews);
      for (const unsubscribe of unsubscribes) unsubscribe();
    },
  };
}
