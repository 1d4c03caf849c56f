// Every process that traces takes turns at making spans of runs' logs. A stretch counts as told
// only once the collector has it, and nothing that a run needs is held meanwhile.
import { orAfter } from '../../base/or-after.js';
import { repeat } from '../../base/repeat.js';
import type { Tracer } from '../../tracing/span.js';
import type { RunContext } from '../core/context.js';
import { handBack, LEASE_MS, leaseDue, markTold, readPages } from './pages.js';
import { tell } from './spans.js';

const LEAST_GAP_MS = 20;
const LAST_ROUNDS_MS = 2000;

/** Returns the function that stops it, after a last look at what is due. */
export function startTraceExport(ctx: RunContext): () => Promise<void> {
  const { db, tracer } = ctx;
  if (!tracer) return () => Promise.resolve();
  let isOver = false;
  let stopWaiting = (): void => undefined;

  async function round({ send }: Tracer): Promise<'more' | void> {
    const cursors = await leaseDue(db);
    if (cursors.length === 0) return;
    const told = (await readPages(db, cursors)).map(tell);
    const spans = told.flatMap((it) => it.spans);
    const isTaken = await new Promise<boolean | undefined>((resolve, reject) => {
      if (spans.length === 0 || isOver) return resolve(spans.length === 0);
      stopWaiting = () => resolve(false);
      orAfter(LEASE_MS, send(spans)).then(resolve, reject);
    });
    if (!isTaken) return handBack(db, cursors);
    return (await markTold(db, told)) ? 'more' : undefined;
  }

  const gapMs = Math.max(tracer.delayMs, LEAST_GAP_MS);
  const stop = repeat('Exporting traces', gapMs, ctx.log, () => round(tracer));
  return async () => {
    const timer = setTimeout(() => {
      isOver = true;
      stopWaiting();
    }, LAST_ROUNDS_MS);
    await stop();
    // What is left stays in Postgres, for the next process.
    while (!isOver && (await round(tracer).catch(() => undefined)));
    clearTimeout(timer);
  };
}
