// A caller's turns across threads, by when each last changed.
import { microsOf, timeOf } from '../../db/microseconds.js';
import type { RunContext } from '../../runs/core/context.js';
import { unansweredOf } from '../../runs/decisions/unanswered.js';
import type { Caller } from '../../tenants/caller.js';
import { viewOf } from '../conversation/audience.js';
import type { ThreadRef } from '../thread.js';
import type { Turn } from '../turn.js';
import { cursorAt, placeOf } from './cursor.js';
import { findThread } from './threads.js';
import { TURN_COLUMNS, turnOf, UPDATED_AT } from './turns.js';
import { inHistory, TURNS, Values } from './visible.js';

/** How a turn's conversation stands for the caller. `failed` takes in a stall. */
export type Stage =
  'queued' | 'working' | 'asking' | 'succeeded' | 'rejected' | 'failed' | 'cancelled';

export interface RecentFilters {
  thread?: ThreadRef;
  /** Without `thread`: the turns of all this subject's threads. */
  subjectId?: string;
  pipelineId?: string;
  assignTo?: string;
  stage?: Stage;
  updatedSince?: Date;
}

export interface RecentTurns {
  /** Each with the cursor that leads on from it, if any turn follows. */
  turns: (Turn & { next?: string })[];
  /** Of all pages. */
  total: number;
}

/**
 * The latest change first. No index has that order: the count reads each match anyway, and runs
 * that are never listed so would pay for one.
 */
export async function recentTurns(
  ctx: RunContext,
  caller: Caller,
  filters: RecentFilters,
  { cursor, limit }: { cursor?: string; limit: number },
): Promise<RecentTurns> {
  const list = ['recent', filters];
  const after = cursor ? placeOf(cursor, list) : undefined;
  const thread = filters.thread && (await findThread(ctx, caller, filters.thread));
  if (filters.thread && !thread) return { turns: [], total: 0 };
  const values = new Values();
  const where = await conditionOf(ctx, caller, { ...filters, thread }, values);
  const isLeft = after
    ? `(at, id) < (${timeOf(values.add(after.micros))}, ${values.add(after.id)})`
    : 'true';
  const rows = await ctx.db.queryOnce<Turn & { micros: string; total: number }>(
    `with matching as (select r.id, ${UPDATED_AT} as at from ${TURNS} where ${where})
     select ${TURN_COLUMNS}, ${microsOf('page.at')} as micros, total
     from (select count(*) as total from matching) counted
     left join (select * from matching where ${isLeft}
                order by at desc, id desc limit ${values.add(limit + 1)}) page on true
     left join runs r on r.id = page.id
     order by page.at desc, page.id desc`,
    values.all,
  );
  // An empty page is one row, with only the total.
  const found = rows.filter(({ runId }) => runId);
  const turns = found.slice(0, limit).map((row, at) => ({
    ...turnOf(row),
    next: found[at + 1] && cursorAt({ micros: row.micros, id: row.runId }, list),
  }));
  return { turns, total: rows[0]!.total };
}

async function conditionOf(
  ctx: RunContext,
  caller: Caller,
  { thread, subjectId, pipelineId, assignTo, stage, updatedSince }: RecentFilters,
  values: Values,
): Promise<string> {
  const all = [inHistory(caller, values, thread)];
  if (subjectId !== undefined) all.push(`r.subject_id = ${values.add(subjectId)}`);
  if (pipelineId !== undefined) all.push(`r.pipeline_id = ${values.add(pipelineId)}`);
  if (assignTo !== undefined) all.push(`r.assign_to = ${values.add(assignTo)}`);
  if (updatedSince) all.push(`${UPDATED_AT} >= ${values.add(updatedSince)}`);
  if (stage) {
    const isOwn = caller.chat
      ? `r.pipeline_key || ' ' || subtask_id = any(${values.add(await usersGates(ctx, caller))})`
      : 'true';
    all.push(`${stageOf(isOwn)} = ${values.add(stage)}`);
  }
  return all.join(' and ');
}

/** What a conversation's last item would say. `isOwn`: the caller answers for `subtask_id`. */
function stageOf(isOwn: string): string {
  return `case
    when r.status = 'completed' then 'succeeded'
    when r.status = 'cancelled' then 'cancelled'
    when r.status = 'failed' then case
      when r.reason_code = 'GATE_REJECTED'
           and exists (select from subtasks where run_id = r.id and failed > 0 and ${isOwn})
      then 'rejected' else 'failed' end
    when exists (select from (${unansweredOf('r.id')}) q where ${isOwn}) then 'asking'
    when r.status = 'stalled' then 'failed'
    when r.status = 'queued' then 'queued'
    else 'working' end`;
}

/** The gates that a chat token may answer in its turns, each behind its pipeline's key. */
async function usersGates(ctx: RunContext, caller: Caller): Promise<string[]> {
  const values = new Values();
  const rows = await ctx.db.queryOnce<{ key: number }>(
    `select distinct r.pipeline_key as key from ${TURNS} where ${inHistory(caller, values)}`,
    values.all,
  );
  const gates: string[] = [];
  for (const { key } of rows) {
    const pipeline = await ctx.pipelines.get(ctx.db, key);
    gates.push(...viewOf(caller, pipeline).gates.map((id) => `${key} ${id}`));
  }
  return gates;
}
