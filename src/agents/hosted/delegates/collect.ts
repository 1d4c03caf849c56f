import type { RunStatus } from '../../../../workflows/messages.js';
import { isOngoing } from '../../../../workflows/ready-set.js';
import { errorEnvelope, MurmurError } from '../../../base/errors.js';
import { type JsonText, raw, toJson } from '../../../base/json-text.js';
import type { RunContext } from '../../../runs/core/context.js';
import { takeUp } from '../../../work/aside.js';
import { changeUnderClaim } from '../../../work/claims.js';
import { Pause } from '../leases/pause.js';
import type { Delegator } from './delegator.js';

interface Child {
  status: RunStatus | 'deleted';
  reason_code?: string | null;
  reason?: string | null;
  output?: JsonText | null;
  /** Of the task that failed the run, if one did. */
  last_attempt?: JsonText | null;
}

/**
 * The envelope that tells how a child ended. Throws a `Pause` until it has, and, for the last of a
 * claim's children, until the claim can be taken up again.
 */
export async function collectChild(
  ctx: RunContext,
  { caller, claim }: Delegator,
  childId: string,
): Promise<JsonText> {
  const [found] = await ctx.db.query<Child>(
    `select status, reason_code, reason, output,
            case when status = 'failed' then
              (select last_attempt from tasks where run_id = $1 and status = 'failed' limit 1)
            end as last_attempt
     from runs where id = $1`,
    [childId],
  );
  const child = found ?? { status: 'deleted' };
  if (child.status !== 'deleted' && isOngoing(child.status)) throw new Pause('ended', childId);

  const fullCap = await changeUnderClaim(ctx, caller, claim, async (run) => {
    const others = await run.tx.query(
      `with collected as (
         update delegations set state = 'over' where claim_hash = $1 and child_id = $2
       )
       select from delegations where claim_hash = $1 and child_id <> $2 and state = 'awaited'`,
      [claim.claim_hash, childId],
    );
    return others.length === 0 ? takeUp(run, claim) : undefined;
  });
  if (fullCap !== undefined) throw new Pause('has_room', fullCap);
  if (child.status === 'completed') return toJson({ ok: true, data: raw(child.output!) });
  return toJson(errorEnvelope(failureOf(childId, child)));
}

function failureOf(run_id: string, child: Child): MurmurError {
  const { status, reason_code, reason, last_attempt } = child;
  const what = status === 'failed' ? 'failed' : `was ${status}`;
  const message = `The delegate's run ${what}, and has no output: go on without it, or call "blocked".`;
  const data = {
    run_id,
    reason_code,
    reason,
    last_attempt: last_attempt ? raw(last_attempt) : undefined,
  };
  return new MurmurError('declined', `delegate_${status}`, message, { data });
}
