import type { Sql } from '../db/database.js';
import { type AuditAction, appendAudit } from './audit.js';
import { requireLiveToken, revocationTopic } from './authenticate.js';
import type { TenantContext } from './context.js';

/** A `Caller`, or the operator, who has no token. */
export interface Actor {
  publisherId: string;
  tokenId?: string;
  requestId?: string;
}

/** One transaction on a publisher's credentials. */
export interface Change {
  tx: Sql;
  publisherId: string;
  audit(action: AuditAction, kind: string | undefined, metadata: object): Promise<void>;
  revokeTokens(ids: string[]): Promise<void>;
}

/**
 * Changes to one publisher take turns, and the acting token is checked again when its turn comes.
 * So two admins cannot revoke each other, and a token that is being rotated away mints no heir.
 */
export async function changePublisher<T>(
  ctx: TenantContext,
  { publisherId, tokenId, requestId }: Actor,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const revoked: string[] = [];
  const result = await ctx.db.transaction(async (tx) => {
    revoked.length = 0;
    await tx.query('select from publishers where id = $1 for no key update', [publisherId]);
    if (tokenId !== undefined) await requireLiveToken({ db: tx }, tokenId);
    return work({
      tx,
      publisherId,
      audit: (action, kind, facts) => {
        const metadata = { ...facts, request_id: requestId };
        return appendAudit(tx, { publisherId, actorTokenId: tokenId, action, kind, metadata });
      },
      async revokeTokens(ids) {
        await tx.query('update tokens set revoked_at = clock_timestamp() where id = any($1)', [
          ids,
        ]);
        for (const id of ids) revoked.push(id);
      },
    });
  });
  for (const id of revoked) ctx.notifications.publish(revocationTopic(id));
  return result;
}
