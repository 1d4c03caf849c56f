import { microsOf, timeOf } from '../../db/microseconds.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Thread, ThreadRef } from '../thread.js';
import type { Message } from '../turn.js';
import { cursorAt, placeOf } from './cursor.js';
import { messagesIn, type Stored, STORED_BYTES } from './history.js';
import { fillTurns, UNFILLED } from './record.js';
import { getThread } from './threads.js';
import { inHistory, TURNS, Values } from './visible.js';

// A page begins no further turn past this.
const PAGE_BYTES = 8 * 1024 * 1024;
const FILLED_AT_ONCE = 500;

export interface MessageQuery {
  limit: number;
  cursor?: string;
  order?: 'asc' | 'desc';
  runId?: string;
  /** Bounds on `seq`, which are themselves left out. */
  after?: number;
  before?: number;
}

export interface MessagePage {
  /** `seq` counts from 1, among the messages that the caller sees now. */
  messages: (Message & { seq: number; createdAt: Date })[];
  total: number;
  nextCursor?: string;
}

interface Row extends Stored {
  micros: string;
  createdAt: Date;
  /** How many messages the earlier turns have. */
  earlier: number;
  total: number;
  fits: boolean;
}

/** Not found unless the caller may see the thread. */
export async function messagesOf(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  query: MessageQuery,
): Promise<MessagePage> {
  const { limit, cursor, order = 'asc', runId, after = 0, before = 2 ** 31 - 1 } = query;
  const thread = await getThread(ctx, caller, ref);
  const list = ['messages', thread.id, thread.subjectId, order, runId, after, before];
  const place = cursor ? placeOf(cursor, list) : undefined;
  await fillThread(ctx, caller, thread);

  const values = new Values();
  const count = `u.said ${caller.chat ? '- u.instructed' : ''} + (u.answer is not null)::int`;
  const from =
    place &&
    `(created_at, id) ${order === 'asc' ? '>=' : '<='}
     (${timeOf(values.add(place.micros))}, ${values.add(place.id)})`;
  const sorted = `order by created_at ${order}, id ${order}`;
  const rows = await ctx.db.queryOnce<Row>(
    `with counted as (
       select r.id, r.created_at, ${count} as count, ${STORED_BYTES} as bytes,
              sum(${count}) over (order by r.created_at, r.id) as last
       from ${TURNS} where ${inHistory(caller, values, thread)} and u.run_id is not null
     ), chosen as (
       select *, least(last, ${values.add(before - 1)})
                   - greatest(last - count, ${values.add(after)}) as wanted
       from counted ${runId === undefined ? '' : `where id = ${values.add(runId)}`}
     ), page as (
       select *, sum(bytes) over (${sorted}) - bytes - first_value(bytes) over (${sorted})
                   < ${PAGE_BYTES} as fits
       from chosen where wanted > 0 and ${from ?? 'true'} ${sorted} limit ${values.add(limit + 2)}
     )
     select id as "runId", created_at as "createdAt", ${microsOf('created_at')} as micros, fits,
            last - count as earlier, u.messages, u.answer, total
     from (select coalesce(sum(wanted), 0)::int as total from chosen where wanted > 0) whole
     left join page on true left join turns u on u.run_id = page.id and fits ${sorted}`,
    values.all,
  );

  const found = rows.flatMap((row) => {
    const { earlier, createdAt, micros, runId: id } = row;
    const numbered = messagesIn(caller, row).map((message, index) => ({
      message: { ...message, seq: earlier + index + 1, createdAt },
      at: { micros, id, index },
    }));
    return (order === 'asc' ? numbered : numbered.reverse()).filter(({ message, at }) => {
      if (message.seq <= after || message.seq >= before) return false;
      if (id !== place?.id) return true;
      return order === 'asc' ? at.index > place.index! : at.index < place.index!;
    });
  });
  const page = found.slice(0, limit);
  const more = found.length > limit || rows.some(({ fits }) => fits === false);
  return {
    messages: page.map(({ message }) => message),
    total: rows[0]!.total,
    nextCursor: more ? cursorAt(page.at(-1)!.at, list) : undefined,
  };
}

async function fillThread(ctx: RunContext, caller: Caller, thread: Thread): Promise<void> {
  const values = new Values();
  const runs = await ctx.db.queryOnce<{ id: string }>(
    `select r.id from ${TURNS} where ${inHistory(caller, values, thread)} and ${UNFILLED}`,
    values.all,
  );
  const ids = runs.map(({ id }) => id);
  while (ids.length > 0) await fillTurns(ctx.db, ids.splice(0, FILLED_AT_ONCE));
}
