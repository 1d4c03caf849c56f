import { MurmurError } from '../base/errors.js';
import { newId } from '../base/ids.js';
import type { Caller, TokenKind } from './caller.js';
import { changePublisher } from './change.js';
import type { TenantContext } from './context.js';
import { type Source, TOKEN_KINDS, randomText } from './kinds.js';
import {
  type IssuedToken,
  type NewToken,
  type TokenOptions,
  NOT_HOSTED,
  insertToken,
  issueToken,
  revokeToken,
  tokenNotFound,
} from './tokens.js';

// An API key is a token spelled `key_<hex>:<secret>`. Its id is `ak_<hex>`.

export interface RotatedKey extends IssuedToken {
  replaces: string;
  graceEndsAt: Date;
}

interface OldKey {
  kinds: TokenKind[];
  source: Source;
  label: string | null;
  agent_name: string | null;
  run_id: string | null;
  replaced_by: string | null;
  lifetime_ms: number | null;
}

export function createApiKey(
  ctx: TenantContext,
  caller: Caller,
  kinds: TokenKind[],
  options: TokenOptions,
): Promise<IssuedToken> {
  const fresh = { ...newKey(kinds), ...options };
  return changePublisher(ctx, caller, (change) => issueToken(change, fresh));
}

/** Returns the key's id. */
export async function revokeApiKey(
  ctx: TenantContext,
  caller: Caller,
  name: string,
): Promise<string> {
  await revokeToken(ctx, caller, idOf(name));
  return idOf(name);
}

/**
 * The new key has the old one's kinds, label, name, run and length of life. The old one works on
 * through the grace period, but no longer than it would have anyway.
 */
export function rotateApiKey(
  ctx: TenantContext,
  caller: Caller,
  name: string,
): Promise<RotatedKey> {
  const id = idOf(name);
  return changePublisher(ctx, caller, async (change) => {
    const [old] = await change.tx.query<OldKey>(
      `select kinds, source, label, agent_name, run_id, replaced_by,
              (extract(epoch from expires_at - created_at) * 1000)::bigint as lifetime_ms
         from tokens
        where id = $1 and publisher_id = $2 and revoked_at is null and ${NOT_HOSTED}`,
      [id, caller.publisherId],
    );
    if (!old) throw tokenNotFound();
    requireRotatable(old);
    const issued = await insertToken(change, {
      ...newKey(old.kinds),
      label: old.label ?? undefined,
      agentName: old.agent_name ?? undefined,
      runId: old.run_id ?? undefined,
      expiresInMs: old.lifetime_ms ?? undefined,
    });
    const [grace] = await change.tx.query<{ ends_at: Date }>(
      `update tokens
          set replaced_by = $2,
              expires_at = least(expires_at, clock_timestamp() + $3 * interval '1 millisecond')
        where id = $1
       returning expires_at as ends_at`,
      [id, issued.id, ctx.settings.keyGraceMs],
    );
    await change.audit('token_rotated', old.kinds[0], {
      token_id: issued.id,
      replaces: id,
      agent: old.agent_name ?? undefined,
      grace_period_ends_at: grace!.ends_at,
    });
    return { ...issued, replaces: id, graceEndsAt: grace!.ends_at };
  });
}

function requireRotatable(old: OldKey): void {
  if (old.source === 'env_grandfather') {
    const message = 'This token is MURMUR_TOKEN; the operator rotates it by changing that setting.';
    throw new MurmurError('conflict', 'api_key_not_rotatable', message);
  }
  if (old.replaced_by !== null) {
    const message = `This key has been replaced already; rotate ${old.replaced_by} instead.`;
    throw new MurmurError('conflict', 'api_key_not_rotatable', message);
  }
}

function newKey(kinds: TokenKind[]): NewToken {
  const id = newId('ak');
  return {
    id,
    token: `${id.replace('ak_', 'key_')}:${randomText()}`,
    kinds: TOKEN_KINDS.filter((kind) => kinds.includes(kind)),
    source: 'api',
  };
}

/** Whoever finds a leaked key has only its `key_<hex>` part to name it by. */
function idOf(name: string): string {
  return name.replace(/^key_/, 'ak_');
}
