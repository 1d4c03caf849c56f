import type { RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import { runsNamed } from '../../catalog/choose.js';
import { microsOf, timeOf } from '../../db/microseconds.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { fieldHash } from '../core/input-fields.js';
import { unansweredOf } from '../decisions/unanswered.js';
import type { Place } from './cursor.js';
import { JOINED_COLUMNS, RECORD_COLUMNS, type RunRecord } from './read.js';

const EXACT = [
  'pipeline_id',
  'workspace_id',
  'subject_id',
  'thread_id',
  'parent_run_id',
  'origin',
  'assign_to',
] as const;

export interface RunFilter extends Partial<Record<(typeof EXACT)[number], string>> {
  statuses?: RunStatus[];
  /** Only runs that do, or do not, wait for a person: stalled, or with a gate or an ask open. */
  waiting?: boolean;
  reasonCode?: string;
  inputFields?: [field: string, value: string][];
  /** Unix milliseconds, inclusive. */
  created?: { from?: number; to?: number };
  updated?: { from?: number; to?: number };
}

export interface Page {
  limit: number;
  offset: number;
}

export interface ListedRun extends RunRecord, Place {
  /** With tagged values hidden. Null unless asked for. */
  input: JsonText | null;
  /** The list leaves out a document that was asked for. */
  truncated: boolean;
}

// A page holds up to 200 runs, so a larger output is left to the run's own route.
const LISTED_OUTPUT_BYTES = 256 * 1024;
// Runs show their documents for as long as any of this is left.
const ROOM_BYTES = 32 * 1024 * 1024;

const DOCUMENTS = {
  input: { main: 'coalesce(shown_input, input)', attached: 'null::text', withheld: 'false' },
  // A run's output is never masked, so a list leaves it out where the run's tags hide anything.
  output: {
    main: 'output',
    attached: 'attached',
    withheld: `output is not null
               and (shown_input is not null or octet_length(output) > ${LISTED_OUTPUT_BYTES})`,
  },
};

/** Newest first, with either each run's input, or its output and what was attached to it. */
export async function listRuns(
  ctx: RunContext,
  caller: Caller,
  filter: RunFilter,
  { limit, offset, after }: Page & { after?: Place },
  document: 'input' | 'output',
): Promise<ListedRun[]> {
  const { where, values } = await conditions(ctx, caller, filter, after);
  const { main, attached, withheld } = DOCUMENTS[document];
  return ctx.db.queryOnce<ListedRun>(
    `with page as (
       select ${RECORD_COLUMNS}, ${attached} as extra, ${withheld} as withheld,
              case when not (${withheld}) then ${main} end as main
       from runs r where ${where}
       order by created_at desc, id desc
       limit $${values.length + 1} offset $${values.length + 2}
     ), sized as (
       select *, bytes = 0
                 or sum(bytes) over (order by created_at desc, id desc) - bytes < ${ROOM_BYTES} as fits
       from page, lateral (
         select coalesce(octet_length(main), 0) + coalesce(octet_length(extra), 0) as bytes) size
     )
     select ${RECORD_COLUMNS}, ${JOINED_COLUMNS},
            ${microsOf('created_at')} as micros,
            null as ${document === 'input' ? 'output' : 'input'},
            case when fits then main end as ${document},
            case when fits then extra end as attached, withheld or not fits as truncated
     from sized order by created_at desc, id desc`,
    [...values, limit, offset],
  );
}

/** Reads an index entry for each run that matches. */
export async function countRuns(
  ctx: RunContext,
  caller: Caller,
  filter: RunFilter,
): Promise<number> {
  const { where, values } = await conditions(ctx, caller, filter);
  const [row] = await ctx.db.queryOnce<{ count: number }>(
    `select count(*) from runs r where ${where}`,
    values,
  );
  return row!.count;
}

/** For a select from `runs r`. */
export async function conditions(
  ctx: RunContext,
  caller: Caller,
  asked: RunFilter,
  after?: Place,
): Promise<{ where: string; values: unknown[] }> {
  const filter = { ...asked, ...(await runsNamed(ctx, caller, asked.pipeline_id)) };
  const values: unknown[] = [];
  const given = (value: unknown): string => `$${values.push(value)}`;
  const time = (ms: number): string => `timestamptz 'epoch' + ${given(ms)} * interval '1 ms'`;
  const all = [`publisher_id = ${given(caller.publisherId)}`];
  for (const column of EXACT) {
    if (filter[column] !== undefined) all.push(`${column} = ${given(filter[column])}`);
  }
  const { statuses, waiting, reasonCode, inputFields = [] } = filter;
  if (statuses?.length === 1) all.push(`status = ${given(statuses[0])}`);
  else if (statuses) all.push(`status = any(${given(statuses)})`);
  if (waiting !== undefined) {
    all.push(`(status = 'stalled' or exists (${unansweredOf('r.id')})) = ${given(waiting)}`);
  }
  if (reasonCode !== undefined) all.push(`reason_code = ${given(reasonCode)}`);
  if (inputFields.length > 0) {
    const hashes = inputFields.map(([field, value]) => fieldHash(field, value));
    all.push(`input_fields @> ${given(hashes)}::bigint[]`);
  }
  for (const column of ['created', 'updated'] as const) {
    const { from, to } = filter[column] ?? {};
    if (from !== undefined) all.push(`${column}_at >= ${time(from)}`);
    // Replies cut the microseconds off, and a time taken from one must match its run.
    if (to !== undefined) all.push(`${column}_at < ${time(to + 1)}`);
  }
  if (after) {
    const at = timeOf(given(after.micros));
    // The first alone is what the indexes answer.
    all.push(`created_at <= ${at}`, `(created_at, id) < (${at}, ${given(after.id)})`);
  }
  return { where: all.join(' and '), values };
}
