// What a watch is to be told next. It is read from the log afresh for each attempt.
import type { NoticeRef, RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { EventType } from '../core/events.js';
import { unansweredOf } from '../decisions/unanswered.js';
import { TARGET, type WatchRow } from './watches.js';

export type News =
  /** Questions that opened with no answer between them. They may have closed since. */
  | { kind: 'questions'; openings: UntoldEvent[] }
  /** The run has ended or stalled, and still is so. */
  | { kind: 'halted' }
  /** For a new watch, on a run that has nothing else to tell. */
  | { kind: 'ongoing' };

export interface DueWatch extends WatchRow {
  run_id: string;
  status: RunStatus;
  pipeline_key: number;
  pipeline_id: string;
  pipeline_version: number;
  since_seq: number;
  told_seq: number;
  news_seq: number;
  attempts: number;
  /** These three are for a `decision_webhook`; migration 0034 describes them. */
  sending_seq: number | null;
  sending_since: Date | null;
  streak: number;
  created_at: Date;
  /** The database's clock. */
  now: Date;
}

export interface Notice {
  /** None if all that happened has been overtaken, as a failure is by a retry. */
  news: News | undefined;
  /** How much of the log it settles. */
  upTo: number;
  /** When it happened, or the watch was made if that is later. */
  since: Date;
}

export interface UntoldEvent {
  seq: number;
  type: EventType;
  ts: Date;
  payload: JsonText;
  /** Of a question that is still open. */
  open_until: Date | null;
}

const QUESTIONS_PER_NOTICE = 20;

const HALTS: Partial<Record<RunStatus, EventType>> = {
  stalled: 'run.worker.stalled',
  completed: 'run.worker.succeeded',
  failed: 'run.worker.failed',
  cancelled: 'run.cancelled',
};

/** Undefined if it has been deleted, or told already. */
export async function findDueWatch(sql: Sql, ref: NoticeRef): Promise<DueWatch | undefined> {
  const [watch] = await sql.query<DueWatch>(
    `select w.key, w.run_id, w.publisher_id, w.token_id, w.name, w.format, w.sealed, w.since_seq,
            w.told_seq, w.news_seq, w.attempts, w.sending_seq, w.sending_since, w.streak,
            w.created_at, r.status, r.pipeline_key, r.pipeline_id, r.pipeline_version,
            clock_timestamp() as now
     from watches w join runs r on r.id = w.run_id
     where w.key = $1 and w.told_seq = $2 and w.due_at is not null`,
    [ref.watch, ref.after],
  );
  return watch;
}

export async function nextNotice(sql: Sql, watch: DueWatch): Promise<Notice> {
  const rows = await untoldEvents(sql, watch);
  const [first] = rows;
  if (!first) {
    const news = watch.told_seq === 0 ? ({ kind: 'ongoing' } as const) : undefined;
    return { news, upTo: watch.news_seq, since: watch.created_at };
  }
  const since = first.ts > watch.created_at ? first.ts : watch.created_at;
  const other = rows.findIndex(({ type }) => type !== 'run.awaiting_input');
  const opened = other === -1 ? rows : rows.slice(0, other);
  const last = opened.at(-1) ?? first;
  const news: News =
    opened.length > 0 ? { kind: 'questions', openings: opened } : { kind: 'halted' };
  return { news, since, upTo: last.seq };
}

/**
 * Openings, the answers that part them, and the halt that still holds. The first is never an
 * answer.
 */
function untoldEvents(sql: Sql, watch: DueWatch): Promise<UntoldEvent[]> {
  const halt = HALTS[watch.status];
  const untold = 'run_id = $1 and seq > $2 and seq <= $3';
  const openUntil = `(select expires_at from (${unansweredOf('$1')}) q where id = ${TARGET})`;
  const isNews = `
    type = 'run.awaiting_input' and (seq > $4 or seq <@ (select open_seqs from watches where key = $6))
    or seq = (select max(seq) from events where ${untold} and type = $5)`;
  return sql.queryOnce<UntoldEvent>(
    `select seq, type, ts, payload, ${openUntil} as open_until from events
     where ${untold} and seq >= (select seq from events where ${untold} and (${isNews})
                                 order by seq limit 1)
       and (${isNews} or seq > $4 and type in ('run.signal_applied', 'run.input_received'))
     order by seq limit ${QUESTIONS_PER_NOTICE}`,
    [watch.run_id, watch.told_seq, watch.news_seq, watch.since_seq, halt, watch.key],
  );
}
