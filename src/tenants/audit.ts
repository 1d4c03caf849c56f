import type { Sql } from '../db/database.js';
import type { Caller } from './caller.js';
import type { TenantContext } from './context.js';

export const AUDIT_ACTIONS = [
  'publisher_created',
  'publisher_updated',
  'token_minted',
  'token_rotated',
  'token_revoked',
  'secret_rotated',
  'secret_revoked',
  'bootstrap_invoked',
  'pipeline_archived',
  'pipeline_unarchived',
  'run_deleted',
  'config_created',
  'config_updated',
  'config_deleted',
  'skill_pushed',
  'skill_deprecated',
  'memory_created',
  'memory_updated',
  'memory_deleted',
] as const;

export type AuditAction = (typeof AUDIT_ACTIONS)[number];

export interface AuditEvent {
  id: number;
  ts: Date;
  action: AuditAction;
  token_kind: string | null;
  /** The acting token's id; null for what the operator did. */
  actor_user_id: string | null;
  metadata_json: string;
}

export interface AuditEntry {
  publisherId: string;
  actorTokenId: string | undefined;
  action: AuditAction;
  kind: string | undefined;
  metadata: object;
}

/** The transaction must hold the publisher's lock, which keeps the numbering in order. */
export async function appendAudit(tx: Sql, entry: AuditEntry): Promise<void> {
  const { publisherId, action, kind, actorTokenId, metadata } = entry;
  await tx.query(
    `insert into audit_events (publisher_id, id, action, token_kind, actor_token_id, metadata)
     select $1, coalesce(max(id), 0) + 1, $2, $3, $4, $5
       from audit_events where publisher_id = $1`,
    [publisherId, action, kind, actorTokenId, JSON.stringify(metadata)],
  );
}

const PAGE = { default: 50, max: 200 };

/** Newest first. `before` is an event's id, for the next page. */
export function listAudit(
  ctx: TenantContext,
  caller: Caller,
  { limit = PAGE.default, before = Number.MAX_SAFE_INTEGER }: { limit?: number; before?: number },
): Promise<AuditEvent[]> {
  return ctx.db.query<AuditEvent>(
    `select id, ts, action, token_kind, actor_token_id as actor_user_id, metadata as metadata_json
       from audit_events
      where publisher_id = $1 and id < $2
      order by id desc limit $3`,
    [caller.publisherId, before, Math.min(limit, PAGE.max)],
  );
}
