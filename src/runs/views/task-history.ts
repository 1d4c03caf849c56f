// What happened to one task: its attempts with what passed in each, or the answers to a gate.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { type Agent, agentOfRow } from '../../tenants/agent.js';
import type { Caller } from '../../tenants/caller.js';
import type { NewAction } from '../core/actions.js';
import type { RunContext } from '../core/context.js';
import type { EventType } from '../core/events.js';
import { ownRun, taskNotFound } from '../core/named.js';
import type { ListedStatus } from './task-rows.js';

export interface TaskHistory {
  status: ListedStatus;
  attempts: (AttemptRow & { detail?: string; released_by?: Agent; exchanges: object[] })[];
  answers: object[];
  has_transcript: boolean;
  truncated?: true;
}

interface AttemptRow {
  number: number;
  agent: Agent;
  claimed_at: Date;
  ended_at: Date | null;
  outcome: string | null;
}

/** Payloads and actions were masked as they were stored. */
interface EventRow {
  type: EventType;
  at: Date;
  micros: number;
  payload: JsonText;
  action: JsonText | null;
}

const MOST_ATTEMPTS = 100;
const MOST_EVENTS = 300;

const EXCHANGES: Partial<Record<EventType, string>> = {
  'run.tool.invoked': 'call',
  'step.result_refused': 'refused_result',
  'step.verify_unavailable': 'unchecked_result',
};

/** One attempt may end, and the next begin, within the millisecond that a Date can tell. */
const micros = (column: string): string =>
  `(extract(epoch from ${column}) * 1000000)::float8 as micros`;

export async function getTaskHistory(
  ctx: RunContext,
  caller: Caller,
  id: string,
  taskId: string,
): Promise<TaskHistory> {
  const run = await ownRun(ctx, caller, id);
  if (taskId.includes('\0')) throw taskNotFound();
  const [task] = await ctx.db.query<
    Pick<TaskHistory, 'status' | 'has_transcript'> & { subtask_id: string }
  >(
    `select subtask_id, status,
            exists (select from transcript_entries where run_id = $1 and task_id = $2)
              as has_transcript
     from tasks where id = $2 and run_id || '' = $1`,
    [run.id, taskId],
  );
  if (!task) throw taskNotFound();
  const { subtask_id, ...facts } = task;
  if (!run.pipeline.subtasks.get(subtask_id)!.gate) {
    return { ...facts, ...(await attemptsAt(ctx.db, run.id, taskId)), answers: [] };
  }
  // An answer may be anywhere in the log, which is too much to read for each look at an open gate.
  const answers = facts.status === 'waiting' ? [] : await answersTo(ctx.db, run.id, taskId);
  return { ...facts, attempts: [], answers };
}

async function answersTo(sql: Sql, runId: string, taskId: string): Promise<object[]> {
  const types = ['run.signal_applied', 'run.input_received'];
  const events = await readEvents(sql, runId, types, `"target_id":"${taskId}"`);
  return events.map(({ at, payload }) => {
    const { action, decided_by, comment } = JSON.parse(payload) as Record<string, unknown>;
    return { at, action, decided_by, comment };
  });
}

async function attemptsAt(
  sql: Sql,
  runId: string,
  taskId: string,
): Promise<Pick<TaskHistory, 'attempts' | 'truncated'>> {
  const newest = await sql.queryOnce<AttemptRow & { micros: number }>(
    `select number, ${agentOfRow('a')} as agent, claimed_at, ended_at, outcome,
            ${micros('claimed_at')}
     from attempts a where run_id = $1 and task_id = $2 order by claimed_at desc limit ${MOST_ATTEMPTS}`,
    [runId, taskId],
  );
  if (newest.length === 0) return { attempts: [] };
  const attempts: TaskHistory['attempts'] = newest.map((it) => ({
    ...it,
    micros: undefined,
    exchanges: [],
  }));
  const types = [...Object.keys(EXCHANGES), 'step.done'];
  const during = { from: newest.at(-1)!.claimed_at, to: newest[0]!.ended_at };
  const events = await readEvents(sql, runId, types, `"task_id":"${taskId}"`, during);
  for (const event of events) {
    const attempt = attempts[newest.findIndex(({ micros }) => micros <= event.micros)];
    if (!attempt) continue;
    if (event.type !== 'step.done') attempt.exchanges.push(exchangeOf(event));
    else if (attempt.outcome !== 'accepted') {
      const ending = JSON.parse(event.payload) as { content: string; released_by?: Agent };
      attempt.detail = ending.content || undefined;
      attempt.released_by = ending.released_by;
    }
  }
  const isCut = newest.length === MOST_ATTEMPTS || events.length === MOST_EVENTS;
  return { attempts: attempts.reverse(), truncated: isCut || undefined };
}

function exchangeOf({ type, at, payload, action }: EventRow): object {
  const { tool_outcome: outcome, duration_ms } = JSON.parse(payload) as Record<string, unknown>;
  const { subcommand, args_json, response_json, truncated } = JSON.parse(action!) as NewAction;
  const sent = { args_json, response_json, truncated: truncated || undefined };
  return { at, kind: EXCHANGES[type], subcommand, outcome, duration_ms, ...sent };
}

/**
 * The latest events whose payload has `mark`, oldest first. An index by task would slow every claim
 * and result, so the stretch of the log for these times is found by halving, and only that is read.
 */
async function readEvents(
  sql: Sql,
  runId: string,
  types: string[],
  mark: string,
  during?: { from: Date; to: Date | null },
): Promise<EventRow[]> {
  const rows = await sql.queryOnce<EventRow>(
    `with recursive halved (moment, low, high) as (
       select moment, 1, last_seq + 1 from run_heads, unnest(array[
                coalesce($4::timestamptz - interval '1 s', '-infinity'),
                coalesce($5::timestamptz + interval '1 s', 'infinity')]) as moment
       where run_id = $1
       union all
       select moment, case when is_before then middle + 1 else low end,
              case when is_before then high else middle end
       from halved, lateral (select (low + high) / 2 as middle) m,
            lateral (select ts < moment as is_before from events
                     where run_id = $1 and seq = middle limit 1) e
       where low < high
     )
     select type, ts as at, ${micros('ts')}, payload, action from events
     where run_id = $1 and seq >= (select min(low) from halved where low = high)
       and seq < (select max(low) from halved where low = high)
       and type = any($2) and strpos(payload, $3) > 0
     order by seq desc limit ${MOST_EVENTS}`,
    [runId, types, mark, during?.from, during?.to],
  );
  return rows.reverse();
}
