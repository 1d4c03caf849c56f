// The messages of turns, and the newest of a thread that fit in a run's input.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Thread } from '../thread.js';
import { answerIdOf, type Message, messageIdOf, type Turn } from '../turn.js';
import { fillTurns, UNFILLED } from './record.js';
import type { Said } from './said.js';
import { inHistory, TURNS, Values } from './visible.js';

const HISTORY_TURNS = 1000;

export interface Stored {
  runId: string;
  messages: JsonText | null;
  answer: JsonText | null;
}

export const STORED_BYTES = 'octet_length(u.messages) + coalesce(octet_length(u.answer), 0)';

/** A `system` message is the publisher's instruction, which its end users do not see. */
export function messagesIn(caller: Caller, { runId, messages, answer }: Stored): Message[] {
  const said = (JSON.parse(messages ?? '[]') as Said[])
    .map(({ id, role, content }, at) => ({
      id: id ?? messageIdOf(runId, at),
      role,
      content,
      runId,
    }))
    .filter(({ role }) => role !== 'system' || !caller.chat);
  if (answer === null) return said;
  const content = JSON.parse(answer) as string;
  return [...said, { id: answerIdOf(runId), role: 'assistant', content, runId }];
}

/** By run id: what each turn was sent, and then its answer once it has succeeded. */
export async function messagesOfTurns(
  ctx: RunContext,
  caller: Caller,
  turns: Pick<Turn, 'runId'>[],
): Promise<Map<string, Message[]>> {
  const read = (): Promise<(Stored & { unfilled: boolean })[]> =>
    ctx.db.queryOnce(
      `select r.id as "runId", u.messages, u.answer, ${UNFILLED} as unfilled
       from ${TURNS} where r.id = any($1)`,
      [turns.map(({ runId }) => runId)],
    );
  let rows = await read();
  const unfilled = new Set(rows.filter((row) => row.unfilled).map(({ runId }) => runId));
  if (unfilled.size > 0) {
    await fillTurns(ctx.db, [...unfilled]);
    rows = await read();
  }
  const stored = new Map(rows.map((row) => [row.runId, messagesIn(caller, row)]));
  return new Map(turns.map(({ runId }) => [runId, stored.get(runId) ?? []]));
}

export async function messagesOfTurn(
  ctx: RunContext,
  caller: Caller,
  turn: Pick<Turn, 'runId'>,
): Promise<Message[]> {
  return (await messagesOfTurns(ctx, caller, [turn])).get(turn.runId)!;
}

/**
 * Oldest first: the messages of the newest turns that reach into `maxBytes`, so the first of them may
 * not fit. `without` is a run that is about to be replaced.
 */
export async function newestHistory(
  sql: Sql,
  caller: Caller,
  thread: Thread,
  maxBytes: number,
  without?: string,
): Promise<Message[]> {
  const values = new Values();
  const room = values.add(maxBytes);
  // The last row may fit only in part. If its answer does not, nothing of it is read.
  const text = `
    select id as "runId", messages, answer, unfilled from (
      select *, sum(bytes) over (order by created_at desc, id desc) - bytes as newer
      from (select r.id, r.created_at, u.messages, u.answer, ${UNFILLED} as unfilled,
                   coalesce(${STORED_BYTES}, 0) as bytes
            from ${TURNS}
            where ${inHistory(caller, values, thread)} and r.id <> ${values.add(without ?? '')}
            order by r.created_at desc, r.id desc limit ${HISTORY_TURNS}) newest
    ) summed
    where newer + coalesce(octet_length(answer), 0) < ${room} order by created_at desc, id desc`;
  let rows: (Stored & { unfilled: boolean })[];
  for (;;) {
    rows = await sql.queryOnce(text, values.all);
    const unfilled = rows.filter((row) => row.unfilled).slice(0, 100);
    if (unfilled.length === 0) break;
    await fillTurns(
      sql,
      unfilled.map(({ runId }) => runId),
    );
  }
  // An agent would be given an empty answer as data, in the user's name.
  return rows
    .reverse()
    .flatMap((row) => messagesIn(caller, row))
    .filter(({ content }) => content.trim() !== '');
}
