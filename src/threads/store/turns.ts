import type { Sql } from '../../db/database.js';
import { microsOf, timeOf } from '../../db/microseconds.js';
import { runNotFound } from '../../runs/core/change.js';
import type { RunContext } from '../../runs/core/context.js';
import { isRunId } from '../../runs/core/own-run.js';
import type { Caller } from '../../tenants/caller.js';
import { isLabel, type Thread, type ThreadRef } from '../thread.js';
import type { Turn } from '../turn.js';
import { cursorAt, placeOf } from './cursor.js';
import { findThread } from './threads.js';
import { inHistory, seesTurn, subjectOf, TURNS, Values } from './visible.js';

// A run's own `updated_at` misses a question, and moves with a webhook.
export const UPDATED_AT = `
  coalesce(r.ended_at, (select ts from events where run_id = r.id order by seq desc limit 1),
           r.updated_at)`;

export const TURN_COLUMNS = `
  r.id as "runId", r.thread_id as "threadId", r.subject_id as "subjectId",
  r.pipeline_key as "pipelineKey", r.pipeline_id as "pipelineId", r.status,
  r.created_at as "createdAt", ${UPDATED_AT} as "updatedAt"`;

async function selectTurns(
  sql: Sql,
  where: string,
  values: Values,
  limit: number | 'all' = 1,
): Promise<Turn[]> {
  const rows = await sql.queryOnce<Turn>(
    `select ${TURN_COLUMNS} from ${TURNS} where ${where}
     order by r.created_at desc, r.id desc limit ${limit}`,
    values.all,
  );
  return rows.map(turnOf);
}

export function turnOf(row: Turn): Turn {
  return { ...row, subjectId: row.subjectId ?? undefined };
}

/** Not found unless the caller may see it. */
export async function findTurn(ctx: RunContext, caller: Caller, runId: string): Promise<Turn> {
  const values = new Values();
  const where = `r.id = ${values.add(runId)} and ${seesTurn(caller, values)}`;
  const [turn] = isRunId(runId) ? await selectTurns(ctx.db, where, values) : [];
  if (!turn) throw runNotFound();
  caller.touchedRunId = runId;
  return turn;
}

/**
 * As `findThread`, but a runner gets an end user's chat only by naming its subject. A chat client
 * sends back what it has loaded, so a user who took an id first could write the runner's history.
 */
async function findChat(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
): Promise<Thread | undefined> {
  const thread = await findThread(ctx, caller, ref);
  if (!thread || thread.subjectId === subjectOf(caller, ref)) return thread;
  const values = new Values();
  const where = `${seesTurn(caller, values, thread)} and u.chat_token_id is not null`;
  return (await selectTurns(ctx.db, where, values)).length === 0 ? thread : undefined;
}

/** For reading: finds the thread as `findChat` does. */
export async function latestTurn(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
): Promise<Turn | undefined> {
  const thread = await findChat(ctx, caller, ref);
  return thread && lastTurnOf(ctx.db, caller, thread);
}

/** Of exactly this thread, and so fit for use under `lockThread`, as are the next two. */
export async function lastTurnOf(
  sql: Sql,
  caller: Caller,
  thread: ThreadRef,
): Promise<Turn | undefined> {
  const values = new Values();
  return (await selectTurns(sql, inHistory(caller, values, thread), values))[0];
}

/** Newest first. `/v1/runs` lets any number run at once on a thread. */
export function ongoingTurnsOf(
  sql: Sql,
  caller: Caller,
  thread: ThreadRef,
  limit: number | 'all' = 100,
): Promise<Turn[]> {
  const values = new Values();
  const where = `${seesTurn(caller, values, thread)}
                 and r.status in ('queued', 'running', 'stalled')`;
  return selectTurns(sql, where, values, limit);
}

/** The newest turn that was recorded with this id. By a message's id, never a replaced one. */
export async function turnSentAs(
  sql: Sql,
  caller: Caller,
  thread: Thread,
  sent: { messageId: string } | { requestKey: string },
): Promise<Turn | undefined> {
  const [column, id, visible] =
    'messageId' in sent
      ? (['message_id', sent.messageId, inHistory] as const)
      : (['request_key', sent.requestKey, seesTurn] as const);
  if (!isLabel(id)) return undefined;
  const values = new Values();
  const where = `r.id = any(array(select run_id from turns
                                  where thread_key = ${values.add(thread.key)}
                                    and ${column} = ${values.add(id)}))
                 and ${visible(caller, values, thread)}`;
  return (await selectTurns(sql, where, values))[0];
}

export interface TurnQuery {
  thread: ThreadRef;
  cursor?: string;
  limit: number;
}

/** Newest first. A thread that the caller cannot see has none. */
export async function turnsOf(
  ctx: RunContext,
  caller: Caller,
  { thread: ref, cursor, limit }: TurnQuery,
): Promise<{ turns: Turn[]; nextCursor?: string }> {
  const list = ['turns', ref];
  const after = cursor ? placeOf(cursor, list) : undefined;
  const thread = await findChat(ctx, caller, ref);
  if (!thread) return { turns: [] };
  const values = new Values();
  const all = [inHistory(caller, values, thread)];
  if (after) {
    const at = timeOf(values.add(after.micros));
    all.push(`r.created_at <= ${at}`, `(r.created_at, r.id) < (${at}, ${values.add(after.id)})`);
  }
  const rows = await ctx.db.queryOnce<Turn & { micros: string }>(
    `select ${TURN_COLUMNS}, ${microsOf('r.created_at')} as micros
     from ${TURNS} where ${all.join(' and ')}
     order by r.created_at desc, r.id desc limit ${values.add(limit + 1)}`,
    values.all,
  );
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    turns: rows.slice(0, limit).map(turnOf),
    nextCursor: last && cursorAt({ micros: last.micros, id: last.runId }, list),
  };
}
