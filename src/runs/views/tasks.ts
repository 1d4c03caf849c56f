import { type JsonText, raw, RawJson } from '../../base/json-text.js';
import { createMask } from '../../redaction/mask.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { hiddenValues, ownRunId } from '../core/own-run.js';
import type { TaskStatus } from '../core/run-change.js';
import type { Page } from './list.js';

export interface ListedTask {
  id: string;
  subtask_id: string;
  status: TaskStatus;
  attempts: number;
  output?: RawJson;
  notes?: RawJson;
  previous_attempt?: RawJson;
}

const PAGE_BYTES = 16 * 1024 * 1024;

/** In the order of their creation. A page of large results ends early: follow `next_offset`. */
export async function listTasks(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { limit, offset }: Page,
): Promise<{ tasks: ListedTask[]; next_offset: number | null }> {
  const runId = await ownRunId(ctx, caller, id);
  const mask = createMask(null, await hiddenValues(ctx, caller, runId));
  const rows = await ctx.db.query<
    Pick<ListedTask, 'id' | 'subtask_id' | 'status' | 'attempts'> &
      Record<'output' | 'notes' | 'last_attempt', JsonText | null> & { fits: boolean }
  >(
    `select id, subtask_id, status, attempts, notes, last_attempt, fits,
            case when fits then output end as output
     from (select *, coalesce(sum(octet_length(output)) over earlier, 0) < ${PAGE_BYTES} as fits
           from (select * from tasks where run_id = $1 order by position limit $2 offset $3) page
           window earlier as (order by position rows between unbounded preceding and 1 preceding)
          ) t
     order by position`,
    [runId, limit + 1, offset],
  );
  const shown = (text: JsonText | null): RawJson | undefined =>
    text === null ? undefined : raw(mask.json(text));
  const tasks = rows
    .slice(0, limit)
    .filter(({ fits }) => fits)
    .map(({ id, subtask_id, status, attempts, output, notes, last_attempt }) => ({
      id,
      subtask_id,
      status,
      attempts,
      output: shown(output),
      notes: shown(notes),
      previous_attempt: shown(last_attempt),
    }));
  return { tasks, next_offset: rows.length > tasks.length ? offset + tasks.length : null };
}
