import { invalidField, MurmurError } from '../base/errors.js';
import { newId, sha256 } from '../base/ids.js';
import type { Caller, TokenKind } from './caller.js';
import { type Change, changePublisher } from './change.js';
import type { TenantContext } from './context.js';
import { type Source, newCredential, prefixOf } from './kinds.js';

export interface TokenOptions {
  label?: string;
  /** Makes its holder the agent of this name. */
  agentName?: string;
  expiresInMs?: number;
}

export interface NewToken extends TokenOptions {
  id: string;
  token: string;
  kinds: TokenKind[];
  source: Source;
  runId?: string;
}

/** The only time that `token` is known: the database keeps its hash. */
export interface IssuedToken {
  id: string;
  token: string;
  prefix: string;
  createdAt: Date;
  expiresAt: Date | null;
}

/** The SQL condition for a token that works. */
export const LIVE = 'revoked_at is null and (expires_at is null or expires_at > now())';

/**
 * The `run_id` of a hosted agent's token. Lists and rotations, those of 0.1.0 too, take a token for
 * one run only while it has an expiry ahead of it. This one has none, so they pass over it.
 */
export const HOSTED_SCOPE = 'hosted';
export const NOT_HOSTED = `run_id is distinct from '${HOSTED_SCOPE}'`;

const MAX_AUDITED_IDS = 100;

export function newToken(kind: TokenKind, source: Source = 'api'): NewToken {
  return { id: newId('tok'), token: newCredential(kind), kinds: [kind], source };
}

export async function insertToken(change: Change, fresh: NewToken): Promise<IssuedToken> {
  const { id, token, kinds, source, label, runId, expiresInMs, agentName } = fresh;
  const prefix = prefixOf(token);
  const [times] = await change.tx.query<Pick<IssuedToken, 'createdAt' | 'expiresAt'>>(
    `insert into tokens (id, publisher_id, hash, kinds, prefix, source, label, run_id,
                         created_at, expires_at, agent_name)
     select $1, $2, $3, $4, $5, $6, $7, $8, ts, ts + $9 * interval '1 millisecond', $10
       from clock_timestamp() ts
     returning created_at as "createdAt", expires_at as "expiresAt"`,
    [
      id,
      change.publisherId,
      sha256(token),
      kinds,
      prefix,
      source,
      label,
      runId,
      expiresInMs,
      agentName,
    ],
  );
  return { id, token, prefix, ...times! };
}

/** Inserts a token and records that it was minted. */
export async function issueToken(change: Change, fresh: NewToken): Promise<IssuedToken> {
  const canPull = fresh.kinds.some((kind) => kind === 'admin' || kind === 'agent');
  if (fresh.agentName !== undefined && !canPull) {
    const which = fresh.kinds.includes('runner') ? 'a runner' : 'an approver';
    throw invalidField('agent', `is for a token that can pull tasks, which ${which} token cannot`);
  }
  const issued = await insertToken(change, fresh);
  await change.audit('token_minted', fresh.kinds[0], {
    token_id: issued.id,
    kinds: fresh.kinds,
    source: fresh.source,
    label: fresh.label,
    agent: fresh.agentName,
    run_id: fresh.runId,
    expires_at: issued.expiresAt ?? undefined,
  });
  return issued;
}

export function mintToken(
  ctx: TenantContext,
  caller: Caller,
  kind: TokenKind,
  options: TokenOptions,
): Promise<IssuedToken> {
  const fresh = { ...newToken(kind), ...options };
  return changePublisher(ctx, caller, (change) => issueToken(change, fresh));
}

/** An agent token that sees one run. The run must be the caller's: that is not checked here. */
export async function mintRunToken(
  ctx: TenantContext,
  caller: Caller,
  runId: string,
  expiresInMs: number,
  agentName?: string,
  label?: string,
): Promise<{ id: string; token: string; expiresAt: Date }> {
  if (agentName !== undefined && !caller.kinds.includes('admin')) {
    const message = 'Only an admin token can name an agent; leave `agent` out, or use one.';
    throw new MurmurError('forbidden', 'wrong_token_kind', message);
  }
  const fresh = { ...newToken('agent'), runId, expiresInMs, agentName, label };
  const issued = await changePublisher(ctx, caller, async (change) => {
    // The run may have been deleted since it was looked up, and no token may outlive it.
    const runs = await change.tx.query('select from runs where id = $1', [runId]);
    if (runs.length > 0) return issueToken(change, fresh);
    throw new MurmurError('not_found', 'run_not_found', 'No such run; check its id.');
  });
  return { id: issued.id, token: issued.token, expiresAt: issued.expiresAt! };
}

/** Replaces every token that has exactly this kind, run-scoped ones included, with a new one. */
export function rotateTokens(
  ctx: TenantContext,
  caller: Caller,
  kind: TokenKind,
): Promise<IssuedToken> {
  return changePublisher(ctx, caller, async (change) => {
    // Each half has an index of its own.
    const old = await change.tx.query<{ id: string }>(
      `select id from tokens where publisher_id = $1 and kinds = $2 and run_id is null and ${LIVE}
       union all
       select id from tokens where publisher_id = $1 and kinds = $2 and run_id is not null
                               and revoked_at is null and expires_at > now()`,
      [caller.publisherId, [kind]],
    );
    const ids = old.map(({ id }) => id);
    await change.revokeTokens(ids);
    const issued = await insertToken(change, newToken(kind));
    await change.audit('token_rotated', kind, {
      token_id: issued.id,
      revoked_count: ids.length,
      revoked_ids: ids.slice(0, MAX_AUDITED_IDS),
    });
    return issued;
  });
}

/** Revoking twice is no error. With `kind`, a token that lacks that kind is not found. */
export function revokeToken(
  ctx: TenantContext,
  caller: Caller,
  id: string,
  kind?: TokenKind,
): Promise<void> {
  return changePublisher(ctx, caller, async (change) => {
    const [token] = await change.tx.query<{ kinds: TokenKind[]; revoked: boolean; live: boolean }>(
      `select kinds, revoked_at is not null as revoked, ${LIVE} as live
         from tokens where id = $1 and publisher_id = $2 and ${NOT_HOSTED}`,
      [id, caller.publisherId],
    );
    if (!token || (kind && !token.kinds.includes(kind))) throw tokenNotFound();
    if (token.revoked) return;
    if (token.live && token.kinds.includes('admin')) await requireOtherAdmin(change, id);
    await change.revokeTokens([id]);
    await change.audit('token_revoked', kind ?? token.kinds[0], { token_id: id });
  });
}

export function tokenNotFound(): MurmurError {
  const message = 'There is no such token; GET /publishers/me lists yours with their kinds.';
  return new MurmurError('not_found', 'token_not_found', message);
}

/** A key in its grace period does not count: it is about to stop working. */
async function requireOtherAdmin({ tx, publisherId }: Change, id: string): Promise<void> {
  const others = await tx.query(
    `select from tokens
      where publisher_id = $1 and id <> $2 and run_id is null and 'admin' = any(kinds)
        and replaced_by is null and ${LIVE}
      limit 1`,
    [publisherId, id],
  );
  if (others.length > 0) return;
  const message = 'This is the last admin token; create another one first, or rotate it.';
  throw new MurmurError('conflict', 'last_admin_token', message);
}
