import { MurmurError } from '../base/errors.js';
import type { Sql } from '../db/database.js';
import type { TenantContext } from './context.js';
import type { Keyring, SecretOwner } from './keyring.js';

// While MURMUR_SECRET_KEY_PREVIOUS is set, each secret is stored under both keys, so processes that
// have only the old key work on until a rolling restart reaches them. The first process to start
// without it removes the old copies.

/** Refuses a wrong key, and brings the stored copies in line with the keys that are set. */
export async function adoptSecretKey({ db, keyring, log }: TenantContext): Promise<void> {
  const resealed = await db.transaction(async (tx) => {
    const [row] = await tx.query<{ fingerprints: string[] }>(
      'select fingerprints from secret_keys where only_row for update',
    );
    const stored = row!.fingerprints;
    if (stored[0] !== undefined && !keyring.fingerprints.includes(stored[0])) {
      throw wrongKey(stored.some((fingerprint) => keyring.fingerprints.includes(fingerprint)));
    }
    // A previous key that is no longer in use gets no new copies.
    const wanted = keyring.fingerprints.filter((name, at) => at === 0 || stored.includes(name));
    if (wanted.join() === stored.join()) return undefined;
    await tx.query('update secret_keys set fingerprints = $1 where only_row', [wanted]);
    return resealAll(tx, keyring, wanted);
  });
  if (resealed?.count) log.info({ secrets: resealed.count }, 'Encrypted the secrets afresh');
  for (const { publisherId, kind } of resealed?.damaged ?? []) {
    log.error({ publisher_id: publisherId, kind }, 'A secret is damaged and must be rotated');
  }
}

/** The keys that a new secret goes under. They cannot change until the transaction ends. */
export async function keysToSealWith(tx: Sql, keyring: Keyring): Promise<string[]> {
  const [row] = await tx.query<{ fingerprints: string[] }>(
    'select fingerprints from secret_keys where only_row for share',
  );
  if (keyring.fingerprints.includes(row!.fingerprints[0]!)) return row!.fingerprints;
  // What was stored under the old key alone would be lost when that key is dropped.
  const message = 'The operator is changing MURMUR_SECRET_KEY; try again shortly.';
  throw new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 5 });
}

/** The tables with a `sealed` column, and the SQL for the `kind` of a row's `SecretOwner`. */
const SEALED = [
  { table: 'secrets', kind: 'kind' },
  { table: 'config_entries', kind: "kind || '/' || id" },
  { table: 'watches', kind: 'key' },
];

async function resealAll(
  tx: Sql,
  keyring: Keyring,
  fingerprints: string[],
): Promise<{ count: number; damaged: SecretOwner[] }> {
  let count = 0;
  const damaged: SecretOwner[] = [];
  for (const { table, kind } of SEALED) {
    const secrets = await tx.query<SecretOwner & { sealed: Buffer[] }>(
      `select publisher_id as "publisherId", ${kind} as kind, sealed from ${table}
        where sealed is not null order by 1, 2`,
    );
    for (const secret of secrets) {
      const value = keyring.open(secret, secret.sealed);
      if (value === undefined) {
        damaged.push(secret);
        continue;
      }
      await tx.query(`update ${table} set sealed = $3 where publisher_id = $1 and ${kind} = $2`, [
        secret.publisherId,
        secret.kind,
        keyring.seal(secret, value, fingerprints),
      ]);
      count++;
    }
  }
  return { count, damaged };
}

function wrongKey(isPrevious: boolean): MurmurError {
  const message = isPrevious
    ? 'MURMUR_SECRET_KEY has been changed for this database; set it to the new key.'
    : "MURMUR_SECRET_KEY is not this database's key; set the right one, or to change it, " +
      'put the right one in MURMUR_SECRET_KEY_PREVIOUS.';
  return new MurmurError('invalid', 'bad_setting', message);
}
