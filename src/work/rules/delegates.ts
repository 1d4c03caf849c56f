// A hosted agent's call of a delegate is no subcommand, but permissions judge it as one.
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { Kit } from '../../pipeline/model/kit.js';
import type { Caller } from '../../tenants/caller.js';
import { outcomeOf } from '../call-ending.js';
import { callEvent } from '../call-record.js';
import { changeUnderClaim, type Claim, findClaim } from '../claims.js';
import type { WorkContext } from '../context.js';
import { kitsOf } from '../kits.js';
import { applyRules, requireApproval } from '../policy.js';

const NO_PATIENCE = { ms: 0, gone: AbortSignal.abort() };

/**
 * Answers with the kits for `handDown`, and uses up an approval if the call needs one. Else it
 * records the refusal and throws it: `policy_denied` or `approval_pending`, mostly.
 */
export async function permitDelegate(
  ctx: WorkContext,
  { caller, claim, token }: { caller: Caller; claim: Claim; token: string },
  { name, args }: { name: string; args: JsonText },
): Promise<Kit[]> {
  const kits = await kitsOf(ctx, caller, claim);
  if (kits.every(({ permissions }) => permissions.length === 0)) return kits;
  const call = { claim: await findClaim(ctx, caller, token), name, args, began: performance.now() };
  try {
    const { needsApproval } = await applyRules(ctx, call, { name }, kits);
    if (needsApproval) {
      await requireApproval(ctx, caller, call, { sending: true, patience: NO_PATIENCE });
    }
    return kits;
  } catch (error) {
    if (!(error instanceof MurmurError)) throw error;
    if (error.code !== 'policy_denied' && error.code !== 'approval_pending') throw error;
    const event = callEvent(call, outcomeOf(error));
    await changeUnderClaim(ctx, caller, claim, (run) => Promise.resolve(run.events.push(event)));
    throw error;
  }
}
