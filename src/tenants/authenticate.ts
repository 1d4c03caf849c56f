import { timingSafeEqual } from 'node:crypto';
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import type { Settings } from '../base/settings.js';
import { batched } from '../db/batch.js';
import type { Sql } from '../db/database.js';
import type { Caller, ChatGrant, TokenKind } from './caller.js';
import { minterOf } from './chat-token-ids.js';
import { claimInToken } from './claim-token.js';
import type { TenantContext } from './context.js';
import { authenticateLink, isLinkId, isLinkSecret, requireLiveLink } from './decision-links.js';

const REFUSALS = {
  token_missing: 'Send a token in the header "Authorization: Bearer <token>".',
  token_malformed: 'Send "Authorization: Bearer <token>" with a token exactly as it was issued.',
  token_invalid: 'This token is not known here; check it, or ask the publisher for a new one.',
  token_revoked: 'This token has been revoked; ask the publisher for a new one.',
  token_expired: 'This token has expired; ask the publisher for a new one.',
} as const;

// Only picks the words for an unknown token: MURMUR_TOKEN may have any form.
const EITHER_SPELLING = /^(mp_\S+|[^\s:]+:\S+)$/;

type Lapse = 'token_revoked' | 'token_expired' | null;

// By the database's clock, so that all gateways agree. The end of a grace period is a revocation.
const LAPSE = `case when revoked_at is not null then 'token_revoked'
                    when expires_at is null or expires_at > clock_timestamp() then null
                    when replaced_by is not null then 'token_revoked'
                    else 'token_expired' end`;

const HOLDER = `id, publisher_id, agent_name, label,
                source = 'env_grandfather' as from_environment, ${LAPSE} as lapse`;

interface TokenRow {
  id: string;
  publisher_id: string;
  kinds: TokenKind[];
  run_id: string | null;
  agent_name: string | null;
  label: string | null;
  from_environment: boolean;
  lapse: Lapse;
  chat?: ChatGrant;
}

const findToken = batched<Buffer, TokenRow | undefined>(async (sql, hashes) => {
  const rows = await sql.query<TokenRow & { hash: Buffer }>(
    `select hash, kinds, run_id, ${HOLDER} from tokens where hash = any($1)`,
    [hashes],
  );
  return hashes.map((hash) => rows.find((row) => row.hash.equals(hash)));
});

/** The row of the token that minted it, narrowed to an agent's rights in the claim's run. */
async function findClaimToken(
  sql: Sql,
  token: string,
  claim: string,
): Promise<TokenRow | undefined> {
  const [row] = await sql.query<TokenRow & { held: boolean }>(
    `select t.*, a.run_id, array['agent'] as kinds,
            a.outcome is null and a.expires_at > clock_timestamp() as held
       from attempts a,
            lateral (select ${HOLDER} from tokens where id = a.bearer_parent_id) t
      where a.claim_hash = $1 and a.bearer_hash = $2`,
    [sha256(claim), sha256(token)],
  );
  if (!row || row.held) return row;
  const message = 'This token was for one claim, which has ended: there is nothing more to do.';
  throw new MurmurError('unauthorized', 'token_expired', message);
}

const CHAT_TOKEN = /^mp_chat_[\w-]{43}$/;

/** `c` is a chat token, and `minter` the token that it lapses with. */
const CHAT_TOKENS = `chat_tokens c,
                     lateral (select ${HOLDER} from tokens where id = c.minted_by) minter`;
const CHAT_LAPSE = `coalesce(minter.lapse,
                             case when c.expires_at <= clock_timestamp() then 'token_expired' end)`;

const findChatToken = batched<Buffer, TokenRow | undefined>(async (sql, hashes) => {
  const rows = await sql.query<TokenRow & { hash: Buffer }>(
    `select c.hash, c.id, c.publisher_id, array['chat'] as kinds, null as run_id,
            null as agent_name, c.subject_id as label, minter.from_environment,
            ${CHAT_LAPSE} as lapse,
            json_strip_nulls(json_build_object(
              'subjectId', c.subject_id, 'pipelineIds', c.pipeline_ids, 'input', c.input,
              'budget', json_build_object('tokens', c.budget_tokens, 'cost', c.budget_cost))) as chat
       from ${CHAT_TOKENS} where c.hash = any($1)`,
    [hashes],
  );
  return hashes.map((hash) => rows.find((row) => row.hash.equals(hash)));
});

/** One indexed query and no cache, so a revocation holds on every gateway once it commits. */
export async function authenticate(
  ctx: TenantContext,
  authorization: string | undefined,
  requestId: string,
): Promise<Caller> {
  if (/^(bearer)?$/i.test(authorization?.trim() ?? '')) throw refusal('token_missing');
  const token = bearerOf(authorization);
  if (token === undefined) throw refusal('token_malformed');
  if (isLinkSecret(token)) return authenticateLink(ctx.db, token, requestId);
  const claim = claimInToken(token);
  const find = CHAT_TOKEN.test(token) ? findChatToken : findToken;
  const row = await (claim === undefined
    ? find(ctx.db, 'tokens', sha256(token))
    : findClaimToken(ctx.db, token, claim));
  // Single-token mode is off on a gateway that was started without MURMUR_TOKEN.
  if (!row || (row.from_environment && !ctx.settings.singleToken)) {
    throw refusal(EITHER_SPELLING.test(token) ? 'token_invalid' : 'token_malformed');
  }
  if (row.lapse) throw refusal(row.lapse);
  return {
    tokenId: row.id,
    agent: { token_id: row.id, name: row.agent_name, label: row.label },
    publisherId: row.publisher_id,
    kinds: row.kinds,
    runId: row.run_id ?? undefined,
    claim,
    chat: row.chat,
    claimsForAll: row.from_environment && !row.chat,
    requestId,
  };
}

/** For what outlasts its authentication: a stream, a long-poll, a transaction that had to wait. */
export async function requireLiveToken(ctx: { db: Sql }, tokenId: string): Promise<void> {
  if (isLinkId(tokenId)) return void (await requireLiveLink(ctx.db, tokenId));
  const [row] = await ctx.db.query<{ lapse: Lapse }>(
    minterOf(tokenId) === undefined
      ? `select ${LAPSE} as lapse from tokens where id = $1`
      : `select ${CHAT_LAPSE} as lapse from ${CHAT_TOKENS} where c.id = $1`,
    [tokenId],
  );
  if (!row) throw refusal('token_invalid');
  if (row.lapse) throw refusal(row.lapse);
}

export function isBootstrapToken(settings: Settings, authorization: string | undefined): boolean {
  const token = bearerOf(authorization);
  if (token === undefined || settings.bootstrapToken === undefined) return false;
  return timingSafeEqual(sha256(token), sha256(settings.bootstrapToken));
}

/** Published once a token's revocation has committed. A chat token has its minter's. */
export function revocationTopic(tokenId: string): string {
  return `revoked:${minterOf(tokenId) ?? tokenId}`;
}

function bearerOf(authorization: string | undefined): string | undefined {
  return /^bearer +(\S.*)$/i.exec(authorization?.trim() ?? '')?.[1];
}

function refusal(code: keyof typeof REFUSALS): MurmurError {
  return new MurmurError('unauthorized', code, REFUSALS[code]);
}
