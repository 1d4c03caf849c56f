import type { RunStatus } from '../../../workflows/messages.js';
import { MurmurError } from '../../base/errors.js';
import { microsOf, timeOf } from '../../db/microseconds.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Thread } from '../thread.js';
import { cursorAt, placeOf } from './cursor.js';
import { findThread, THREAD_COLUMNS, threadOf } from './threads.js';
import { newestRuns, seesThread, Values } from './visible.js';

export interface ThreadFilter {
  subjectId?: string;
  resourceId?: string;
  parentThreadId?: string;
  /** Only threads that have no parent. */
  root?: boolean;
}

export interface ListedThread extends Thread {
  latest: { runId: string; pipelineId: string; status: RunStatus } | null;
}

export interface ThreadPage {
  threads: ListedThread[];
  offset: number;
  total?: number;
  nextCursor?: string;
}

/** The most recently active first. An empty cursor asks for the first page, and no `total`. */
export async function listThreads(
  ctx: RunContext,
  caller: Caller,
  { subjectId, resourceId, parentThreadId, root = false }: ThreadFilter,
  { limit, offset: skipped = 0, cursor }: { limit: number; offset?: number; cursor?: string },
): Promise<ThreadPage> {
  if (root && parentThreadId !== undefined) {
    throw new MurmurError('invalid', 'root_invalid', 'Give either root or parent_thread_id.');
  }
  if (cursor && skipped > 0) {
    throw new MurmurError('invalid', 'offset_invalid', 'Give either cursor or offset.');
  }
  const list = ['threads', subjectId, resourceId, parentThreadId, root];
  const after = cursor ? placeOf(cursor, list) : undefined;
  const offset = after?.index ?? skipped;

  const values = new Values();
  const all = [seesThread(caller, values)];
  if (subjectId !== undefined && !caller.chat) all.push(`t.subject_id = ${values.add(subjectId)}`);
  if (resourceId !== undefined) all.push(`t.resource_id = ${values.add(resourceId)}`);
  // Roots and children have an index each, whose conditions these are.
  let kinds = ['t.parent_key is null', 't.parent_key + 0 is not null'].slice(0, root ? 1 : 2);
  if (parentThreadId !== undefined) {
    const parent =
      (await findThread(ctx, caller, { id: parentThreadId, subjectId })) ??
      (await findThread(ctx, caller, { id: parentThreadId }));
    if (!parent) return { threads: [], offset, total: 0 };
    kinds = [`t.parent_key = ${values.add(parent.key)}`];
  }
  const matching = (kind: string): string => `threads t where ${[...all, kind].join(' and ')}`;
  const counts = kinds.map((kind) => `(select count(*) from ${matching(kind)})`);
  const [counted] =
    cursor === undefined
      ? await ctx.db.queryOnce<{ total: number }>(`select ${counts.join(' + ')} as total`, [
          ...values.all,
        ])
      : [after];

  if (after) {
    const at = timeOf(values.add(after.micros));
    all.push(`(t.updated_at, t.key) < (${at}, ${values.add(after.id)})`);
  }
  const newest = 'order by t.updated_at desc, t.key desc';
  const reach = values.add(skipped + limit + 1);
  const parts = kinds.map((kind) => `(select * from ${matching(kind)} ${newest} limit ${reach})`);
  const rows = await ctx.db.queryOnce<ListedThread & { micros: string }>(
    `select ${THREAD_COLUMNS}, ${microsOf('t.updated_at')} as micros,
            (select json_build_object('runId', id, 'pipelineId', pipeline_id, 'status', status)
             from runs where id = (${newestRuns(caller, values, 1)})) as latest
     from (select * from (${parts.join(' union all ')}) t ${newest}
           offset ${values.add(skipped)} limit ${values.add(limit + 1)}) t
     ${newest}`,
    values.all,
  );
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const total = counted?.total;
  const next = last && { micros: last.micros, id: String(last.key), index: offset + limit, total };
  return {
    threads: rows.slice(0, limit).map(threadOf),
    offset,
    total,
    nextCursor: next && cursorAt(next, list),
  };
}
