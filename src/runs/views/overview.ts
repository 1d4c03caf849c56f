// How far runs are, without their documents and questions: small enough to ask for every second.
import { microsOf } from '../../db/microseconds.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { selectOwn } from '../core/own-run.js';
import { fromOpenAsks } from '../decisions/unanswered.js';
import { lastWordsOf } from './last-words.js';
import type { Place } from './cursor.js';
import { conditions, type RunFilter } from './list.js';
import {
  getProgress,
  JOINED_COLUMNS,
  type Progress,
  RECORD_COLUMNS,
  type RunRecord,
} from './read.js';
import { withSteps } from './tasks.js';

export interface Overview extends Omit<RunRecord, 'attached' | 'output'> {
  ended_at: Date | null;
  /** Of those that exist so far. The rows of steps, which have no `claim_ttl_ms`, are left out. */
  tasks: { total: number; finished: number };
  /** Also of a run that has ended, whose gates are asked again if it is retried. */
  open_questions: number;
}

export interface WholeOverview extends Overview, Progress {
  last_seq: number;
  quiet_ms: number;
  output_bytes: number | null;
  withSteps: string[];
  last_words?: string;
}

/** For a select from `runs`. Gates are not counted one by one, as a run may have 100,000. */
const COUNT_COLUMNS = `
  ended_at,
  (select json_build_object('total', coalesce(sum(total), 0),
                            'finished', coalesce(sum(done + skipped), 0))
   from subtasks where run_id = id and claim_ttl_ms is not null) as tasks,
  (select coalesce(sum(waiting), 0)::integer from subtasks where run_id = id)
    + (select count(*)::integer ${fromOpenAsks('runs.id')}) as open_questions`;

/** Newest first. */
export async function listOverviews(
  ctx: RunContext,
  caller: Caller,
  filter: RunFilter,
  { limit, after, idPrefix }: { limit: number; after?: Place; idPrefix?: string },
): Promise<(Overview & Place)[]> {
  const { where, values } = await conditions(ctx, caller, filter, after);
  // A range, which the primary key answers: `g` follows every hexadecimal digit.
  const at = idPrefix && `$${values.push(idPrefix)}`;
  const prefixed = at ? `and id >= ${at} and id < ${at} || 'g' and starts_with(id, ${at})` : '';
  return ctx.db.queryOnce<Overview & Place>(
    `select ${RECORD_COLUMNS}, ${JOINED_COLUMNS}, ${COUNT_COLUMNS},
            ${microsOf('created_at')} as micros
     from (select ${RECORD_COLUMNS}, ended_at from runs r where ${where} ${prefixed}
           order by created_at desc, id desc limit $${values.length + 1}) runs
     order by created_at desc, id desc`,
    [...values, limit],
  );
}

export async function getOverview(
  ctx: RunContext,
  caller: Caller,
  id: string,
): Promise<WholeOverview> {
  const run = await selectOwn<
    Overview & Pick<WholeOverview, 'last_seq' | 'quiet_ms' | 'output_bytes'>
  >(
    ctx,
    caller,
    id,
    `${RECORD_COLUMNS}, ${JOINED_COLUMNS}, ${COUNT_COLUMNS}, octet_length(output) as output_bytes,
     (select last_seq from run_heads where run_id = id),
     (select greatest(round(extract(epoch from clock_timestamp() - ts) * 1000), 0)::float8
      from events where run_id = id order by seq desc limit 1) as quiet_ms`,
  );
  const [progress, pipeline, last_words] = await Promise.all([
    getProgress(ctx, run),
    ctx.pipelines.get(ctx.db, run.pipeline_key),
    lastWordsOf(ctx.db, run),
  ]);
  return { ...run, ...progress, withSteps: withSteps(pipeline), last_words };
}
