// What holds a chat token's holder back: turns a minute, and the token's budget.
import { MurmurError } from '../base/errors.js';
import { describeLimit, type Limits } from '../base/limits.js';
import type { Sql } from '../db/database.js';
import type { Caller, ChatGrant } from './caller.js';

type Budget = ChatGrant['budget'];

/** For a select from `chat_tokens`: what is left of its budget, which may be less than nothing. */
export const BUDGET_LEFT = `
  json_strip_nulls(json_build_object('tokens', budget_tokens - used_tokens,
                                     'cost', budget_cost - used_cost))`;

export function isSpent({ tokens = Infinity, cost = Infinity }: Budget): boolean {
  return tokens <= 0 || cost <= 0;
}

/**
 * For a chat token only, in the transaction that starts the turn, so that a turn which is refused
 * later does not count. Gives what is left of the token's budget.
 */
export async function admitChatTurn(
  tx: Sql,
  caller: Caller,
  limits: Limits,
): Promise<{ budget: Budget }> {
  // The lock keeps the subject from being deleted until this turn can go with it.
  const [token] = await tx.query<{ budget: Budget }>(
    `select ${BUDGET_LEFT} as budget from chat_tokens where id = $1 for key share`,
    [caller.tokenId],
  );
  if (!token) throw new MurmurError('unauthorized', 'token_invalid', 'This token was deleted.');
  if (isSpent(token.budget)) {
    const message = 'This chat token has used up its budget; ask the application for a new one.';
    throw new MurmurError('forbidden', 'budget_exceeded', message);
  }
  await countTurn(tx, caller, limits);
  return token;
}

/** For what `record_usage` never hears of. Does nothing unless the run is under a token's turn. */
export async function chargeChatToken(
  sql: Sql,
  runId: string,
  { tokens, cost }: Required<Budget>,
): Promise<void> {
  await sql.query(
    `update chat_tokens set used_tokens = used_tokens + $2, used_cost = used_cost + $3
     where id = (select chat_token_id from turns
                 where run_id = (select coalesce(charged_to[1], id) from runs where id = $1))`,
    [runId, tokens, cost],
  );
}

/** By subject, or a reload of the page, which mints a new token, would begin the count again. */
async function countTurn(tx: Sql, { publisherId, chat }: Caller, limits: Limits): Promise<void> {
  const [recent] = await tx.query<{ turns: number; wait: number }>(
    `insert into recent_turns as r values ($1, $2, array[clock_timestamp()])
     on conflict (publisher_id, subject_id) do update
     set times = array(select at from unnest(r.times) at
                       where at > clock_timestamp() - interval '1 minute') || clock_timestamp()
     returning cardinality(times) as turns,
               ceil(60 + extract(epoch from times[1] - clock_timestamp()))::int as wait`,
    [publisherId, chat!.subjectId],
  );
  if (recent!.turns <= limits.turnsPerMinute) return;
  const seconds = Math.max(1, recent!.wait);
  const limit = describeLimit(limits, 'turnsPerMinute');
  const message = `Your turns a minute are over ${limit}; send this again in ${seconds} s.`;
  throw new MurmurError('rate_limited', 'rate_limited', message, { retryAfterSeconds: seconds });
}
