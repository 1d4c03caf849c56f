// A subcommand's `max_concurrency`.
import { MurmurError } from '../base/errors.js';
import type { Pipeline, Subcommand } from '../pipeline/model/model.js';
import type { RunContext } from '../runs/core/context.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { type Slot, takeSlot } from './call-slots.js';
import { type Claim, renewClaim, requireHeld } from './claims.js';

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
  const slot = await takeSlot(ctx, caller, {
    covers: ['subcommand', claim.publisher_id, claim.pipeline.id, name, url],
    most,
    timeoutMs,
    // The wait is not the agent's doing, so it renews the claim as a heartbeat would.
    async onWait() {
      await requireLiveToken(ctx, caller.tokenId);
      if (!(await renewClaim(ctx.db, claim))) await requireHeld(ctx.db, claim);
    },
  });
  if (slot) return slot;
  ctx.metrics.busyCalls.inc();
  const message = `The call was not sent: this subcommand takes ${most} at a time, and its turn did not come. Make the same call again.`;
  const data = { may_have_acted: false, max_concurrency: most };
  throw new MurmurError('declined', 'publisher_busy', message, { data });
}
