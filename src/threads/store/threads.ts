import { MurmurError } from '../../base/errors.js';
import type { Sql } from '../../db/database.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import { isLabel, type Thread, threadNotFound, type ThreadRef } from '../thread.js';
import { seesThread, subjectOf, Values } from './visible.js';

export const THREAD_COLUMNS = `
  t.key, t.id, t.subject_id as "subjectId", t.title, t.resource_id as "resourceId",
  (select id from threads p where p.key = t.parent_key) as "parentThreadId",
  t.created_at as "createdAt", t.updated_at as "updatedAt"`;

export function threadOf<Row extends Thread>(row: Row): Row {
  return { ...row, subjectId: row.subjectId || undefined };
}

/**
 * For reading. A runner that names no subject gets the thread that has none, or else the only one
 * of that id. Undefined if the caller can see no such thread.
 */
export async function findThread(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
): Promise<Thread | undefined> {
  const subjectId = subjectOf(caller, ref);
  if (!isLabel(ref.id) || (subjectId !== undefined && !isLabel(subjectId))) return undefined;
  const values = new Values();
  const [first, second] = await ctx.db.queryOnce<Thread>(
    `select ${THREAD_COLUMNS} from threads t
     where ${seesThread(caller, values)} and t.id = ${values.add(ref.id)}
       ${subjectId === undefined ? '' : `and t.subject_id = ${values.add(subjectId)}`}
     order by t.subject_id limit 2`,
    values.all,
  );
  if (!second || first!.subjectId === '') return first && threadOf(first);
  const message = 'Several subjects have a thread of this id; say whose with subject_id.';
  throw new MurmurError('conflict', 'thread_ambiguous', message);
}

export async function getThread(ctx: RunContext, caller: Caller, ref: ThreadRef): Promise<Thread> {
  const thread = await findThread(ctx, caller, ref);
  if (!thread) throw threadNotFound();
  return thread;
}

/**
 * For a new turn: makes exactly this thread if need be, and holds off other turns and its deletion
 * until `tx` ends. One that its subject hid comes back, without its title or turns. Roll back
 * unless a run is stored, or an empty thread stays.
 */
export async function lockThread(tx: Sql, caller: Caller, ref: ThreadRef): Promise<Thread> {
  const subjectId = subjectOf(caller, ref);
  const [row] = await tx.query<Thread>(
    `insert into threads as t (publisher_id, id, subject_id, created_at, updated_at)
     values ($1, $2, $3, clock_timestamp(), clock_timestamp())
     on conflict (publisher_id, id, subject_id) do update
     set hidden = t.hidden and not $4, title = case when not (t.hidden and $4) then t.title end
     where not $4 or t.parent_key is null
     returning ${THREAD_COLUMNS}`,
    [caller.publisherId, ref.id, subjectId ?? '', caller.chat !== undefined],
  );
  if (!row) throw threadNotFound();
  return threadOf(row);
}
