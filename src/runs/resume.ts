import { MurmurError } from '../base/errors.js';
import type { Budget } from '../config/model.js';
import type { Sql } from '../db/database.js';
import type { Caller } from '../tenants/caller.js';
import { isOutOfBudget, overspent, readAccount } from './core/budget.js';
import { runNotFound } from './core/change.js';
import type { RunContext } from './core/context.js';
import { setStatus } from './core/lifecycle.js';
import { steerRun } from './core/own-run.js';
import { enqueue } from './core/queue.js';
import type { RunChange } from './core/run-change.js';
import { requirePrices } from './start/prices.js';
import { giveFreshAttempts, refuse } from './steer.js';
import { getRun } from './views/read.js';

/** A `budget` takes the place of the old one, and counts what has been used already. */
export async function resumeRun(
  ctx: RunContext,
  caller: Caller,
  id: string,
  budget: Budget | undefined,
): Promise<void> {
  if (budget) return resumeWithBudget(ctx, caller, id, budget);
  await steerRun(ctx, caller, id, (run) => {
    requireStalled(run);
    if (!isOutOfBudget(run.state)) return goOn(run);
    const message = `This resume needs a new budget, of tokens or of cost. ${run.state.reason}`;
    throw new MurmurError('conflict', 'budget_exceeded', message);
  });
}

/** The root goes on last, so a request that was cut short can be sent again. */
async function resumeWithBudget(
  ctx: RunContext,
  caller: Caller,
  id: string,
  budget: Budget,
): Promise<void> {
  const named = await getRun(ctx, caller, id);
  const pipeline = await ctx.pipelines.get(ctx.db, named.pipeline_key);
  await requirePrices(ctx, caller.publisherId, pipeline, { assignTo: named.assign_to, budget });
  const rootId = await steerRun(ctx, caller, named.id, (run) => saveBudget(run, budget));
  const others = new Set([named.id, ...(await stalledBelow(ctx.db, rootId))]);
  others.delete(rootId);
  for (const other of others) {
    await steerRun(ctx, caller, other, async (run) => {
      if (run.state.status === 'stalled') await goOn(run);
    });
  }
  await steerRun(ctx, caller, rootId, async (run) => {
    // A delegate may have used the new budget up already.
    const isSpent = (await stalledBelow(run.tx, rootId)).length > 0;
    if (run.state.status === 'stalled' && !isSpent) await goOn(run);
  });
}

/** Answers with the id of the run that has it. */
async function saveBudget(run: RunChange, budget: Budget): Promise<string> {
  requireStalled(run);
  const account = await readAccount(run.tx, run.state.id);
  if (!account) throw runNotFound();
  const used = overspent(budget, account.usage);
  if (used) {
    const message = `A budget counts what has been used already, which would be ${used}: send a larger one.`;
    throw new MurmurError('conflict', 'budget_exceeded', message, {
      data: { usage: account.usage },
    });
  }
  run.tx.write('update runs set budget_tokens = $2, budget_cost = $3 where id = $1', [
    account.root_id,
    budget.tokens,
    budget.cost,
  ]);
  if (account.token_left) {
    run.tx.write('update turns set own_budget = true where run_id = $1', [account.root_id]);
  }
  return account.root_id;
}

async function stalledBelow(sql: Sql, rootId: string): Promise<string[]> {
  const runs = await sql.query<{ id: string }>(
    `select id from runs
     where charged_to is not null and charged_to[1] = $1 and reason_code = 'BUDGET_EXCEEDED'`,
    [rootId],
  );
  return runs.map(({ id }) => id);
}

function requireStalled(run: RunChange): void {
  if (run.state.status !== 'stalled') refuse(run, 'Only a stalled run can be resumed');
}

async function goOn(run: RunChange): Promise<void> {
  const queueWasEmptied = isOutOfBudget(run.state);
  setStatus(run, 'running', 'run.resumed');
  if (queueWasEmptied) {
    const ready = await run.tx.queryOnce<{ id: string }>(
      `select id from tasks where run_id = $1 and status = 'ready'`,
      [run.state.id],
    );
    enqueue(
      run,
      ready.map(({ id }) => id),
    );
  }
  await giveFreshAttempts(run, ['parked']);
}
