// A claim's token is stored encrypted, so that any worker can go on with it.
import type { TenantContext } from '../../../tenants/context.js';
import type { Keyring } from '../../../tenants/keyring.js';

/** Each token's copy under the secret key and, while that changes, under the previous one. */
export function sealClaims(
  keyring: Keyring,
  claims: { publisherId: string; token: string }[],
): [now: Buffer[], before: (Buffer | undefined)[]] {
  const copies = claims.map(({ publisherId, token }) =>
    keyring.seal({ publisherId, kind: 'claim' }, token, keyring.fingerprints),
  );
  return [copies.map(([now]) => now!), copies.map(([, before]) => before)];
}

export function openClaim(
  keyring: Keyring,
  publisherId: string,
  sealed: Buffer[],
): string | undefined {
  return keyring.open({ publisherId, kind: 'claim' }, sealed);
}

/**
 * While the secret key changes, gives every claim a copy under the new one, since a task may wait
 * for longer than the change takes. It never throws: a claim that cannot be opened is released.
 */
export async function resealClaims({ db, keyring, log }: TenantContext): Promise<void> {
  if (keyring.fingerprints.length === 1) return;
  try {
    const rows = await db.query<{ hash: Buffer; publisherId: string; sealed: Buffer[] }>(
      'select claim_hash as hash, publisher_id as "publisherId", sealed from hosted_claims',
    );
    const claims = rows.flatMap((row) => {
      const token = openClaim(keyring, row.publisherId, row.sealed);
      return token === undefined ? [] : [{ ...row, token }];
    });
    await db.queryOnce(
      `update hosted_claims h set sealed = array[c.now, c.before]
       from unnest($1::bytea[], $2::bytea[], $3::bytea[]) as c (claim_hash, now, before)
       where h.claim_hash = c.claim_hash`,
      [claims.map(({ hash }) => hash), ...sealClaims(keyring, claims)],
    );
  } catch (err) {
    log.warn({ err }, "Hosted agents' claims were not encrypted afresh");
  }
}
