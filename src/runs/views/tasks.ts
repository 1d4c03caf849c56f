import { type JsonText, raw, RawJson } from '../../base/json-text.js';
import { createMask, type Mask } from '../../redaction/mask.js';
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

/** In the order of their creation. A page of large results or notes ends early: follow `next_offset`. */
export async function listTasks(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { limit, offset }: Page,
): Promise<{ tasks: ListedTask[]; next_offset: number | null }> {
  const runId = await ownRunId(ctx, caller, id);
  const mask = createMask(JSON.stringify(await hiddenValues(ctx, caller, runId)));
  const rows = await ctx.db.query<
    Pick<ListedTask, 'id' | 'subtask_id' | 'status' | 'attempts'> &
      Record<'output' | 'notes' | 'last_attempt', JsonText | null> & { fits: boolean }
  >(
    `select id, subtask_id, status, attempts, fits,
            case when fits then output end as output,
            case when fits then notes end as notes,
            case when fits then last_attempt end as last_attempt
     from (select *, coalesce(sum(bytes) over earlier, 0) < ${PAGE_BYTES} as fits
           from (select *, coalesce(octet_length(output), 0) + coalesce(octet_length(notes), 0)
                             + coalesce(octet_length(last_attempt), 0) as bytes
                 from tasks where run_id = $1 order by position limit $2 offset $3) page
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
      previous_attempt: last_attempt === null ? undefined : shownAttempt(mask, last_attempt),
    }));
  return { tasks, next_offset: rows.length > tasks.length ? offset + tasks.length : null };
}

/** Only `detail` is an agent's. To mask an attempt's number would give away a tagged 1. */
function shownAttempt(mask: Mask, stored: JsonText): RawJson {
  const attempt = JSON.parse(stored) as { detail?: string };
  return raw(JSON.stringify({ ...attempt, detail: attempt.detail && mask.text(attempt.detail) }));
}
