// A reply that has to be cut is kept in Postgres, so that any gateway can give the rest of it
// without calling the publisher again.
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import { type Claim, findClaim } from '../claims.js';
import { fitEnvelope } from './fit.js';

export const REPLIES_KEPT = 100;

/** Bounds any envelope that answers a call under this claim, and names what it leaves out. */
export async function fitReply(
  ctx: RunContext,
  caller: Caller,
  token: string,
  envelope: JsonText,
  maxChars: number | undefined,
): Promise<JsonText> {
  if (maxChars === undefined || envelope.length <= maxChars) return envelope;
  let number: number | undefined;
  try {
    number = await keepReply(ctx.db, await findClaim(ctx, caller, token), envelope);
  } catch (error) {
    if (!(error instanceof MurmurError)) throw error;
    // The publisher may have acted, so a reply that is too long is better than none.
    if (error.code !== 'claim_lost') return envelope;
  }
  // Once the claim has ended, `read` says so whatever the pointer is.
  return fitEnvelope(envelope, `/replies/${number ?? 0}`, maxChars);
}

/** Answers with its number, from 1; with none if the claim has ended. */
async function keepReply(sql: Sql, claim: Claim, text: JsonText): Promise<number | undefined> {
  const [kept] = await sql.query<{ number: number }>(
    `with counted as (
       update attempts set replies_kept = replies_kept + 1
       where claim_hash = $1 and ended_at is null
       returning replies_kept, publisher_id
     ), oldest as (
       delete from kept_replies
       where claim_hash = $1 and number <= (select replies_kept - ${REPLIES_KEPT} from counted)
     )
     insert into kept_replies (claim_hash, number, publisher_id, text)
     select $1, replies_kept, publisher_id, $2 from counted
     returning number`,
    [claim.claim_hash, text],
  );
  return kept?.number;
}

export async function keptReply(
  sql: Sql,
  claim: Claim,
  number: number,
): Promise<JsonText | undefined> {
  const [kept] = await sql.query<{ text: JsonText }>(
    'select text from kept_replies where claim_hash = $1 and number = $2::numeric',
    [claim.claim_hash, number],
  );
  return kept?.text;
}
