// Reads the few events that a conversation is made of. A fan-out logs hundreds of thousands of
// others, so Postgres picks them out.
import type { Counts, RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import { batched } from '../../db/batch.js';
import type { EventType } from '../../runs/core/events.js';

/** Each list is of LIKE patterns for the payload. */
export interface Wanted {
  run_id: string;
  after: number;
  /** The subtasks whose text, attempts and skips matter. */
  sources: string[];
  surfaces: string[];
  questions: string[];
  /** Of the questions that have closed, only these. Null for all. */
  closed_ids: string[] | null;
  /** Every call but these. */
  calls_but: string[];
}

export interface Logged {
  seq: number;
  type: EventType;
  ts: string;
  redacted: boolean;
  payload: JsonText;
  /** Of a call. */
  action: JsonText | null;
  /** Of a question that is still open. */
  open_until: string | null;
}

export interface Standing {
  status: RunStatus;
  reason_code: string | null;
  reason: string | null;
  counts: Record<string, Counts>;
  /** Only on the page that reaches the end of the log. */
  output: JsonText | null;
}

/** Events, and the run as it stood when they were read. */
export interface Page extends Standing {
  events: Logged[];
  /** Where the next page begins. */
  read_to: number;
  last_seq: number;
}

const PAGE_EVENTS = 200;
const PAGE_BYTES = 1024 * 1024;
// No one statement walks more of a log than this.
const WINDOW = 5000;

// Postgres cannot parse JSON that holds \u0000, so a payload is searched as text. In a string
// within it, the quotes would be escaped.
export function fieldIs(name: string, values: string[]): string[] {
  const escaped = (text: string): string => text.replace(/[\\%_]/g, '\\$&');
  return values.map((value) => `%${escaped(`"${name}":${JSON.stringify(value)}`)}%`);
}

/** SQL for an id in an event's payload. */
export function idAt(name: 'target_id' | 'task_id'): string {
  return `split_part(split_part(payload, '"${name}":"', 2), '"', 1)`;
}

/** The key is the publisher's id. Undefined if the run has been deleted. */
export const readPage = batched<Wanted, Page | undefined>(async (sql, wanted) => {
  const rows = await sql.query<Page & { place: number }>(
    `select place, r.status, r.reason_code, r.reason, r.last_seq, page.events, page.read_to,
            case when page.read_to >= r.last_seq then r.output end as output,
            (select coalesce(json_object_agg(subtask_id, s), '{}') from (
               select subtask_id, total, claimed, waiting, parked, failed, done, skipped,
                      unspawned, listed, unfollowed, superseded
               from subtasks where run_id = w.run_id) s) as counts
     from json_to_recordset($1) as w (place integer, run_id text, after integer, sources text[],
            surfaces text[], questions text[], closed_ids text[], calls_but text[]),
     lateral (select status, reason_code, reason, output,
                     (select last_seq from run_heads where run_id = id)
              from runs where id = w.run_id limit 1) r,
     lateral (
       select coalesce(json_agg(e order by seq) filter (where fits), '[]') as events,
              coalesce(min(seq) filter (where not fits) - 1,
                       least(r.last_seq, w.after + ${WINDOW})) as read_to
       from (
         select *, row_number() over by_seq <= ${PAGE_EVENTS} and
                   sum(octet_length(payload)) over by_seq - octet_length(payload) < ${PAGE_BYTES}
                     as fits
         from (
           select seq, type, ts, redacted, payload, open_until,
                  case when type = 'run.tool.invoked' then action end as action
           from events, lateral (
             select case when type = 'run.awaiting_input' then (
               select until from (
                 select gate_until as until from tasks where id = ${idAt('target_id')}
                 union all
                 select (select expires_at from attempts
                         where claim_hash = k.claim_hash and outcome is null)
                 from asks k where id = ${idAt('target_id')} and status = 'open') q
               where until > clock_timestamp()) end as open_until offset 0) o
           where run_id = w.run_id and seq > w.after and seq <= w.after + ${WINDOW}
             and case
               when type in ('step.progress', 'step.done', 'step.result_refused',
                             'run.coordination.decision') then payload like any(w.sources)
               when type = 'step.ui' then payload like any(w.surfaces)
               when type = 'run.awaiting_input' then payload like any(w.questions)
               when type = 'run.tool.invoked' then not payload like any(w.calls_but)
               else type = 'run.worker.retry_scheduled' end
             and (type <> 'run.awaiting_input' or open_until is not null or w.closed_ids is null
                  or ${idAt('target_id')} = any(w.closed_ids))
           order by seq limit ${PAGE_EVENTS + 1}) picked
         window by_seq as (order by seq)) e) page`,
    [JSON.stringify(wanted.map((it, place) => ({ ...it, place })))],
  );
  return wanted.map((_, at) => rows.find(({ place }) => place === at));
});
