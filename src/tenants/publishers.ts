import { MurmurError } from '../base/errors.js';
import { newId } from '../base/ids.js';
import type { Caller, TokenKind } from './caller.js';
import { type Change, changePublisher } from './change.js';
import type { TenantContext } from './context.js';
import type { SecretKind, Source } from './kinds.js';
import { type IssuedSecret, putSecret } from './secrets.js';
import { type IssuedToken, LIVE, insertToken, newToken } from './tokens.js';

export const SLUG_PATTERN = '^[a-z0-9]+(-[a-z0-9]+)*$';
export const MAX_SLUG_LENGTH = 64;

export interface PublisherNames {
  slug: string;
  displayName: string;
}

export interface CreatedPublisher {
  id: string;
  adminToken: IssuedToken;
  webhookSigning: IssuedSecret;
  subcommandBearer: IssuedSecret;
}

export interface ActiveToken {
  id: string;
  kinds: TokenKind[];
  prefix: string;
  source: Source;
  created_at: Date;
  label: string | null;
  /** Left out of one that has no name. */
  agent?: string;
  run_id: string | null;
  expires_at: Date | null;
}

export interface ActiveSecret {
  id: string;
  kind: SecretKind;
  prefix: string;
  created_at: Date;
}

interface PublisherRow {
  id: string;
  slug: string;
  display_name: string;
  created_at: Date;
  updated_at: Date;
}

export interface PublisherView extends PublisherRow {
  active_tokens: ActiveToken[];
  active_secrets: ActiveSecret[];
}

const MAX_LISTED_TOKENS = 1000;

export function createPublisher(
  ctx: TenantContext,
  names: PublisherNames,
  requestId: string,
): Promise<CreatedPublisher> {
  const id = newId('pub');
  return changePublisher(ctx, { publisherId: id, requestId }, async (change) => {
    if (!(await insertPublisher(change, names))) {
      const message = `The slug ${names.slug} belongs to another publisher; choose another.`;
      throw new MurmurError('conflict', 'publisher_slug_taken', message);
    }
    const secret = (kind: SecretKind): Promise<IssuedSecret> =>
      putSecret(change, ctx.keyring, { kind, source: 'bootstrap' });
    const adminToken = await insertToken(change, newToken('admin', 'bootstrap'));
    const webhookSigning = await secret('webhook_signing');
    const subcommandBearer = await secret('subcommand_bearer');
    await change.audit('bootstrap_invoked', 'admin', {
      token_id: adminToken.id,
      secret_ids: [webhookSigning.id, subcommandBearer.id],
    });
    return { id, adminToken, webhookSigning, subcommandBearer };
  });
}

/** False when the id or the slug is taken. */
export async function insertPublisher(change: Change, names: PublisherNames): Promise<boolean> {
  const inserted = await change.tx.query(
    `insert into publishers (id, slug, display_name) values ($1, $2, $3)
     on conflict do nothing returning id`,
    [change.publisherId, names.slug, names.displayName],
  );
  if (inserted.length === 0) return false;
  await change.audit('publisher_created', undefined, {
    slug: names.slug,
    display_name: names.displayName,
  });
  return true;
}

export async function describePublisher(
  { db }: TenantContext,
  { publisherId }: Caller,
): Promise<PublisherView> {
  const [publisher] = await db.query<PublisherRow>(
    'select id, slug, display_name, created_at, updated_at from publishers where id = $1',
    [publisherId],
  );
  // Capped apart, so that run-scoped tokens, however many, never push the others off the list.
  const columns =
    'id, kinds, prefix, source, created_at, label, agent_name as agent, run_id, expires_at';
  const tokens = await db.query<ActiveToken>(
    `(select ${columns} from tokens
       where publisher_id = $1 and run_id is null and ${LIVE}
       order by created_at desc limit $2)
     union all
     (select ${columns} from tokens
       where publisher_id = $1 and run_id is not null and revoked_at is null and expires_at > now()
       order by expires_at desc limit $2)
     order by created_at`,
    [publisherId, MAX_LISTED_TOKENS],
  );
  const secrets = await db.query<ActiveSecret>(
    'select id, kind, prefix, created_at from secrets where publisher_id = $1 order by kind desc',
    [publisherId],
  );
  return {
    ...publisher!,
    active_tokens: tokens.map((token) => ({ ...token, agent: token.agent ?? undefined })),
    active_secrets: secrets,
  };
}

export function renamePublisher(
  ctx: TenantContext,
  caller: Caller,
  displayName: string,
): Promise<void> {
  return changePublisher(ctx, caller, async (change) => {
    await change.tx.query(
      'update publishers set display_name = $2, updated_at = clock_timestamp() where id = $1',
      [caller.publisherId, displayName],
    );
    await change.audit('publisher_updated', undefined, { display_name: displayName });
  });
}
