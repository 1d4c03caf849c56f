import { MurmurError } from '../base/errors.js';
import { newId } from '../base/ids.js';
import type { Caller } from './caller.js';
import { type Change, changePublisher } from './change.js';
import type { TenantContext } from './context.js';
import type { Keyring } from './keyring.js';
import { type SecretKind, type Source, newCredential, prefixOf } from './kinds.js';
import { keysToSealWith } from './secret-key.js';
import { tokenNotFound } from './tokens.js';

export interface IssuedSecret {
  id: string;
  value: string;
  prefix: string;
}

/** Either is undefined once the publisher has revoked it. */
export interface OutgoingSecrets {
  webhookSigning: string | undefined;
  subcommandBearer: string | undefined;
}

/** Read for each request that goes out, so a rotation holds at once on every process. */
export async function outgoingSecrets(
  ctx: TenantContext,
  publisherId: string,
): Promise<OutgoingSecrets> {
  const rows = await ctx.db.query<{ kind: SecretKind; sealed: Buffer[] }>(
    'select kind, sealed from secrets where publisher_id = $1',
    [publisherId],
  );
  const valueOf = (kind: SecretKind): string | undefined => {
    const row = rows.find((secret) => secret.kind === kind);
    if (!row) return undefined;
    const value = ctx.keyring.open({ publisherId, kind }, row.sealed);
    if (value !== undefined) return value;
    ctx.log.error({ publisher_id: publisherId, kind }, 'MURMUR_SECRET_KEY does not open a secret');
    const message = `This server cannot read the publisher's ${kind} secret; try again shortly.`;
    throw new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 5 });
  };
  return {
    webhookSigning: valueOf('webhook_signing'),
    subcommandBearer: valueOf('subcommand_bearer'),
  };
}

/** Sets the publisher's secret of this kind, in place of any that it had. */
export async function putSecret(
  change: Change,
  keyring: Keyring,
  secret: { kind: SecretKind; source: Source; value?: string },
): Promise<IssuedSecret> {
  const { tx, publisherId } = change;
  const { kind, source, value = newCredential(kind) } = secret;
  const issued = { id: newId('sec'), value, prefix: prefixOf(value) };
  const sealed = keyring.seal({ publisherId, kind }, value, await keysToSealWith(tx, keyring));
  const [old] = await tx.query<{ id: string }>(
    'delete from secrets where publisher_id = $1 and kind = $2 returning id',
    [publisherId, kind],
  );
  await tx.query(
    `insert into secrets (publisher_id, kind, id, sealed, prefix, source)
     values ($1, $2, $3, $4, $5, $6)`,
    [publisherId, kind, issued.id, sealed, issued.prefix, source],
  );
  if (source !== 'bootstrap') {
    await change.audit('secret_rotated', kind, { secret_id: issued.id, replaces: old?.id, source });
  }
  return issued;
}

export function rotateSecret(
  ctx: TenantContext,
  caller: Caller,
  kind: SecretKind,
): Promise<IssuedSecret> {
  return changePublisher(ctx, caller, (change) =>
    putSecret(change, ctx.keyring, { kind, source: 'api' }),
  );
}

export function revokeSecret(
  ctx: TenantContext,
  caller: Caller,
  id: string,
  kind: SecretKind,
): Promise<void> {
  return changePublisher(ctx, caller, async (change) => {
    const deleted = await change.tx.query(
      'delete from secrets where publisher_id = $1 and kind = $2 and id = $3 returning id',
      [caller.publisherId, kind, id],
    );
    if (deleted.length === 0) throw tokenNotFound();
    await change.audit('secret_revoked', kind, { secret_id: id });
  });
}
