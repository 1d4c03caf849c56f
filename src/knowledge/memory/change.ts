import { MurmurError } from '../../base/errors.js';
import { createLines } from '../../base/lines.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { type Change, changePublisher } from '../../tenants/change.js';
import type { TenantContext } from '../../tenants/context.js';

const BUSY = "This publisher's memory is busy with other changes; try again in a few seconds.";

// Requests wait here, and not for the publisher's lock, where each would hold a connection.
const writers = createLines(1, {
  ms: 30_000,
  error: new MurmurError('rate_limited', 'rate_limited', BUSY, { retryAfterSeconds: 5 }),
});

/** One transaction on a publisher's items, with its audit log. */
export async function changeMemory<T>(
  ctx: TenantContext,
  caller: Caller,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const leave = await writers(caller.publisherId);
  return changePublisher(ctx, caller, work).finally(leave);
}

const SOURCES_LOCK = 25;

/**
 * Taken last, by whatever deletes items or notes which runs left them. So two runs do not store the
 * same text, and no run counts on an item that is just being deleted.
 */
export async function lockSources(tx: Sql, publisherId: string): Promise<void> {
  await tx.query(`select pg_advisory_xact_lock(${SOURCES_LOCK}, hashtext($1))`, [publisherId]);
}

const AUDITED_IDS = 100;

/** Ids only: the audit log outlives the items. */
export function auditedItems(ids: string[]): { count: number; item_ids: string[] } {
  return { count: ids.length, item_ids: ids.slice(0, AUDITED_IDS) };
}
