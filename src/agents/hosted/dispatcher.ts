// Fills hosted agents' slots with tasks, as far as this worker has room.
import { hostedAgent } from '../../config/hosted-agents.js';
import type { HostedAgent } from '../../config/model.js';
import { claimTask } from './assignment.js';
import type { HostedContext } from './context.js';
import type { AgentName } from './demand.js';
import type { Sightings } from './lookout.js';
import { type Chore, oneAtATime } from './one-at-a-time.js';
import { isUnavailable } from './patience.js';
import { createRoom, weightOf } from './room.js';
import { freeSlot, type Slot, type SlotRequest, takeSlots } from './slots.js';
import { takeTurn, type Turn } from './turn.js';

export interface Dispatcher extends Sightings {
  /** Begins nothing more. Settles once the turns that are under way have ended. */
  close(): Promise<void>;
}

/** An agent that has tasks in hand here, or may have some waiting. */
interface Busy extends AgentName {
  filling: Chore;
  /** The hashes of its claims. */
  inHand: Set<Buffer>;
  /** Its last fill did not end for want of tasks. */
  wantsMore: boolean;
  /** A claim of its has been seen to be due, and so may have lapsed. */
  hasDue: boolean;
  /** Of its latest task, as a guess at the next. */
  weight: number;
}

type Batch = Pick<SlotRequest, 'most' | 'mostDue' | 'mostNew'> & { isProbe: boolean };

// Slots are taken before it is known how many tasks there are, so the first few are a trial.
const FIRST_BATCH = 8;
const BATCH = 64;

export function createDispatcher(ctx: HostedContext): Dispatcher {
  const { keeper, metrics, settings } = ctx;
  const room = createRoom(settings.hosted.tasks);
  const busy = new Map<string, Busy>();
  /** Those that this worker had no room for. They take turns at what comes free. */
  const crowdedOut = new Set<Busy>();
  const turns = new Set<Promise<void>>();
  let closed = false;
  /** After Postgres has been away every lease has lapsed, and their holders get time to renew. */
  let takeLapsedFrom = 0;

  function begin(of: Busy, turn: Omit<Turn, 'agentId' | 'weigh'>): void {
    const { publisherId, agentId } = of;
    let weight = 0;
    const weigh = (inputLength: number): void => {
      room.take(publisherId, weightOf(inputLength) - weight);
      of.weight = weight = weightOf(inputLength);
    };
    weigh(turn.view?.input.text.length ?? 0);
    of.inHand.add(turn.holding.hash);
    metrics.hostedInHand.inc();
    if (turn.lapses > 0) metrics.hostedTakeovers.inc();
    const taking = takeTurn(ctx, { ...turn, agentId, weigh }).then(() => {
      turns.delete(taking);
      keeper.remove(turn.holding);
      room.take(publisherId, -weight);
      of.inHand.delete(turn.holding.hash);
      metrics.hostedInHand.dec();
      const [next] = crowdedOut;
      if (next && crowdedOut.delete(next)) next.filling.request();
      if (of.wantsMore) of.filling.request();
    });
    turns.add(taking);
  }

  /** Answers how many slots were to be had, and whether each got a task. */
  async function fillBatch(
    of: Busy,
    agent: HostedAgent | undefined,
    { isProbe, ...batch }: Batch,
  ): Promise<{ slots: number; allUsed: boolean }> {
    async function use(slot: Slot): Promise<void> {
      const { holding } = slot;
      keeper.add(holding);
      try {
        const view = holding.claimed ? undefined : await claimTask(ctx, agent!, slot.token!);
        holding.claimed ||= view !== undefined;
        if (holding.claimed) begin(of, { ...slot, view, isProbe });
        // A pull that failed may yet have claimed, so its row is left to lapse.
        else await freeSlot(ctx.db, holding);
      } finally {
        if (!holding.claimed) keeper.remove(holding);
      }
    }

    const { publisherId, agentId } = of;
    const cap = agent?.maxConcurrency ?? BATCH;
    const spared = of.hasDue && performance.now() >= takeLapsedFrom ? [...of.inHand] : undefined;
    room.take(publisherId, batch.most);
    try {
      const slots = await takeSlots(ctx, { ...batch, publisherId, agentId, cap, spared });
      for (const used of await Promise.allSettled(slots.map(use))) {
        if (used.status === 'rejected') throw used.reason;
      }
      return { slots: slots.length, allUsed: slots.every(({ holding }) => holding.claimed) };
    } finally {
      room.take(publisherId, -batch.most);
    }
  }

  async function fill(of: Busy): Promise<void> {
    const agent = await hostedAgent(ctx, of.publisherId, of.agentId);
    if (!agent) {
      // Its claims are taken up only to be released.
      of.wantsMore = false;
      await fillBatch(of, agent, { most: BATCH, mostDue: BATCH, mostNew: 0, isProbe: false });
      return;
    }
    for (let size = of.wantsMore ? BATCH : FIRST_BATCH; !closed; size = BATCH) {
      const fitting = Math.ceil(room.left(of.publisherId) / of.weight);
      const most = Math.min(size, agent.maxConcurrency - of.inHand.size, fitting);
      of.wantsMore = true;
      if (fitting === 0) crowdedOut.add(of);
      if (most <= 0) return;
      const may = await ctx.models.mayWork(agent);
      if (typeof may === 'object') return;
      const isProbe = may === 'probe';
      const each = isProbe ? 1 : most;
      const batch = { most, mostDue: each, mostNew: each, isProbe };
      const { slots, allUsed } = await fillBatch(of, agent, batch);
      of.wantsMore = allUsed;
      if (!allUsed || slots < most || isProbe) return;
    }
  }

  function busyAgent({ publisherId, agentId }: AgentName): Busy {
    const filling = oneAtATime(async () => {
      await fill(of).catch((err: unknown) => {
        of.wantsMore = true;
        ctx.log[isUnavailable(err) ? 'debug' : 'warn']({ err }, 'A hosted agent could not pull');
      });
      of.hasDue = false;
    });
    const inHand = new Set<Buffer>();
    const of = {
      publisherId,
      agentId,
      filling,
      inHand,
      wantsMore: false,
      hasDue: false,
      weight: 1,
    };
    return of;
  }

  return {
    work(name, what) {
      const key = `${name.publisherId} ${name.agentId}`;
      const of = busy.get(key) ?? busyAgent(name);
      busy.set(key, of);
      of.hasDue ||= what === 'due';
      of.filling.request();
    },
    tick() {
      // A slot that another worker has freed is not announced.
      for (const [key, of] of busy) {
        if (of.wantsMore) of.filling.request();
        else if (of.inHand.size === 0 && of.filling.isIdle()) busy.delete(key);
      }
    },
    outage() {
      takeLapsedFrom = performance.now() + settings.hosted.leaseMs / 2;
    },
    async close() {
      closed = true;
      await Promise.all([...busy.values()].map(({ filling }) => filling.close()));
      await Promise.all(turns);
    },
  };
}
