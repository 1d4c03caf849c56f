// Fills one agent's slots with tasks, as far as this worker has room.
import { hostedAgent } from '../../../config/hosted-agents.js';
import type { HostedAgent } from '../../../config/model.js';
import { claimTask } from '../assignment.js';
import type { HostedContext } from '../context.js';
import type { AgentName } from './demand.js';
import { oneAtATime } from './one-at-a-time.js';
import { isUnavailable } from '../leases/patience.js';
import { type Room, weightOf } from './room.js';
import { freeSlot, type Slot, type SlotRequest, takeSlots } from '../leases/slots.js';
import { takeTurn, type Turn } from '../turn.js';

export interface Filler {
  /** With `lapsed`, it also takes claims from workers that have gone silent. */
  fill(options: { lapsed: boolean }): void;
  /** Its last fill did not end for want of tasks. */
  wantsMore(): boolean;
  isIdle(): boolean;
  /** Begins nothing more. Settles once the turns that are under way have ended. */
  close(): Promise<void>;
}

type Batch = Pick<SlotRequest, 'most' | 'mostDue' | 'mostNew'> & { isProbe: boolean };

// Slots are taken before it is known how many tasks there are, so the first few are a trial.
const FIRST_BATCH = 8;
// Tasks that begin together end together, and then wait for each other's CPU. With 200 slots,
// batches of 64 made a run slower than these.
const BATCH = 16;

export function createFiller(ctx: HostedContext, room: Room, name: AgentName): Filler {
  const { keeper, metrics } = ctx;
  const { publisherId, agentId } = name;
  const turns = new Set<Promise<void>>();
  /** Hashes of the claims that are being worked on, and of ended ones whose rows are going. */
  const [inHand, ended] = [new Set<Buffer>(), new Set<Buffer>()];
  /** Kept from one fill to the next only where a task's end has led to it, which saves a wait. */
  let known: Promise<HostedAgent | undefined> | undefined;
  /** Of the latest task, as a guess at the next. */
  let usualWeight = 1;
  let takesLapsed = false;
  let wantsMore = false;
  let closed = false;

  async function work(turn: Omit<Turn, 'agentId' | 'weigh'>): Promise<void> {
    const { holding } = turn;
    let weight = 0;
    const weigh = (inputLength: number): void => {
      room.take(publisherId, weightOf(inputLength) - weight);
      usualWeight = weight = weightOf(inputLength);
    };
    weigh(turn.pulled?.view.input.text.length ?? 0);
    inHand.add(holding.hash);
    metrics.hostedInHand.inc();
    const hasEnded = await takeTurn(ctx, { ...turn, agentId, weigh });
    metrics.hostedInHand.dec();
    inHand.delete(holding.hash);
    keeper.remove(holding);
    room.take(publisherId, -weight);
    room.wakeNext();
    if (wantsMore) filling.request();
    if (!hasEnded) return;
    ended.add(holding.hash);
    await freeSlot(ctx.db, holding).catch(note);
    ended.delete(holding.hash);
  }

  async function use(agent: HostedAgent | undefined, slot: Slot, isProbe: boolean): Promise<void> {
    const { holding } = slot;
    keeper.add(holding);
    try {
      const pulled = holding.claimed ? undefined : await claimTask(ctx, agent!, slot.token!);
      // A pull that has thrown may yet have claimed, so its row is left to lapse.
      if (!holding.claimed && !pulled) return await freeSlot(ctx.db, holding);
      holding.claimed = true;
      const turn = work({ ...slot, pulled, isProbe }).finally(() => turns.delete(turn));
      turns.add(turn);
    } finally {
      if (!holding.claimed) keeper.remove(holding);
    }
  }

  async function fillBatch(agent: HostedAgent | undefined, batch: Batch): Promise<Slot[]> {
    const cap = agent?.maxConcurrency ?? BATCH;
    const spared = takesLapsed ? [...inHand] : undefined;
    room.take(publisherId, batch.most);
    try {
      const slots = await takeSlots(ctx, { ...name, ...batch, cap, spared, ended: [...ended] });
      const uses = await Promise.allSettled(slots.map((slot) => use(agent, slot, batch.isProbe)));
      for (const used of uses) if (used.status === 'rejected') throw used.reason;
      return slots;
    } finally {
      room.take(publisherId, -batch.most);
    }
  }

  async function fill(): Promise<void> {
    for (let size = wantsMore ? BATCH : FIRST_BATCH; !closed; size = BATCH) {
      const agent = await (known ??= hostedAgent(ctx, publisherId, agentId));
      wantsMore = agent !== undefined;
      if (!agent) {
        // Its claims are taken up only to be released.
        await fillBatch(agent, { most: BATCH, mostDue: BATCH, mostNew: 0, isProbe: false });
        return;
      }
      const fitting = Math.ceil(room.left(publisherId) / usualWeight);
      if (fitting === 0) return room.waitFor(filling.request);
      const most = Math.min(size, agent.maxConcurrency - inHand.size, fitting);
      if (most <= 0) return;
      const may = await ctx.models.mayWork(agent);
      if (typeof may === 'object') return;
      const isProbe = may === 'probe';
      const each = isProbe ? 1 : most;
      const slots = await fillBatch(agent, { most, mostDue: each, mostNew: each, isProbe });
      wantsMore = slots.every(({ holding }) => holding.claimed);
      if (!wantsMore || slots.length < most || isProbe) return;
    }
  }

  function note(err: unknown): void {
    const facts = { err, publisher_id: publisherId, agent_id: agentId };
    ctx.log[isUnavailable(err) ? 'debug' : 'warn'](facts, 'A slot was not filled or freed');
  }

  const filling = oneAtATime(async () => {
    await fill().catch((err: unknown) => {
      wantsMore = true;
      note(err);
    });
    takesLapsed = false;
  });

  return {
    fill({ lapsed }) {
      known = undefined;
      takesLapsed ||= lapsed;
      filling.request();
    },
    wantsMore: () => wantsMore,
    isIdle: () => !wantsMore && turns.size === 0 && filling.isIdle(),
    async close() {
      closed = true;
      await filling.close();
      await Promise.all(turns);
    },
  };
}
