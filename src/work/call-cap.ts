// A subcommand's `max_concurrency`.
import { MurmurError } from '../base/errors.js';
import type { Pipeline, Subcommand } from '../pipeline/model/model.js';
import type { RunContext } from '../runs/core/context.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { type Slot, takeSlot } from './call-slots.js';
import { type Claim, renewClaim, requireHeld } from './claims.js';

const SOONEST_RENEWAL_MS = 100;

/** Subtasks that declare the same name and endpoint share one cap: the lowest that any gives. */
export function capOf({ subtasks }: Pipeline, { name, url }: Subcommand): number | undefined {
  const caps = [...subtasks.values()].flatMap(({ subcommands }) => {
    const declared = subcommands.get(name);
    return declared?.url === url ? (declared.maxConcurrency ?? []) : [];
  });
  return caps.length > 0 ? Math.min(...caps) : undefined;
}

/** Throws `publisher_busy` if the call's turn does not come in time. */
export async function slotUnderCap(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  { name, url, timeoutMs }: Subcommand,
  most: number,
): Promise<Slot> {
  const covers = ['subcommand', claim.publisher_id, claim.pipeline.id, name, url];
  const stopRenewing = keepRenewed(ctx, claim);
  const slot = await takeSlot(ctx, caller, { covers, most, timeoutMs }).finally(stopRenewing);
  if (slot && !slot.waited) return slot;
  try {
    await requireLiveToken(ctx, caller.tokenId);
    if (!(await renewClaim(ctx.db, claim))) await requireHeld(ctx.db, claim);
  } catch (error) {
    await slot?.leave();
    throw error;
  }
  if (slot) return slot;
  ctx.metrics.busyCalls.inc();
  const message = `The call was not sent: this subcommand takes ${most} at a time, and its turn did not come. Make the same call again.`;
  const data = { may_have_acted: false, max_concurrency: most };
  throw new MurmurError('declined', 'publisher_busy', message, { data });
}

/** A wait is not the agent's doing, so its claim is renewed whenever half of what is left is gone. */
function keepRenewed({ db, log }: RunContext, claim: Claim): () => void {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  const note = (err: unknown): void => log.debug({ err }, 'A waiting claim was not renewed');
  function plan(until: Date | undefined): void {
    if (stopped || !until) return;
    const ms = Math.max((until.getTime() - Date.now()) / 2, SOONEST_RENEWAL_MS);
    timer = setTimeout(() => void renewClaim(db, claim).then(plan, note), ms);
  }
  plan(claim.expires_at);
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
