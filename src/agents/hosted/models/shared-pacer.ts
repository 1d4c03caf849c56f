// Holds a provider's Retry-After and its `max_concurrency` over all workers.
import type { HostedAgent } from '../../../config/model.js';
import type { RunContext } from '../../../runs/core/context.js';
import { hostedCaller } from '../../../tenants/hosted-token.js';
import { type Slot, type SlotRequest, takeSlot } from '../../../work/call-slots.js';
import { memoryPacer, type Pacer } from '../../providers/pacer.js';
import { recordPause } from './outages.js';
import type { Stoppages } from './stoppages.js';

/** What the calls that count against a provider's `max_concurrency` have in common. */
export function providerCap(publisherId: string, providerId: string): string[] {
  return ['provider', publisherId, providerId];
}

/** For an agent as it is configured now, so that a change forgets the pauses of its old keys. */
export function sharedPacer(ctx: RunContext, stoppages: Stoppages, agent: HostedAgent): Pacer {
  const { publisherId } = agent;
  // It pauses before Postgres has heard, and keeps all but a few waiting calls from asking there.
  const here = memoryPacer();

  async function sharedSlot(request: SlotRequest, signal: AbortSignal): Promise<Slot> {
    let hangUp = (): void => undefined;
    const replied = new Promise<void>((resolve) => (hangUp = resolve));
    signal.addEventListener('abort', hangUp);
    try {
      for (;;) {
        signal.throwIfAborted();
        const slot = await takeSlot(ctx, { ...hostedCaller(agent, ''), replied }, request);
        if (slot) return slot;
      }
    } finally {
      signal.removeEventListener('abort', hangUp);
    }
  }

  return {
    pause(provider, ms) {
      // Of many calls that are turned away together, not each needs to tell the others.
      const isNews = ms > here.pauseLeftMs(provider) * 1.02;
      here.pause(provider, ms);
      if (!isNews) return;
      recordPause(ctx, agent, provider.id, ms).catch((err: unknown) => {
        ctx.log.debug({ err }, "A provider's pause could not be recorded");
      });
    },
    pauseLeftMs: (provider) =>
      Math.max(
        here.pauseLeftMs(provider),
        stoppages.leftMs('pause', publisherId, provider.id) ?? 0,
      ),
    async enter(provider, signal) {
      const { id, maxConcurrency: most } = provider;
      const leaveHere = await here.enter(provider, signal);
      try {
        const covers = providerCap(publisherId, id);
        const slot = most && (await sharedSlot({ covers, most, timeoutMs: Infinity }, signal));
        await stoppages.refresh();
        return slot ? () => void slot.leave().then(leaveHere) : leaveHere;
      } catch (error) {
        leaveHere();
        throw error;
      }
    },
  };
}
