// A claim whose holder only waits can be set aside: it counts against no cap, and its clock stops.
// All of that is in its row, so any process can take it up again.
import { WEIGHT } from '../runs/core/events.js';
import type { RunContext } from '../runs/core/context.js';
import { announceSlot } from '../runs/core/topics.js';
import type { Caller } from '../tenants/caller.js';
import { changeUnderClaim, type Claim } from './claims.js';

/**
 * `why` goes into the event, which only the first of repeated calls makes. The lease is a day, so
 * that a claim whose holder has vanished still ends.
 */
export async function setAside(
  ctx: RunContext,
  caller: Caller,
  claim: Claim,
  why: Record<string, unknown> = {},
): Promise<void> {
  const { claim_hash, task_id, subtask_id } = claim;
  await changeUnderClaim(ctx, caller, claim, async (run) => {
    const [before] = await run.tx.query<{ aside: boolean }>(
      `with held as (
         select cap, aside_time_left is not null as aside from attempts where claim_hash = $1
       ), freed as (
         delete from cap_slots where cap = (select cap from held) and claim_hash = $1
       )
       update attempts
       set aside_time_left = coalesce(aside_time_left,
                                      greatest(max_until, expires_at) - clock_timestamp()),
           expires_at = now() + interval '1 day', max_until = now() + interval '100 years'
       from held where claim_hash = $1
       returning aside`,
      [claim_hash],
    );
    if (before!.aside) return;
    const payload = { task_id, subtask_id, ...why };
    run.events.push({ type: 'step.set_aside', weight: WEIGHT.claim, payload });
  });
  if (claim.subtask.cap) announceSlot(ctx.notifications, claim.publisher_id);
}

/**
 * Gives the claim a fresh lease, and the time that it had left. False while its cap has no room:
 * then it stays aside.
 */
export function takeUp(ctx: RunContext, caller: Caller, claim: Claim): Promise<boolean> {
  const { claim_hash, task_id, subtask_id, subtask } = claim;
  return changeUnderClaim(ctx, caller, claim, async ({ tx, events }) => {
    // The same lock as a pull takes, and in the same order: the run first, then the cap.
    const [aside] = await tx.query<{ cap: string | null }>(
      `select cap, pg_advisory_xact_lock(hashtextextended(cap, 0)) from attempts
       where claim_hash = $1 and aside_time_left is not null`,
      [claim_hash],
    );
    if (!aside) return true;
    if (aside.cap !== null) {
      const slots = await tx.query(
        'insert into cap_slots select $1, $2 where not cap_is_full($1, $3) returning cap',
        [aside.cap, claim_hash, subtask.cap!.max],
      );
      if (slots.length === 0) return false;
    }
    const [lease] = await tx.query<{ expires_at: Date }>(
      `update attempts a
       set expires_at = now() + least(aside_time_left, s.claim_ttl_ms * interval '1 ms'),
           max_until = now() + aside_time_left, aside_time_left = null
       from subtasks s
       where a.claim_hash = $1 and s.run_id = a.run_id and s.subtask_id = a.subtask_id
       returning expires_at`,
      [claim_hash],
    );
    // The weight tells the workflow, whose timer is set for a day from now.
    const payload = { task_id, subtask_id, ...lease };
    events.push({ type: 'step.taken_up', weight: WEIGHT.claim, payload });
    return true;
  });
}
