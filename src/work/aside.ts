// A claim whose holder only waits can be set aside: it counts against no cap, and its clock stops.
// All of that is in its row, so any process can take it up again. Call both under the claim.
import { WEIGHT } from '../runs/core/events.js';
import type { RunChange } from '../runs/core/run-change.js';
import type { Claim } from './claims.js';

/**
 * A claim that is aside already stays as it is. `why` goes into the event. The lease is a day, so
 * that a claim whose holder has vanished still ends.
 */
export function setAside(run: RunChange, claim: Claim, why: Record<string, unknown>): void {
  const { claim_hash, task_id, subtask_id } = claim;
  run.tx.write(
    `with held as (
       update attempts
       set aside_time_left = coalesce(aside_time_left, max_until - now()),
           aside_lease_left = coalesce(aside_lease_left, expires_at - now()),
           expires_at = now() + interval '1 day', max_until = now() + interval '100 years'
       where claim_hash = $1
       returning cap
     )
     delete from cap_slots where cap = (select cap from held) and claim_hash = $1`,
    [claim_hash],
  );
  const payload = { task_id, subtask_id, ...why };
  run.events.push({ type: 'step.set_aside', weight: WEIGHT.claim, payload });
}

/**
 * Gives the claim the time that it had left. While its cap has no room, it stays aside, and the
 * answer is that cap.
 */
export async function takeUp({ tx, events }: RunChange, claim: Claim): Promise<string | undefined> {
  const { claim_hash, task_id, subtask_id, subtask } = claim;
  // The same lock as a pull takes, and in the same order: the run first, then the cap.
  const [aside] = await tx.query<{ cap: string | null }>(
    `select cap, pg_advisory_xact_lock(hashtextextended(cap, 0)) from attempts
     where claim_hash = $1 and aside_time_left is not null`,
    [claim_hash],
  );
  if (!aside) return undefined;
  if (aside.cap !== null) {
    const slots = await tx.query(
      'insert into cap_slots select $1, $2 where not cap_is_full($1, $3) returning cap',
      [aside.cap, claim_hash, subtask.cap!.max],
    );
    if (slots.length === 0) return aside.cap;
  }
  const [lease] = await tx.query<{ expires_at: Date }>(
    `update attempts
     set expires_at = clock_timestamp() + aside_lease_left, aside_lease_left = null,
         max_until = clock_timestamp() + aside_time_left, aside_time_left = null
     where claim_hash = $1
     returning expires_at`,
    [claim_hash],
  );
  // The weight tells the workflow, whose timer may be set for a day from now.
  const payload = { task_id, subtask_id, ...lease };
  events.push({ type: 'step.taken_up', weight: WEIGHT.claim, payload });
  return undefined;
}
