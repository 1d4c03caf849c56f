// Workers leave word of their task queue in Postgres. Temporal remembers a poller for minutes,
// which is too long to wait before the runs of a renamed queue are moved.
import { repeat } from '../../base/repeat.js';
import type { Sql } from '../../db/database.js';
import type { RunContext } from '../core/context.js';

const GAP_MS = 5000;
const SERVED = `served_at > now() - interval '15 seconds'`;

/** For as long as a worker runs. Returns its stop function. */
export function startServingQueue(ctx: RunContext): () => Promise<void> {
  return repeat('Announcing the task queue', GAP_MS, ctx.log, async () => {
    await ctx.db.query(
      `insert into task_queues (name) values ($1) on conflict (name) do update set served_at = now()`,
      [ctx.settings.taskQueue],
    );
  });
}

/** Where a workflow on this queue must move to, if nobody serves it and somebody serves another. */
export async function queueInPlaceOf(sql: Sql, queue: string): Promise<string | undefined> {
  const [best] = await sql.query<{ name: string }>(
    `select name from task_queues where ${SERVED} order by name = $1 desc, served_at desc limit 1`,
    [queue],
  );
  return best?.name === queue ? undefined : best?.name;
}
