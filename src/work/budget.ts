// The check that a hosted agent makes before each call of a model.
import { randomUUID } from 'node:crypto';
import { isOngoing } from '../../workflows/ready-set.js';
import type { Budget, HostedAgent } from '../config/model.js';
import { batched } from '../db/batch.js';
import type { Sql } from '../db/database.js';
import { type Account, isOutOfBudget, overspent, readAccount } from '../runs/core/budget.js';
import { changeRun } from '../runs/core/change.js';
import type { RunContext } from '../runs/core/context.js';
import { setStatus } from '../runs/core/lifecycle.js';
import { emptyQueue } from '../runs/core/queue.js';
import { isSpent } from '../tenants/chat-allowance.js';

/**
 * False if the budget is used up. The run has then stalled or ended, and so has the one whose
 * budget it spends. Calls that are under way are not counted yet, so they may go past the budget.
 */
export async function mayCallModel(
  ctx: RunContext,
  runId: string,
  agent: HostedAgent,
): Promise<boolean> {
  const account = await accountOf(ctx.db, runId, { runId, fallback: agent.runBudget });
  if (!account) return false;
  if (!whyNot(account, agent)) return true;
  // In this order: if the process dies in between, the next check of this task finishes the job.
  if (!(await stallIfOver(ctx, runId, agent))) return true;
  if (account.root_id !== runId) await stallIfOver(ctx, account.root_id, agent);
  return false;
}

/** A run that has no budget takes that of the first agent to ask, so its delegates keep to it. */
const accountOf = batched<{ runId: string; fallback: Budget }, Account | undefined>(
  async (sql, asked) => {
    const { runId, fallback } = asked[0]!;
    let account = await readAccount(sql, runId);
    if (account?.budget === null) {
      await sql.query(
        `update runs set budget_tokens = $2, budget_cost = $3
         where id = $1 and budget_tokens is null and budget_cost is null`,
        [account.root_id, fallback.tokens, fallback.cost],
      );
      account = await readAccount(sql, runId);
    } else if (account?.token_left && account.root_id === runId) {
      if (await lowerBudget(sql, account, fallback)) account = await readAccount(sql, runId);
    }
    return asked.map(() => account);
  },
);

/** A turn begins with all that its chat token has left, which must not lift its agent's own limit. */
async function lowerBudget(sql: Sql, { root_id, budget }: Account, most: Budget): Promise<boolean> {
  const isOver = (key: keyof Budget): boolean =>
    (budget?.[key] ?? Infinity) > (most[key] ?? Infinity);
  if (!isOver('tokens') && !isOver('cost')) return false;
  await sql.query(
    `update runs set budget_tokens = least(budget_tokens, $2), budget_cost = least(budget_cost, $3)
     where id = $1`,
    [root_id, most.tokens, most.cost],
  );
  return true;
}

function whyNot(account: Account, { models }: HostedAgent): string | undefined {
  const { root_id, budget, usage, token_left } = account;
  const used = budget && overspent(budget, usage);
  if (used) return `Run ${root_id} has used ${used}. Resume it with a larger budget.`;
  if (token_left && isSpent(token_left)) {
    return `The chat token of run ${root_id} has used up its budget. Resume the run with one of its own.`;
  }
  // A start is refused for this, but a model may have been changed or added since.
  const unpriced = budget?.cost !== undefined && models.find(({ price }) => !price);
  if (!unpriced) return undefined;
  return `Run ${root_id} has a budget of cost, and the model ${unpriced.id} has no price. Give it one, and resume the run with a budget.`;
}

/** Looks again under the run's lock, since a resume may have brought a new budget meanwhile. */
function stallIfOver(ctx: RunContext, runId: string, agent: HostedAgent): Promise<boolean> {
  return changeRun(ctx, { runId, requestId: randomUUID() }, async (run) => {
    if (!isOngoing(run.state.status)) return true;
    const account = await readAccount(run.tx, runId, true);
    const text = account && whyNot(account, agent);
    if (!text) return false;
    if (isOutOfBudget(run.state)) return true;
    setStatus(run, 'stalled', 'run.worker.stalled', { code: 'BUDGET_EXCEEDED', text });
    // Or workers would claim the whole backlog, only to put each task aside.
    emptyQueue(run);
    return true;
  });
}
