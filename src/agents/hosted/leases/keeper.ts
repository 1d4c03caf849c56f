import { repeat } from '../../../base/repeat.js';
import type { RunContext } from '../../../runs/core/context.js';
import { workTopic } from '../../../runs/core/topics.js';
import { type Holding, interrupt } from './holding.js';
import { renew } from './renew.js';
import { DUE_TOPIC, shelve } from './slots.js';

/** Keeps the leases of what one worker holds, and looks out for claims that have ended. */
export interface Keeper {
  add(holding: Holding): void;
  remove(holding: Holding): void;
  /** Has it looked at whenever its run has news. Returns the function that ends this. */
  watch(holding: Holding, runId: string): () => void;
  /** Interrupts all that it has, and any that is added later. */
  interruptAll(): void;
  /** Hands over what it still has. */
  close(): Promise<void>;
}

const RENEWALS_PER_LEASE = 5;
const DOUBT_MS = 100;

export function startKeeper({ db, log, notifications, settings }: RunContext): Keeper {
  const { leaseMs } = settings.hosted;
  const holdings = new Set<Holding>();
  const doubted = new Set<Holding>();
  let stopping = false;
  let timer: NodeJS.Timeout | undefined;

  async function look(at: Iterable<Holding>): Promise<void> {
    const held = [...at].filter((holding) => holdings.has(holding));
    if (held.length > 0) await renew(db, leaseMs, held);
  }

  function doubt(holding: Holding): void {
    doubted.add(holding);
    timer ??= setTimeout(() => {
      timer = undefined;
      // The next renewal finds what this misses.
      look(doubted).catch((err: unknown) => log.debug({ err }, 'Hosted claims were not checked'));
      doubted.clear();
    }, DOUBT_MS);
  }

  const gapMs = leaseMs / RENEWALS_PER_LEASE;
  const stopRenewing = repeat('Renewing hosted claims', gapMs, log, () => look(holdings));
  return {
    add(holding) {
      holdings.add(holding);
      if (stopping) interrupt(holding, 'stopping');
    },
    remove: (holding) => void holdings.delete(holding),
    // Published when a run ends, and when one of its tasks returns to the queue.
    watch: (holding, runId) => notifications.subscribe(workTopic(runId), () => doubt(holding)),
    interruptAll() {
      stopping = true;
      for (const holding of holdings) interrupt(holding, 'stopping');
    },
    async close() {
      clearTimeout(timer);
      await stopRenewing();
      if (holdings.size === 0) return;
      await Promise.allSettled([...holdings].map((holding) => shelve(db, holding, {})));
      notifications.publish(DUE_TOPIC);
    },
  };
}
