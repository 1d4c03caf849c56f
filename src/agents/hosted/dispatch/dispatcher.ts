import type { HostedContext } from '../context.js';
import { startOrphanSweep } from '../delegates/orphans.js';
import { createFiller, type Filler } from './filler.js';
import { startLookout } from './lookout.js';
import { createRoom } from './room.js';

/**
 * Gives a filler to each agent for which the lookout sees work. Returns the function that stops it,
 * which settles once the turns that are under way have ended.
 */
export function startDispatcher(ctx: HostedContext): () => Promise<void> {
  const { tasks, leaseMs } = ctx.settings.hosted;
  const room = createRoom(tasks);
  const fillers = new Map<string, Filler>();
  let stopSweeping: (() => Promise<void>) | undefined;
  let closed = false;
  /** After Postgres has been away every lease has lapsed, and their holders get time to renew. */
  let takeLapsedFrom = 0;

  const stopLooking = startLookout(ctx, {
    configured() {
      if (!closed) stopSweeping ??= startOrphanSweep(ctx);
    },
    work(name, what) {
      if (closed) return;
      const key = `${name.publisherId} ${name.agentId}`;
      if (!fillers.has(key)) fillers.set(key, createFiller(ctx, room, name));
      fillers.get(key)!.fill({ lapsed: what === 'due' && performance.now() >= takeLapsedFrom });
    },
    tick() {
      // A slot that another worker has freed is not announced.
      for (const [key, filler] of fillers) {
        if (filler.wantsMore()) filler.fill({ lapsed: false });
        else if (filler.isIdle()) fillers.delete(key);
      }
    },
    outage() {
      takeLapsedFrom = performance.now() + leaseMs / 2;
    },
  });

  return async () => {
    closed = true;
    const closing = [...fillers.values()].map((filler) => filler.close());
    await Promise.all([...closing, stopLooking(), stopSweeping?.()]);
  };
}
