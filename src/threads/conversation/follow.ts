import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../../base/errors.js';
import type { RunContext } from '../../runs/core/context.js';
import { watchRun } from '../../runs/views/follow.js';
import type { Caller } from '../../tenants/caller.js';
import type { Item } from './item.js';
import { openReader, type Start, type TurnRun } from './reader.js';

export interface Following extends Start {
  signal: AbortSignal;
}

const PROGRESS_GAP_MS = 500;
// A busy run has news all the time. A turn's first events, which lead to its first text, come in a
// rush too, and must not wait.
const READ_GAP_MS = 50;
const READS_IN_A_RUSH = 12;
const OUTAGE_MS = 60_000;
const OUTAGE_GAP_MS = 500;

/**
 * A turn's items as they happen, up to a pause or its end. It reads on only when it is asked to, so
 * a slow reader costs one page. It returns without a last item only if `signal` fired, and throws
 * if the token lapses or the run is deleted. The caller may see the turn.
 */
export async function* followTurn(
  ctx: RunContext,
  caller: Caller,
  turn: TurnRun,
  following: Following,
): AsyncGenerator<Item[]> {
  const { signal } = following;
  const watch = watchRun(ctx, caller, turn.runId, signal);
  const shown = { progress: '', at: -Infinity };
  let readDue = -Infinity;
  try {
    const reader = await openReader(ctx, caller, turn, following);
    while (!signal.aborted) {
      const page = await despiteOutage(signal, async () => {
        await watch.beforeReading();
        return reader.read();
      });
      if (!page) return;
      const { items, progress, last, behind } = await reader.tell(page);
      const now = performance.now();
      const counts = JSON.stringify(progress);
      const heldFor = last ? 0 : shown.at + PROGRESS_GAP_MS - now;
      if (counts !== shown.progress && heldFor <= 0) {
        items.push(progress);
        Object.assign(shown, { progress: counts, at: now });
      }
      if (last) items.push(last);
      if (items.length > 0) yield items;
      if (last) return;
      if (behind) continue;
      await watch.news(counts === shown.progress ? undefined : heldFor);
      readDue = Math.max(readDue, performance.now() - READS_IN_A_RUSH * READ_GAP_MS) + READ_GAP_MS;
      if (readDue > performance.now()) await sleep(readDue - performance.now());
    }
  } finally {
    watch.close();
  }
}

/**
 * Waits out a restart or a failover of Postgres, since few chat clients connect again by themselves.
 * Undefined if `signal` fired meanwhile.
 */
async function despiteOutage<T>(
  signal: AbortSignal,
  read: () => Promise<T>,
): Promise<T | undefined> {
  const deadline = performance.now() + OUTAGE_MS;
  while (!signal.aborted) {
    try {
      return await read();
    } catch (error) {
      const isAway = error instanceof MurmurError && error.kind === 'unavailable';
      if (!isAway || performance.now() > deadline) throw error;
      await sleep(OUTAGE_GAP_MS);
    }
  }
  return undefined;
}
