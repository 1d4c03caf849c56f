import { MurmurError } from '../base/errors.js';
import { parseExact } from '../base/exact-numbers.js';
import type { Subcommand } from '../pipeline/model/model.js';
import { holds } from '../pipeline/run/conditions.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import { ask, requireUniqueKeys } from './asks.js';
import type { SubcommandCall } from './call-record.js';
import { changeUnderClaim } from './claims.js';
import { inputOf, readClaimedTask } from './task-view.js';

/** Throws if `deny_if` forbids the call. Answers whether `ask_if` wants it approved. */
export async function applyRules(
  ctx: RunContext,
  call: SubcommandCall,
  { denyIf, askIf }: Subcommand,
): Promise<{ needsApproval: boolean }> {
  if (!denyIf && !askIf) return { needsApproval: false };
  requireUniqueKeys(call.args);
  const input = inputOf(await readClaimedTask(ctx.db, call.claim.claim_hash));
  const data = { args: parseExact(call.args), input: parseExact(input) };
  if (denyIf && holds(denyIf, data))
    throw denied('DENY_IF', "The pipeline's rules forbid this call");
  return { needsApproval: askIf !== undefined && holds(askIf, data) };
}

/** Throws unless a person has approved the call. `sending` uses the approval up. */
export async function requireApproval(
  ctx: RunContext,
  caller: Caller,
  call: SubcommandCall,
  { sending }: { sending: boolean },
): Promise<void> {
  const asked = await changeUnderClaim(ctx, caller, call.claim, (run) => ask(run, call, sending));
  const { id, status, comment } = asked;
  if (status === 'refused') {
    const said = comment ? (JSON.parse(comment) as string) : undefined;
    const why = said === undefined ? '' : ', for the reason in data.comment';
    throw denied('ASK_REFUSED', `A person refused this call${why}`, said);
  }
  if (status === 'open') {
    const message =
      'A person must approve this call, and your claim is held meanwhile: make exactly the same call again in a little while.';
    throw new MurmurError('declined', 'approval_pending', message, { data: { target_id: id } });
  }
}

function denied(reason_code: string, why: string, comment?: string): MurmurError {
  const message = `${why}: do not repeat it; use other args, go on without it, or call "blocked".`;
  return new MurmurError('declined', 'policy_denied', message, { data: { reason_code, comment } });
}
