import { MurmurError } from '../base/errors.js';
import { newId, sha256 } from '../base/ids.js';
import { type Change, changePublisher } from './change.js';
import type { TenantContext } from './context.js';
import {
  MAX_SLUG_LENGTH,
  type PublisherNames,
  SLUG_PATTERN,
  insertPublisher,
} from './publishers.js';
import { putSecret } from './secrets.js';
import { insertToken } from './tokens.js';

export const SEED_PUBLISHER_ID = 'pub_demo_seed';

const source = 'env_grandfather';

interface SingleToken {
  token: string;
  /** What the publisher's endpoints get. By default that is the token itself. */
  bearer?: string;
}

interface KnownToken {
  id: string;
  source: string;
  revoked: boolean;
  replaced: boolean;
}

/** Makes `MURMUR_TOKEN` the seed publisher's token, in place of the value that it had before. */
export async function seedSingleToken(
  ctx: TenantContext,
  { token, bearer, ...names }: PublisherNames & SingleToken,
): Promise<void> {
  if (!/^[\x20-\x7e]+$/.test(token)) {
    throw badSetting('Set MURMUR_TOKEN to printable ASCII text, since it travels in a header.');
  }
  if (token === ctx.settings.bootstrapToken) {
    ctx.log.warn('MURMUR_TOKEN equals MURMUR_BOOTSTRAP_TOKEN, so its holders can add publishers');
  }
  if (token.length < 32) ctx.log.warn('MURMUR_TOKEN is short enough to guess; use 32 characters');

  await changePublisher(ctx, { publisherId: SEED_PUBLISHER_ID }, async (change) => {
    await ensureSeedPublisher(ctx, change, names);
    const [known] = await change.tx.query<KnownToken>(
      `select id, source, revoked_at is not null as revoked, replaced_by is not null as replaced
         from tokens where hash = $1`,
      [sha256(token)],
    );
    if (known && known.source !== source) {
      // Likely left in the shell for the client commands. It must not gain every publisher's tasks.
      throw badSetting("MURMUR_TOKEN holds a publisher's token; unset it, or set a new value.");
    }
    if (!known || known.replaced) await switchTo(ctx, change, { token, bearer }, known?.id);
    else if (known.revoked) ctx.log.warn('MURMUR_TOKEN was revoked and stays so; set a new value');
  });
}

async function ensureSeedPublisher(
  ctx: TenantContext,
  change: Change,
  names: PublisherNames,
): Promise<void> {
  if (!new RegExp(SLUG_PATTERN).test(names.slug) || names.slug.length > MAX_SLUG_LENGTH) {
    throw badSetting('Set MURMUR_BOOTSTRAP_PUBLISHER_SLUG to a short kebab-case name.');
  }
  if (await insertPublisher(change, names)) {
    await putSecret(change, ctx.keyring, { kind: 'webhook_signing', source: 'bootstrap' });
    return;
  }
  // The row may be another starting process's, and so newer than this transaction's lock.
  const found = await change.tx.query('select from publishers where id = $1 for no key update', [
    SEED_PUBLISHER_ID,
  ]);
  if (found.length === 0) {
    throw badSetting(`The slug ${names.slug} is taken; set MURMUR_BOOTSTRAP_PUBLISHER_SLUG.`);
  }
}

/** `earlierId` is set when the operator goes back to a value that an earlier change replaced. */
async function switchTo(
  ctx: TenantContext,
  change: Change,
  { token, bearer = token }: SingleToken,
  earlierId: string | undefined,
): Promise<void> {
  const { tx, publisherId } = change;
  const id = earlierId ?? newId('tok');
  const replaced = await tx.query<{ id: string }>(
    `update tokens set replaced_by = $3
      where publisher_id = $1 and source = $2 and run_id is null and revoked_at is null
     returning id`,
    [publisherId, source, id],
  );
  const revokedIds = replaced.map((old) => old.id);
  await change.revokeTokens(revokedIds);
  if (earlierId === undefined) {
    await insertToken(change, { id, token, kinds: ['admin', 'runner'], source });
  } else {
    await tx.query('update tokens set revoked_at = null, replaced_by = null where id = $1', [id]);
  }
  const action = revokedIds.length > 0 ? 'token_rotated' : 'token_minted';
  await change.audit(action, 'admin', { token_id: id, revoked_ids: revokedIds, source });

  // A publisher that has rotated its bearer has chosen to keep the admin token from its endpoints.
  const ownBearer = await tx.query(
    `select from secrets where publisher_id = $1 and kind = 'subcommand_bearer' and source = 'api'`,
    [publisherId],
  );
  if (ownBearer.length > 0) return;
  await putSecret(change, ctx.keyring, { kind: 'subcommand_bearer', source, value: bearer });
}

function badSetting(message: string): MurmurError {
  return new MurmurError('invalid', 'bad_setting', message);
}
