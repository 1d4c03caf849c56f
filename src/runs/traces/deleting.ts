// The logs of runs that are being deleted are about to go, so their last spans are made at once.
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunContext } from '../core/context.js';
import { lastDue, leaseDue, markTold, readPages } from './pages.js';
import { tell } from './spans.js';

const LONGEST_MS = 5000;
/** For one export of another process. A collector that takes longer is probably away. */
const PATIENCE_MS = 1000;
const PAUSE_MS = 25;
const MOST_QUEUED = 200;

/** The spans get one try, which the deletion does not await. */
export async function tellBeforeDeleting({ db, tracer }: RunContext, ids: string[]): Promise<void> {
  if (!tracer) return;
  const deadline = performance.now() + LONGEST_MS;
  let seen = { due: '', at: 0 };
  for (let due; performance.now() < deadline && (due = await lastDue(db, ids));) {
    const cursors = await leaseDue(db, ids);
    if (cursors.length === 0) {
      // An export is under way. Each has a lease of its own, so a new time means progress.
      if (due !== seen.due) seen = { due, at: performance.now() };
      if (performance.now() - seen.at > PATIENCE_MS) return;
      await sleep(PAUSE_MS);
      continue;
    }
    const told = (await readPages(db, cursors)).map(tell);
    await markTold(db, told);
    const spans = told.flatMap((it) => it.spans);
    // Many would overflow the queue, and cost other runs their spans too.
    if (spans.length > MOST_QUEUED) void tracer.send(spans);
    else for (const span of spans) tracer.record(span);
  }
}
