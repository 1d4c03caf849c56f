// An application mints one of these for each page that it serves. So minting takes no lock and
// writes no audit event, and what has expired is deleted.
import { sha256 } from '../base/ids.js';
import { repeat } from '../base/repeat.js';
import type { Sql } from '../db/database.js';
import type { Caller, ChatGrant } from './caller.js';
import { newChatTokenId } from './chat-token-ids.js';
import type { TenantContext } from './context.js';
import { newCredential } from './kinds.js';

export interface IssuedChatToken {
  id: string;
  token: string;
  expiresAt: Date;
}

const SWEEP_GAP_MS = 60_000;
const SWEPT_AT_ONCE = 1000;

/** It expires no later than its minter does. The grant is not checked here. */
export async function insertChatToken(
  sql: Sql,
  minter: Caller,
  { subjectId, pipelineIds, input, budget }: ChatGrant,
  lifeMs: number,
): Promise<IssuedChatToken> {
  const id = newChatTokenId(minter.tokenId);
  const token = newCredential('chat');
  const [row] = await sql.query<{ expires_at: Date }>(
    `insert into chat_tokens (id, publisher_id, hash, minted_by, subject_id, pipeline_ids, input,
                              budget_tokens, budget_cost, expires_at)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9,
             least(clock_timestamp() + $10 * interval '1 millisecond',
                   (select expires_at from tokens where id = $4)))
     returning expires_at`,
    [
      id,
      minter.publisherId,
      sha256(token),
      minter.tokenId,
      subjectId,
      pipelineIds,
      input,
      budget.tokens,
      budget.cost,
      lifeMs,
    ],
  );
  return { id, token, expiresAt: row!.expires_at };
}

/** Waits for the turns that they are starting, so that whoever deletes runs next finds those. */
export async function deleteChatTokens(
  sql: Sql,
  publisherId: string,
  subjectId: string,
): Promise<void> {
  const own = 'publisher_id = $1 and subject_id = $2';
  // In the order in which `record_usage` locks them.
  await sql.queryOnce(
    `delete from chat_tokens
     where id = any(array(select id from chat_tokens where ${own} order by id for update))`,
    [publisherId, subjectId],
  );
  await sql.query(`delete from recent_turns where ${own}`, [publisherId, subjectId]);
}

/** Returns its stop function. */
export function startChatTokenSweep({ db, log }: TenantContext): () => Promise<void> {
  return repeat('Deleting expired chat tokens', SWEEP_GAP_MS, log, () => sweepChatTokens(db));
}

/**
 * A token stays for an hour, so that a page which comes back is told that it has expired, and for
 * as long as a turn can still spend its budget.
 */
export async function sweepChatTokens(sql: Sql): Promise<'more' | void> {
  const tokens = await sql.query(
    `delete from chat_tokens
     where id = any(array(select id from chat_tokens c
                          where expires_at < now() - interval '1 hour' and not exists (
                            select from turns t join runs r on r.id = t.run_id
                            where t.chat_token_id = c.id
                              and r.status in ('queued', 'running', 'stalled') offset 0)
                          limit $1 for update skip locked))
     returning 1`,
    [SWEPT_AT_ONCE],
  );
  const subjects = await sql.query(
    `delete from recent_turns
     where (publisher_id, subject_id) in (
       select publisher_id, subject_id from recent_turns
       where times[cardinality(times)] < now() - interval '1 minute'
       limit $1 for update skip locked)
     returning 1`,
    [SWEPT_AT_ONCE],
  );
  return Math.max(tokens.length, subjects.length) === SWEPT_AT_ONCE ? 'more' : undefined;
}
