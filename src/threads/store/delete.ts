// A thread goes after its runs and its descendants, so a request that is sent again finds the rest.
import { MurmurError } from '../../base/errors.js';
import type { RunContext } from '../../runs/core/context.js';
import { deleteBatch, finishEarlierRequests } from '../../runs/deletion/delete.js';
import { RUNS_PER_BATCH } from '../../runs/deletion/remove.js';
import type { Caller } from '../../tenants/caller.js';
import { threadNotFound, type ThreadRef } from '../thread.js';
import { findThread } from './threads.js';
import { newestRuns, Values } from './visible.js';

export const CHILD_STRATEGIES = ['detach', 'reject', 'cascade'] as const;

// A request begins no further batch after this, so that it is answered before a proxy gives up.
const REQUEST_MS = 20_000;
const THREADS_PER_BATCH = 100;

export async function deleteThread(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  strategy: (typeof CHILD_STRATEGIES)[number] = 'detach',
): Promise<void> {
  const deadline = performance.now() + REQUEST_MS;
  await finishEarlierRequests(ctx, caller);
  const thread = await findThread(ctx, caller, ref);
  if (!thread) throw threadNotFound();
  if (strategy === 'reject') await refuseIfParent(ctx, thread.key);
  // Those that began while these went are found by the next look.
  while (strategy === 'cascade') {
    const below = await descendantsOf(ctx, thread.key);
    if (below.length === 0) break;
    while (below.length > 0) {
      await empty(ctx, caller, below.splice(0, THREADS_PER_BATCH), deadline);
      if (performance.now() > deadline) throw unfinished();
    }
  }
  await empty(ctx, caller, [thread.key], deadline);
}

async function refuseIfParent(ctx: RunContext, key: number): Promise<void> {
  const children = await ctx.db.query('select from threads where parent_key = $1 limit 1', [key]);
  if (children.length === 0) return;
  const message = 'This thread has children; use the child_strategy detach or cascade.';
  throw new MurmurError('invalid', 'thread_has_children', message);
}

/** The deepest first. */
async function descendantsOf(ctx: RunContext, key: number): Promise<number[]> {
  const threads = await ctx.db.queryOnce<{ key: number }>(
    `with recursive below (key, depth) as (
       select $1::bigint, 0
       union all
       select unnest(array(select key from threads where parent_key = below.key)), depth + 1
       from below
     )
     select key from below where depth > 0 order by depth desc`,
    [key],
  );
  return threads.map((thread) => thread.key);
}

/** A turn that begins meanwhile goes too. One that begins afterwards makes a new thread. */
async function empty(
  ctx: RunContext,
  caller: Caller,
  keys: number[],
  deadline: number,
): Promise<void> {
  const values = new Values();
  const someRuns = `
    select run.id from threads t, lateral (${newestRuns(caller, values, RUNS_PER_BATCH)}) run
    where t.key = any(${values.add(keys)}) limit ${RUNS_PER_BATCH}`;
  for (;;) {
    const runs = await ctx.db.queryOnce<{ id: string }>(someRuns, values.all);
    const ids = runs.map(({ id }) => id);
    if (ids.length > 0) await deleteBatch(ctx, caller, ids, 'thread');
    const [all] = await ctx.db.query<{ gone: boolean }>('select drop_threads($1) as gone', [keys]);
    if (all!.gone) return;
    if (performance.now() > deadline) throw unfinished();
  }
}

/** A refusal, since a client that takes any 2xx for "deleted" would leave the rest for ever. */
function unfinished(): MurmurError {
  const message = 'Part of this thread has been deleted; send the request again for the rest.';
  return new MurmurError('conflict', 'deletion_unfinished', message);
}
