// Reads what is new in traced runs' logs, and notes how far the collector has had them.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { LoggedEvent, OpenSpan, TracedRun } from './begin.js';
import { ENDINGS, type Page, TOLD, type Told } from './spans.js';

interface Cursor {
  run_id: string;
  told_seq: number;
  news_seq: number;
}

export const LEASE_MS = 30_000;
const RUNS = 50;
/** For all the runs together, which share it evenly: a large one holds up no other. */
const EVENTS = 1000;
/**
 * Results and answers are cut where their texts begin, after all that a span needs. A page of them
 * could otherwise have 16 MB to parse.
 */
const SHORT_PAYLOAD = `case
  when type in ('run.signal_applied', 'run.input_received')
    or type = 'step.done' and strpos(payload, '"outcome":"succeeded"') > 0
  then regexp_replace(payload, ',"(?:content|comment)":.*', '}') else payload end`;

/** The runs that have waited longest, which other processes then leave alone for a while. */
export function leaseDue(sql: Sql, among?: string[]): Promise<Cursor[]> {
  return sql.queryOnce(
    `update trace_cursors set due_at = now() + interval '${LEASE_MS} ms'
     where run_id = any(array(select run_id from trace_cursors
                              where due_at <= now() and ($1::text[] is null or run_id = any($1))
                              order by due_at limit ${RUNS} for update skip locked))
     returning run_id, told_seq, news_seq`,
    [among],
  );
}

/** The latest time at which one of these runs is due. Null if none has anything to tell. */
export async function lastDue(sql: Sql, ids: string[]): Promise<string | null> {
  const text = 'select max(due_at)::text as due from trace_cursors where run_id = any($1)';
  return (await sql.queryOnce<{ due: string | null }>(text, [ids]))[0]!.due;
}

export async function readPages(sql: Sql, cursors: Cursor[]): Promise<Page[]> {
  const share = Math.ceil(EVENTS / cursors.length);
  const stretches = cursors.map(({ run_id, told_seq, news_seq }) => ({
    id: run_id,
    after: told_seq,
    up_to: Math.min(news_seq, told_seq + share),
  }));
  const runs = await sql.queryOnce<TracedRun & { events: StoredEvent[] | null }>(
    `select r.id, s.after, s.up_to, r.trace, r.publisher_id, r.pipeline_id, r.pipeline_version,
            r.origin, r.thread_id,
            (select json_agg(e order by seq) from (
               select seq, type, ${SHORT_PAYLOAD} as payload,
                      (extract(epoch from ts) * 1000)::float as at,
                      -- A claim and its event have one time, which a batch of claims shares.
                      case when type = 'step.claimed' then
                        (select encode(claim_hash, 'hex') from attempts a
                         where a.run_id = r.id and claimed_at = ts
                           and strpos(payload, task_id) > 0 limit 1)
                      end as claim
               from events
               where run_id = r.id and seq > s.after and seq <= s.up_to and type = any($2)) e
            ) as events
     from json_to_recordset($1) as s (id text, after int, up_to int)
     cross join lateral (select * from runs where id = s.id limit 1) r`,
    [JSON.stringify(stretches), TOLD],
  );
  const pages = runs.map(({ events, ...run }): Page => {
    const parsed = (events ?? []).map((event) => ({
      ...event,
      payload: JSON.parse(event.payload) as LoggedEvent['payload'],
    }));
    return { run, events: parsed, open: new Map(), hasMoreOpen: false };
  });
  await Promise.all([addOpenSpans(sql, pages, share), addAskers(sql, pages)]);
  return pages;
}

type StoredEvent = Omit<LoggedEvent, 'payload'> & { payload: JsonText };

/** Those that a page can end. A run's ending ends all, so it may take several pages. */
async function addOpenSpans(sql: Sql, pages: Page[], most: number): Promise<void> {
  const wanted = pages
    .filter(({ run, events }) => run.after > 0 && events.length > 0)
    .map(({ run, events }) => ({
      id: run.id,
      keys: ['run', ...events.flatMap(({ payload }) => payload.target_id ?? payload.task_id ?? [])],
      others: events.some(({ type }) => type in ENDINGS) ? most : 0,
    }));
  if (wanted.length === 0) return;
  const rows = await sql.queryOnce<{ id: string; key: string; span: JsonText; other: boolean }>(
    `select w.id, o.* from json_to_recordset($1) as w (id text, keys text[], others int)
     cross join lateral (
       select key, span, false as other from open_spans where run_id = w.id and key = any(w.keys)
       union all
       select key, span, false from open_spans where run_id = w.id and is_ask
       union all
       (select key, span, true from open_spans
        where run_id = w.id and key <> all(w.keys) and not is_ask limit w.others)) o`,
    [JSON.stringify(wanted)],
  );
  for (const page of pages) {
    const own = rows.filter(({ id }) => id === page.run.id);
    for (const { key, span } of own) page.open.set(key, JSON.parse(span) as OpenSpan);
    page.hasMoreOpen = own.filter(({ other }) => other).length === most;
  }
}

/** An ask's event does not name the claim that made the call. */
async function addAskers(sql: Sql, pages: Page[]): Promise<void> {
  const asked = pages.flatMap(({ events }) => events.filter(({ payload }) => payload.subcommand));
  if (asked.length === 0) return;
  const asks = await sql.queryOnce<{ id: string; claim: string }>(
    `select id, encode(claim_hash, 'hex') as claim from asks where id = any($1)`,
    [asked.map(({ payload }) => payload.target_id)],
  );
  const claims = new Map(asks.map(({ id, claim }) => [id, claim]));
  for (const event of asked) event.claim = claims.get(event.payload.target_id!) ?? null;
}

/** Leaves alone a run whose cursor another process has moved. Answers whether more may be due. */
export async function markTold(sql: Sql, told: Told[]): Promise<boolean> {
  const opened = told.flatMap(({ id, opened }) =>
    opened.map(([key, span]) => ({ id, key, is_ask: !!span.isAsk, span: JSON.stringify(span) })),
  );
  const moved = await sql.queryOnce<{ has_more: boolean }>(
    `with moved as (
       update trace_cursors c
       set told_seq = t.up_to, due_at = case when news_seq > t.up_to then clock_timestamp() end
       from json_to_recordset($1) as t (id text, after int, up_to int, closed text[])
       where c.run_id = any($3) and c.run_id = t.id and c.told_seq = t.after
       returning c.run_id, t.closed, c.due_at is not null as has_more
     ), closed as (
       delete from open_spans where ctid = any(array(
         select (select ctid from open_spans where run_id = m.run_id and key = k)
         from moved m, unnest(m.closed) k))
     ), opened as (
       insert into open_spans (run_id, key, is_ask, span)
       select * from json_to_recordset($2) as o (id text, key text, is_ask boolean, span text)
       where id in (select run_id from moved)
       on conflict (run_id, key) do update set span = excluded.span
     )
     select has_more from moved`,
    [
      JSON.stringify(told.map(({ id, after, up_to, closed }) => ({ id, after, up_to, closed }))),
      JSON.stringify(opened),
      told.map(({ id }) => id),
    ],
  );
  return moved.some(({ has_more }) => has_more) || told.length === RUNS;
}

/** For another try, by any process. */
export async function handBack(sql: Sql, cursors: Cursor[]): Promise<void> {
  await sql.queryOnce('update trace_cursors set due_at = now() where run_id = any($1)', [
    cursors.map(({ run_id }) => run_id),
  ]);
}
