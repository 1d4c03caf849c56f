import type { JsonText } from '../base/json-text.js';
import { batched } from '../db/batch.js';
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

/** `steps`: accepted, and the ready set may have changed. */
type Answer = 'accepted' | 'steps' | 'lost' | 'too_many_tasks';

/** Stores a result if its claim still holds. Those that share a key must be of one run. */
export const acceptResult = batched<CheckedResult, Answer>(async (sql, results) => {
  const { claim, maxTasks } = results[0]!;
  const columns = (
    ['result', 'notes', 'spawns', 'spawnInput', 'payload', 'action', 'redacted'] as const
  ).map((field) => results.map((result) => result[field]));
  const [row] = await inLineForRun(claim.run_id, () =>
    sql.query<{
      answer: { too_many_tasks: true } | { accepted: number[]; steps: boolean | null };
    }>('select accept_masked_results($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) as answer', [
      claim.run_id,
      maxTasks,
      results.map((result) => result.claim.claim_hash),
      ...columns,
    ]),
  );
  const { answer } = row!;
  return results.map((_, at) => {
    if ('too_many_tasks' in answer) return 'too_many_tasks';
    return answer.accepted.includes(at + 1) ? (answer.steps ? 'steps' : 'accepted') : 'lost';
  });
});
