import { randomUUID } from 'node:crypto';
import type { MurmurError } from '../../../base/errors.js';
import { changeRun } from '../../../runs/core/change.js';
import type { RunContext } from '../../../runs/core/context.js';
import type { Place } from '../../../runs/core/queue.js';
import { endAttempts } from '../../../work/attempts.js';
import type { Attempt } from '../../../work/claims.js';
import type { Holding } from './holding.js';

export interface ClaimEnd {
  /** `released` uses no attempt. */
  outcome: 'released' | 'blocked' | 'expired';
  said: string;
  /** Where in the queue the task goes. */
  place: Place;
}

/**
 * Ends a claim on the worker's own account, unless it has ended or another worker has it. It needs
 * neither the claim's token nor its agent, since either may be gone.
 */
export async function endClaim(
  ctx: RunContext,
  { hash, turn }: Holding,
  { outcome, said, place }: ClaimEnd,
): Promise<void> {
  const [claim] = await ctx.db.query<{ run_id: string }>(
    'select run_id from attempts where claim_hash = $1 and outcome is null',
    [hash],
  );
  if (!claim) return;
  await changeRun(ctx, { runId: claim.run_id, requestId: randomUUID() }, async (run) => {
    const [attempt] = await run.tx.query<Attempt & { last_attempt: string | null }>(
      `select claim_hash, task_id, subtask_id, number,
              (select last_attempt from tasks where id = task_id)
       from attempts join hosted_claims h using (claim_hash)
       where claim_hash = $1 and outcome is null and turn = $2 and in_hand
       for share of h`,
      [hash, turn],
    );
    if (!attempt) return;
    await endAttempts(run, [attempt], outcome, said, place);
    if (outcome !== 'released') return;
    // The next agent is to hear how the last real attempt ended, and not of our troubles.
    const { task_id, last_attempt } = attempt;
    run.tx.write('update tasks set last_attempt = $2 where id = $1', [task_id, last_attempt]);
  }).catch((error: unknown) => {
    if ((error as MurmurError).code !== 'run_not_found') throw error;
  });
}
