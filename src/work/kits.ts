import { hostedAgent } from '../config/hosted-agents.js';
import type { Kit } from '../pipeline/model/kit.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import type { Claim } from './claims.js';

export type KitHolder = Pick<Claim, 'run_id' | 'publisher_id' | 'subtask' | 'agent'>;

/** The kits that apply to a claim, the subtask's first. Do not call it inside a transaction. */
export async function kitsOf(ctx: RunContext, caller: Caller, claim: KitHolder): Promise<Kit[]> {
  const { publisher_id, subtask, agent } = claim;
  if (!caller.isHosted || agent.name === null) return [subtask.kit];
  const hosted = await hostedAgent(ctx, publisher_id, agent.name);
  return hosted ? [subtask.kit, hosted.kit] : [subtask.kit];
}
