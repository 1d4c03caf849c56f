import { setTimeout as sleep } from 'node:timers/promises';
import type { RunContext } from '../runs/core/context.js';
import { eventsTopic } from '../runs/core/topics.js';

const POLL_MS = 1000;
// A busy run has hundreds of events a second.
const LEAST_GAP_MS = 50;

/**
 * Asks `isSo` whenever the run's log grows, until it holds or `stop` fires. It holds no connection
 * in between.
 */
export async function untilRun(
  { notifications }: RunContext,
  runId: string,
  stop: AbortSignal,
  isSo: () => Promise<boolean>,
): Promise<void> {
  let news = new AbortController();
  const wake = (): void => news.abort();
  const unsubscribe = notifications.subscribe(eventsTopic(runId), wake);
  stop.addEventListener('abort', wake);
  try {
    while (!stop.aborted && !(await isSo())) {
      await sleep(LEAST_GAP_MS);
      await sleep(POLL_MS, undefined, { signal: news.signal }).catch(() => undefined);
      news = new AbortController();
    }
  } finally {
    stop.removeEventListener('abort', wake);
    unsubscribe();
  }
}
