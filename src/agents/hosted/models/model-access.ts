// How a worker's agents reach their models, and whether it is any use trying.
import type { HostedAgent } from '../../../config/model.js';
import type { RunContext } from '../../../runs/core/context.js';
import { createAsk } from '../../providers/ask.js';
import type { Ask } from '../../providers/exchange.js';
import { ProviderFault } from '../../providers/fault.js';
import { endOutage, recordOutage, takeProbe } from './outages.js';
import { sharedPacer } from './shared-pacer.js';
import { watchStoppages } from './stoppages.js';

export interface ModelAccess {
  /** An outage or a bad setup is recorded before it is thrown, and any answer ends it. */
  askFor(agent: HostedAgent): Ask;
  /** Ask only when the agent has work: a `probe` is given to one caller, who should try a task. */
  mayWork(agent: HostedAgent): Promise<'yes' | 'probe' | { retryInMs: number }>;
  close(): void;
}

export function openModelAccess(ctx: RunContext): ModelAccess {
  const stoppages = watchStoppages(ctx);
  const asks = new WeakMap<HostedAgent, Ask>();

  async function untilProbeMs({ publisherId, id }: HostedAgent): Promise<number | undefined> {
    await stoppages.refresh();
    return stoppages.leftMs('outage', publisherId, id);
  }

  /** It never throws, since a reply that has been paid for must not be lost over it. */
  async function note(agent: HostedAgent, fault?: ProviderFault): Promise<void> {
    const facts = { publisher_id: agent.publisherId, agent_id: agent.id };
    const wasOut = (await untilProbeMs(agent)) !== undefined;
    try {
      if (fault?.kind === 'outage' || fault?.kind === 'setup') {
        await recordOutage(ctx, agent, fault);
        const why = { ...facts, code: fault.code, reason: fault.message };
        if (!wasOut) ctx.log.warn(why, "A hosted agent's tasks wait for its model");
      } else if (wasOut) {
        await endOutage(ctx, agent);
        ctx.log.info(facts, "A hosted agent's model answers again");
      }
    } catch (err) {
      ctx.log.debug({ ...facts, err }, 'An outage could not be recorded or ended');
    }
  }

  function newAsk(agent: HostedAgent): Ask {
    const ask = createAsk({ fetch: ctx.outbound.fetch, pacer: sharedPacer(ctx, stoppages, agent) });
    return async (...asked) => {
      const reply = await ask(...asked).catch(async (error: unknown) => {
        if (error instanceof ProviderFault) await note(agent, error);
        throw error;
      });
      await note(agent);
      return reply;
    };
  }

  return {
    askFor(agent) {
      if (!asks.has(agent)) asks.set(agent, newAsk(agent));
      return asks.get(agent)!;
    },
    async mayWork(agent) {
      let retryInMs = await untilProbeMs(agent);
      if (retryInMs === 0) {
        const isMine = await takeProbe(ctx.db, agent);
        stoppages.markStale();
        if (isMine) return 'probe';
        retryInMs = await untilProbeMs(agent);
      }
      return retryInMs === undefined ? 'yes' : { retryInMs };
    },
    close: () => stoppages.close(),
  };
}
