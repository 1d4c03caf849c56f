import { setTimeout as sleep } from 'node:timers/promises';
import type { RunContext } from '../../runs/core/context.js';
import { createRecentClaims } from '../../work/claims.js';
import { createWaitingRoom } from '../../work/waiting-room.js';
import type { HostedContext } from './context.js';
import { startDispatcher } from './dispatch/dispatcher.js';
import { startKeeper } from './leases/keeper.js';
import { openModelAccess } from './models/model-access.js';
import { resealClaims } from './leases/sealed-claims.js';

// For a subcommand that is in flight, whose outcome would otherwise be unknown.
const GRACE_MS = 5000;

/** Has this worker do hosted agents' tasks. Returns the function that hands them over and stops. */
export function startHostedAgents(base: RunContext): () => Promise<void> {
  const ctx: HostedContext = {
    ...base,
    waitingRoom: createWaitingRoom(base.notifications),
    recentClaims: createRecentClaims(),
    keeper: startKeeper(base),
    models: openModelAccess(base),
  };
  const resealing = resealClaims(ctx);
  const stopDispatching = startDispatcher(ctx);

  return async () => {
    const closing = stopDispatching();
    ctx.keeper.interruptAll();
    await Promise.race([closing, sleep(GRACE_MS, undefined, { ref: false })]);
    await ctx.keeper.close();
    ctx.models.close();
    // Again, for the claims that workers with only the old key have made since.
    await resealing.then(() => resealClaims(ctx));
  };
}
