// Each watch that has something to be told has one workflow, for its next notice alone. That keeps
// its notices in order.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NoticeRef } from '../../../workflows/messages.js';
import { repeat } from '../../base/repeat.js';
import type { Sql } from '../../db/database.js';
import { changeRun, ignoreIfGone } from '../core/change.js';
import type { RunContext } from '../core/context.js';
import { NOTICES_TOPIC } from '../core/topics.js';
import { queueInPlaceOf } from '../temporal/task-queues.js';
import type { DueWatch } from './next.js';

// Only for a lost notification or workflow, and for what a process of 0.1.0 has done.
const GAP_MS = 5000;
const BATCH = 50;
const BETWEEN_BATCHES_MS = 500;
// A workflow that has not reported for this long is looked for, and started if it is missing.
const PATIENCE = `interval '5 seconds'`;

/**
 * For workers only, so that a notice is never started while no worker knows its workflow. Returns
 * its stop function.
 */
export function startNotices(ctx: RunContext): () => Promise<void> {
  return repeat(
    'Starting push notifications',
    GAP_MS,
    ctx.log,
    () => startDue(ctx),
    (wake) => ctx.notifications.subscribe(NOTICES_TOPIC, wake),
  );
}

async function startDue(ctx: RunContext): Promise<'more' | undefined> {
  const due = await ctx.db.query<NoticeRef & { id: string }>(
    `update watches set due_at = clock_timestamp() + ${PATIENCE}
     where key = any(array(select key from watches where due_at <= now()
                           order by due_at limit ${BATCH} for no key update skip locked))
     returning workflow_id as id, run_id as run, key as watch, told_seq as after`,
  );
  const starts = due.map(({ id, ...ref }) => start(ctx, id, ref));
  await Promise.allSettled(starts);
  const started = await Promise.all(starts);
  if (due.length < BATCH) return undefined;
  // Temporal is not to be asked at full speed about workflows that are merely slow.
  if (started.includes(false)) await sleep(BETWEEN_BATCHES_MS);
  return 'more';
}

async function start(ctx: RunContext, id: string, ref: NoticeRef): Promise<boolean> {
  const order = { ...ref, timeoutMs: ctx.settings.webhook.timeoutMs };
  if (await ctx.workflows.startNotice(id, order)) return true;
  const found = await ctx.workflows.check(id);
  const stranded = 'taskQueue' in found && (await queueInPlaceOf(ctx.db, found.taskQueue));
  return Boolean(stranded) && ctx.workflows.startNotice(id, order, 'replace');
}

/** Moves a watch past a notice. */
export async function markTold(ctx: RunContext, watch: DueWatch, upTo: number): Promise<void> {
  if (await advance(ctx.db, watch, upTo)) ctx.notifications.publish(NOTICES_TOPIC);
}

/** Says so in the run's log, and moves the watch past the notice. With no `upTo`, deletes it. */
export async function markGivenUp(
  ctx: RunContext,
  watch: DueWatch,
  error: string,
  upTo?: number,
): Promise<void> {
  const payload = { config_id: watch.name, error, config_deleted: upTo === undefined };
  await changeRun(ctx, { runId: watch.run_id, requestId: randomUUID() }, async ({ tx, events }) => {
    events.push({ type: 'push.failed', payload });
    if (upTo === undefined) tx.write('delete from watches where key = $1', [watch.key]);
    else await advance(tx, watch, upTo);
  }).catch(ignoreIfGone);
  ctx.notifications.publish(NOTICES_TOPIC);
}

/** Answers whether it has more to be told. The seed of a delivery's links goes with the delivery. */
export async function advance(sql: Sql, watch: DueWatch, upTo: number): Promise<boolean> {
  const [row] = await sql.query<{ more: boolean }>(
    `update watches
     set told_seq = $3, attempts = 0, due_at = case when news_seq > $3 then now() end,
         sending_seq = null, sealed = case when sending_seq is null then sealed end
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
