import { hostedAgent } from '../config/hosted-agents.js';
import type { Kit } from '../pipeline/model/kit.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import type { Claim } from './claims.js';
import { inheritedKit } from './rules/inherited.js';

export type KitHolder = Pick<Claim, 'run_id' | 'publisher_id' | 'subtask' | 'agent' | 'inherits'> &
  Partial<Pick<Claim, 'hosted'>>;

/** The kits that apply to a claim, the subtask's first. Do not call it inside a transaction. */
export async function kitsOf(ctx: RunContext, caller: Caller, claim: KitHolder): Promise<Kit[]> {
  const kits = [claim.subtask.kit];
  if (caller.hostedKit) kits.push(caller.hostedKit);
  else if (claim.hosted) {
    // Whoever else has the claim of a hosted agent is bound as that agent is.
    const agent = await hostedAgent(ctx, claim.publisher_id, claim.agent.name!);
    if (agent) kits.push(agent.kit);
  }
  if (claim.inherits) kits.push(await inheritedKit(ctx.db, claim.run_id));
  return kits;
}
