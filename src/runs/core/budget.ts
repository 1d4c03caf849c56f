// What a run's model calls have used, and may use. A delegate's run spends its root's budget.
import type { Budget } from '../../config/model.js';
import type { Sql } from '../../db/database.js';
import { BUDGET_LEFT } from '../../tenants/chat-allowance.js';

export interface ModelUsage {
  input_tokens: number;
  output_tokens: number;
  /** Of the calls that had a price; null if none had. */
  cost: number | null;
}

export interface Account {
  /** The run whose budget it is. */
  root_id: string;
  budget: Budget | null;
  usage: ModelUsage;
  /** Of a chat token's turn: what the token has left, after all its turns. */
  token_left: Budget | null;
}

/** For a select from `runs`, whose `id`, `budget_tokens` and `budget_cost` are in reach. */
export const SPENDING_COLUMNS = `
  case when coalesce(budget_tokens, budget_cost) is not null
       then json_strip_nulls(json_build_object('tokens', budget_tokens, 'cost', budget_cost))
  end as budget,
  (select ${usageOfRows()} from run_usage where run_id = id) as usage`;

/** An aggregate over rows of `run_usage` or `task_usage`. */
export function usageOfRows(): string {
  return `json_build_object('input_tokens', coalesce(sum(input_tokens), 0),
                            'output_tokens', coalesce(sum(output_tokens), 0), 'cost', sum(cost))`;
}

/**
 * Undefined if the run is gone. `held` keeps the budget as it is until the transaction ends, and
 * waits for one that is being changed.
 */
export async function readAccount(
  sql: Sql,
  runId: string,
  held = false,
): Promise<Account | undefined> {
  const [account] = await sql.query<Account>(
    `select id as root_id, ${SPENDING_COLUMNS},
            (select ${BUDGET_LEFT} from chat_tokens
             where id = (select chat_token_id from turns where run_id = runs.id and not own_budget))
              as token_left
     from runs
     where id = (select coalesce(charged_to[1], id) from runs where id = $1)
     ${held ? 'for share' : ''}`,
    [runId],
  );
  return account;
}

/** What has been used, as in "1200 tokens of a budget of 1000", if that leaves nothing. */
export function overspent(budget: Budget, usage: ModelUsage): string | undefined {
  const tokens = usage.input_tokens + usage.output_tokens;
  if (tokens >= (budget.tokens ?? Infinity)) {
    return `${tokens} tokens of a budget of ${budget.tokens}`;
  }
  if ((usage.cost ?? 0) >= (budget.cost ?? Infinity)) {
    return `a cost of ${usage.cost} of a budget of ${budget.cost}`;
  }
  return undefined;
}

export function isOutOfBudget(run: { reason_code: string | null }): boolean {
  return run.reason_code === 'BUDGET_EXCEEDED';
}
