// A publisher's open gates and asks, across its runs.
import { MurmurError } from '../../base/errors.js';
import { microsOf, timeOf } from '../../db/microseconds.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { isRunId } from '../core/own-run.js';
import { isQuestionId, NOT_OPEN } from '../decisions/unanswered.js';
import type { Question } from './awaiting.js';
import { cursorAt, type Place, placeOf } from './cursor.js';
import { type InboxItem, inboxItems, type ListedQuestion } from './inbox-items.js';

export interface InboxFilter {
  pipeline_id?: string;
  run_id?: string;
  subtask_id?: string;
  kind?: Question['kind'];
}

export interface InboxPage {
  items: InboxItem[];
  total: number;
  total_capped: boolean;
  next_cursor: string | null;
}

export const MAX_COUNTED = 10_000;

// A row outlasts a gate's deadline and an ask's claim.
const IS_OPEN = `(q.gate_until > statement_timestamp()
                  or q.kind = 'ask' and (select outcome is null and expires_at > statement_timestamp()
                                         from attempts where claim_hash = q.claim_hash))`;

/** Oldest first. The pages have every question that is open all the while, and each only once. */
export async function listInbox(
  ctx: RunContext,
  caller: Caller,
  { limit, cursor, ...filter }: InboxFilter & { limit: number; cursor?: string },
): Promise<InboxPage> {
  const after = cursor === undefined ? undefined : placeOf(cursor, isQuestionId);
  const [found, total] = await Promise.all([
    select(ctx, caller, filter, limit + 1, after),
    count(ctx, caller, filter),
  ]);
  const page = found.slice(0, limit);
  return {
    items: await inboxItems(ctx, page, 'short'),
    total: Math.min(total, MAX_COUNTED),
    total_capped: total > MAX_COUNTED,
    next_cursor: found.length > limit ? cursorAt(page.at(-1)!) : null,
  };
}

/** With nothing left out. One that has closed is answered for as one that never was. */
export async function getInboxItem(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<InboxItem> {
  const found = isQuestionId(id) ? await select(ctx, caller, { id }, 1) : [];
  const [item] = await inboxItems(ctx, found, 'whole');
  if (!item) throw new MurmurError('not_found', 'decision_not_found', NOT_OPEN);
  caller.touchedRunId = item.run_id;
  return item;
}

type Selection = InboxFilter & { id?: string };

function select(
  { db }: RunContext,
  caller: Caller,
  selection: Selection,
  limit: number,
  after?: Place,
): Promise<ListedQuestion[]> {
  const { where, values } = matching(caller, selection, after);
  return db.queryOnce<ListedQuestion>(
    `select q.id, q.run_id, q.pipeline_id, q.subtask_id, q.opened_at, r.pipeline_key,
            ${microsOf('q.opened_at')} as micros,
            coalesce(q.gate_until,
                     (select expires_at from attempts where claim_hash = q.claim_hash)) as expires_at,
            (select subcommand from asks where id = q.id and q.kind = 'ask') as subcommand,
            coalesce((select redos from tasks where id = q.id), 0) as redos
     from (select * from open_questions q where ${where} order by opened_at, id limit ${limit}) q,
          lateral (select pipeline_key from runs where id = q.run_id offset 0) r
     order by q.opened_at, q.id`,
    values,
  );
}

async function count({ db }: RunContext, caller: Caller, filter: InboxFilter): Promise<number> {
  const { where, values } = matching(caller, filter);
  const [row] = await db.queryOnce<{ total: number }>(
    `select count(*) as total
     from (select from open_questions q where ${where} limit ${MAX_COUNTED + 1}) q`,
    values,
  );
  return row!.total;
}

function matching(
  { publisherId, onlyQuestion }: Caller,
  { run_id: run, subtask_id: subtask, ...others }: Selection,
  after?: Place,
): { where: string; values: unknown[] } {
  const values: unknown[] = [publisherId];
  const add = (value: unknown): string => `$${values.push(value)}`;
  const conditions = ['q.publisher_id = $1', IS_OPEN];
  for (const column of ['id', 'pipeline_id', 'kind'] as const) {
    if (others[column] !== undefined) conditions.push(`q.${column} = ${add(others[column])}`);
  }
  if (subtask !== undefined) conditions.push(`${add(subtask)} in (q.subtask_id, q.step_of)`);
  if (onlyQuestion) conditions.push(`q.id = ${add(onlyQuestion.id)}`);
  if (run !== undefined) {
    const aliased = (): string =>
      `(select id from runs where publisher_id = $1 and alias = ${add(run)})`;
    conditions.push(`q.run_id = ${isRunId(run) ? add(run) : aliased()}`);
  }
  if (after) {
    const time = timeOf(add(after.micros));
    conditions.push(`(q.opened_at, q.id) > (${time}, ${add(after.id)})`);
  }
  return { where: conditions.join(' and '), values };
}
