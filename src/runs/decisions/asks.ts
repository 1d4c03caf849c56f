import type { RunChange } from '../core/run-change.js';
import type { Unanswered } from './unanswered.js';
import { recordAnswer } from './record.js';

export function askQuestion(subcommand: string): string {
  return `May the agent call "${subcommand}" with these arguments?`;
}

/** With its last ask answered, the lease runs again, and the wait is not counted against it. */
export function answerAsk(
  run: RunChange,
  ask: Unanswered,
  action: 'approve' | 'reject',
  comment: string | undefined,
): void {
  const { id, subtask_id } = ask;
  const stored = recordAnswer(run, ask, action, comment);
  run.tx.write(
    `with answered as (
       update asks set status = $2, comment = $5 where id = $1 returning claim_hash, created_at
     ), lease as (
       select clock_timestamp() + least(claim_ttl_ms, max_claim_ms) * interval '1 ms' as until
       from subtasks where run_id = $3 and subtask_id = $4
     )
     update attempts a
     set expires_at = lease.until,
         max_until = greatest(max_until + (clock_timestamp() - answered.created_at), lease.until)
     from answered, lease
     where a.claim_hash = answered.claim_hash
       and not exists (select from asks where run_id = $3 and claim_hash = a.claim_hash
                                          and status = 'open' and id <> $1)`,
    [id, action === 'approve' ? 'approved' : 'refused', run.state.id, subtask_id, stored],
  );
}
