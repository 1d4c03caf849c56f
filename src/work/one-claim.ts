// Lends one claim to another program, such as an agent host, which then sees no other work.
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import type { RunContext } from '../runs/core/context.js';
import { inAttempt } from '../runs/core/trace.js';
import type { Caller } from '../tenants/caller.js';
import { newTokenForClaim } from '../tenants/claim-token.js';
import { findClaim } from './claims.js';
import type { WorkContext } from './context.js';
import { roomForClaimedInput } from './input-room.js';
import { claimedTaskView, type TaskView } from './task-view.js';
import { toolboxOf } from './toolbox/toolbox.js';

/** A claim has one such token at a time: a new one replaces the last. */
export async function mintClaimToken(
  ctx: RunContext,
  caller: Caller,
  claim: string,
): Promise<string> {
  if (caller.claim !== undefined) {
    const message = 'A token for one claim cannot make another; use the token that pulled it.';
    throw new MurmurError('forbidden', 'wrong_token_kind', message);
  }
  const { claim_hash } = await findClaim(ctx, caller, claim);
  const token = newTokenForClaim(claim);
  await ctx.db.query(
    'update attempts set bearer_hash = $2, bearer_parent_id = $3 where claim_hash = $1',
    [claim_hash, sha256(token), caller.tokenId],
  );
  return token;
}

/** What a pull gives to the token for one claim: its task, however often it asks. */
export async function taskOfClaim(
  ctx: WorkContext,
  caller: Caller,
  token: string,
): Promise<TaskView> {
  const claim = await findClaim(ctx, caller, token);
  const toolbox = await toolboxOf(ctx, caller, claim);
  await roomForClaimedInput(ctx.db, caller, claim);
  const span = (await inAttempt(ctx, claim))?.ref;
  return (await claimedTaskView(ctx.db, claim, token, toolbox, span)).view;
}
