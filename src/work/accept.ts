import type { JsonText } from '../base/json-text.js';
import { batched } from '../db/batch.js';
import { isFollowed } from '../runs/core/follow-ups.js';
import { inLineForRun } from '../runs/core/lock-line.js';
import type { Spawning } from '../runs/core/spawning.js';
import type { Claim } from './claims.js';

/** A result that has passed its schema, with the event that will report it. */
interface CheckedResult extends Spawning {
  claim: Claim;
  maxTasks: number;
  result: JsonText;
  notes: JsonText | undefined;
  payload: JsonText;
  /** Something in the payload was hidden. */
  redacted: boolean;
  action: JsonText;
}

/** `steps`: accepted, and the workflow should hear of it at once. */
type Answer = 'accepted' | 'steps' | 'lost' | 'too_many_tasks';

interface Reply {
  answer:
    { too_many_tasks: true } | { accepted: number[]; steps: boolean | null; has_ready?: boolean };
}

const TEN = '$1, $2, $3, $4, $5, $6, $7, $8, $9, $10';

/** Stores a result if its claim still holds. Those that share a key must be of one run. */
export const acceptResult = batched<CheckedResult, Answer>(async (sql, results) => {
  const { claim, maxTasks } = results[0]!;
  const columns = (
    ['result', 'notes', 'spawns', 'spawnInput', 'payload', 'action', 'redacted'] as const
  ).map((field) => results.map((result) => result[field]));
  const claims = results.map((result) => result.claim);
  const values = [claim.run_id, maxTasks, claims.map((it) => it.claim_hash), ...columns];
  const followed = claims.map((it) => (isFollowed(it.subtask) ? it.task_id : null));
  const [row] = await inLineForRun(claim.run_id, () =>
    followed.some(Boolean)
      ? sql.query<Reply>(`select accept_followed_results(${TEN}, $11) as answer`, [
          ...values,
          followed,
        ])
      : sql.query<Reply>(`select accept_masked_results(${TEN}) as answer`, values),
  );
  const { answer } = row!;
  return claims.map(({ subtask }, at) => {
    if ('too_many_tasks' in answer) return 'too_many_tasks';
    if (!answer.accepted.includes(at + 1)) return 'lost';
    // While agents have other work, steps' results wait for company, which keeps the history short.
    const isUrgent = subtask.step ? !answer.has_ready : answer.steps || isFollowed(subtask);
    return isUrgent ? 'steps' : 'accepted';
  });
});
