// A workflow does three things for its run: it takes steps, ends leases and sends the webhook.
// Whatever has gone wrong with it, Postgres sees one of the three left undone.
import type { Sql } from '../../db/database.js';

export const OVERDUE_SECONDS = 5;

/** SQL over `run_heads`: the run has events that the relay's recovery is to send. */
export const LEFT_UNSENT = `unsent_since < now() - interval '2 seconds'`;

/**
 * SQL for all that runs are waiting for, as `run_id`, `since` and `what`, if that began more than
 * `seconds` ago. A webhook is listed until the reconciler has seen its activity.
 *
 * It reads the indexes of all unended leases. One more, on gates' deadlines alone, made Postgres
 * plan `readState` afresh on half of its calls, which cost a tenth of the runs a second.
 */
export function overdueWork(seconds: number): string {
  const before = `now() - interval '${seconds} seconds'`;
  return `
    select run_id, stepping_since as since, 'step' as what from run_heads
    where stepping_since < ${before}
    union all
    select run_id, expires_at, 'lease' from attempts
    where ended_at is null and expires_at < ${before}
    union all
    select run_id, gate_until, 'lease' from tasks t
    where gate_until < ${before} and (select ended_at is null from runs where id = t.run_id)
    union all
    select run_id, webhook_check_at, 'webhook' from run_heads
    where checked_at is not null and webhook_check_at < ${before}`;
}

/** Whether a step or a lease of this run is overdue, and the relay is not to blame. */
export async function isNeglected(sql: Sql, runId: string): Promise<boolean> {
  const found = await sql.query(
    `select from (${overdueWork(OVERDUE_SECONDS)}) work
     where run_id = $1 and what <> 'webhook'
       and not exists (select from run_heads
                       where run_id = $1 and wanted_seq > relayed_seq and ${LEFT_UNSENT})
     limit 1`,
    [runId],
  );
  return found.length > 0;
}

/**
 * The older a series of attempts, the rarer the looks: a dead receiver can have thousands. Answers
 * whether a look was due.
 */
export async function postponeWebhookCheck(sql: Sql, runId: string): Promise<boolean> {
  const postponed = await sql.query(
    `update run_heads
     set webhook_check_at = now() + (
       select least(greatest(now() - delivery_since, '20 seconds'), '1 hour') from runs where id = $1)
     where run_id = $1 and webhook_check_at < now() + interval '${OVERDUE_SECONDS} seconds'
     returning run_id`,
    [runId],
  );
  return postponed.length > 0;
}
