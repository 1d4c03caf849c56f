// Each watch that has something to be told has one workflow, for its next notice alone. That keeps
// its notices in order.
import type { NoticeRef } from '../../../workflows/messages.js';
import { repeat } from '../../base/repeat.js';
import type { Sql } from '../../db/database.js';
import type { RunContext } from '../core/context.js';
import { queueInPlaceOf } from '../temporal/task-queues.js';
import type { DueWatch } from './next.js';

const GAP_MS = 500;
const BATCH = 50;
// A workflow that has not reported for this long is looked for, and started if it is missing.
const PATIENCE = `interval '5 seconds'`;

/**
 * For workers only, so that a notice is never started while no worker knows its workflow. Returns
 * its stop function.
 */
export function startNotices(ctx: RunContext): () => Promise<void> {
  return repeat('Starting push notifications', GAP_MS, ctx.log, async () =>
    (await startDue(ctx)) === BATCH ? 'more' : undefined,
  );
}

/** Of all watches, or of one. Answers with how many workflows it had to start. */
export async function startDue(ctx: RunContext, key?: string): Promise<number> {
  const due = await ctx.db.query<NoticeRef & { id: string }>(
    `update watches set due_at = clock_timestamp() + ${PATIENCE}
     where key = any(array(select key from watches
                           where due_at <= now() and ($1::text is null or key = $1)
                           order by due_at limit ${BATCH} for no key update skip locked))
     returning workflow_id as id, run_id as run, key as watch, told_seq as after`,
    [key],
  );
  const starts = due.map(({ id, ...ref }) => start(ctx, id, ref));
  await Promise.allSettled(starts);
  return (await Promise.all(starts)).filter(Boolean).length;
}

async function start(ctx: RunContext, id: string, ref: NoticeRef): Promise<boolean> {
  const order = { ...ref, timeoutMs: ctx.settings.webhook.timeoutMs };
  if (await ctx.workflows.startNotice(id, order)) return true;
  const found = await ctx.workflows.check(id);
  const stranded = 'taskQueue' in found && (await queueInPlaceOf(ctx.db, found.taskQueue));
  return Boolean(stranded) && ctx.workflows.startNotice(id, order, 'replace');
}

/** Moves a watch past a notice. Answers whether it has more to be told. */
export async function markTold(sql: Sql, watch: DueWatch, upTo: number): Promise<boolean> {
  const [row] = await sql.query<{ more: boolean }>(
    `update watches set told_seq = $3, attempts = 0, due_at = case when news_seq > $3 then now() end
     where key = $1 and told_seq = $2 returning due_at is not null as more`,
    [watch.key, watch.told_seq, upTo],
  );
  return row?.more ?? false;
}

/** Temporal will call again after `delayMs`, and need not be asked about it before. */
export async function markWaiting(
  sql: Sql,
  watch: DueWatch,
  delayMs: number,
  attempts: number,
): Promise<void> {
  await sql.query(
    `update watches
     set attempts = $4, due_at = now() + $3 * interval '1 millisecond' + ${PATIENCE}
     where key = $1 and told_seq = $2`,
    [watch.key, watch.told_seq, delayMs, attempts],
  );
}

export async function dropWatch(sql: Sql, watch: DueWatch): Promise<void> {
  await sql.query('delete from watches where key = $1', [watch.key]);
}
