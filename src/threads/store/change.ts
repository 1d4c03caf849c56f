import { MurmurError } from '../../base/errors.js';
import { newId } from '../../base/ids.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import { type Thread, threadNotFound, type ThreadRef } from '../thread.js';
import { findThread, getThread, THREAD_COLUMNS, threadOf } from './threads.js';

export interface NewThread {
  title?: string;
  subjectId?: string;
  resourceId?: string;
  parentThreadId?: string;
}

/** It stays until it is deleted, runs or none. By default a child has its parent's subject. */
export async function createThread(
  ctx: RunContext,
  caller: Caller,
  { title, subjectId, resourceId, parentThreadId }: NewThread,
): Promise<Thread> {
  const parent =
    parentThreadId === undefined
      ? undefined
      : await findThread(ctx, caller, { id: parentThreadId, subjectId });
  const [row] = await ctx.db.query<Thread>(
    `insert into threads as t (publisher_id, id, subject_id, parent_key, resource_id, title, kept,
                               created_at, updated_at)
     select $1, $2, $3, $4, $5, $6, true, now(), now()
     where $7 or exists (select from threads where key = $4 for key share)
     returning ${THREAD_COLUMNS}`,
    [
      caller.publisherId,
      newId('t'),
      subjectId ?? parent?.subjectId ?? '',
      parent?.key,
      resourceId,
      title,
      parentThreadId === undefined,
    ],
  );
  if (row) return threadOf(row);
  const message = 'parent_thread_id names no thread; check it, and subject_id.';
  throw new MurmurError('not_found', 'thread_not_found', message);
}

export async function renameThread(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  title: string | null,
): Promise<Thread> {
  const { key } = await getThread(ctx, caller, ref);
  const [row] = await ctx.db.query<Thread>(
    `update threads t set title = $2, updated_at = clock_timestamp() where key = $1
     returning ${THREAD_COLUMNS}`,
    [key, title],
  );
  if (!row) throw threadNotFound();
  return threadOf(row);
}

/** From its subject's chat tokens, for good. Its publisher still has all of it. */
export async function hideThread(ctx: RunContext, caller: Caller, ref: ThreadRef): Promise<void> {
  const { key } = await getThread(ctx, caller, ref);
  await ctx.db.transaction((tx) => {
    // The time is read after the lock, so that it is later than a turn which was being stored.
    tx.write('select from threads where key = $1 for no key update', [key]);
    tx.write('update threads set hidden = true, hidden_before = clock_timestamp() where key = $1', [
      key,
    ]);
  });
}
