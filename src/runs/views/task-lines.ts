// A run's tasks for a table. Each is a short line, so that a window of it is found by its offset.
import { entries, type JsonText, objectOf } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { namedSubtask, ownRun } from '../core/named.js';
import { ELEMENT_INDEX, readTaskMask } from '../core/task-mask.js';
import { previewOf } from './preview.js';
import { latestAttempts } from './task-agents.js';
import { pageValues, TASK_PAGE, type TaskRow } from './task-rows.js';
import { type ListedTask, type TaskQuery, withSteps } from './tasks.js';

type Identity = 'id' | 'subtask_id' | 'status' | 'attempts' | 'index' | 'revision';

export interface TaskLine extends Pick<ListedTask, Identity | 'agent' | 'claimed_at'> {
  ended_at?: Date;
  input_preview?: string;
  output_preview?: string;
}

// A document is masked whole before it is cut, so a larger one gets no preview.
const DOCUMENT_BYTES = 16 * 1024;

/** The same tasks as `listTasks` gives, in the same order. */
export async function listTaskLines(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { status, subtask, limit, offset }: Omit<TaskQuery, 'cursor' | 'withInputs'>,
): Promise<TaskLine[]> {
  const { id: runId, pipeline } = await ownRun(ctx, caller, id);
  const small = (column: string): string =>
    `case when octet_length(${column}) <= ${DOCUMENT_BYTES} then ${column} end`;
  const rows = await ctx.db.queryOnce<
    Pick<TaskRow, Identity | 'shared' | 'parent' | 'own' | 'output'>
  >(
    `with page as materialized (select id ${TASK_PAGE})
     select id, subtask_id, status, attempts, ${ELEMENT_INDEX} as index, revision,
            -- What all tasks of a fan-out share would not tell them apart.
            case when path = '{}' or status = 'superseded' and cardinality(path) = 1 then
              (select parts[1] from task_inputs where id = t.id and bytes <= ${DOCUMENT_BYTES})
            end as shared,
            (select ${small('spawn_input')} from tasks where id = t.parent_id) as parent,
            -- A row keeps its element where its steps find it.
            case when subtask_id = any($5) then ${small('spawn_input')}
                 else ${small('input')} end as own,
            ${small('output')} as output
     from tasks t where id = any(array(select id from page)) order by position`,
    pageValues(runId, {
      status,
      subtask: subtask && namedSubtask(pipeline, subtask).id,
      withSteps: withSteps(pipeline),
      limit,
      offset,
    }),
  );
  const tried = rows.filter(({ attempts }) => attempts > 0).map(({ id }) => id);
  const [mask, attempts] = await Promise.all([
    readTaskMask(ctx.db, runId, pipeline),
    latestAttempts(ctx.db, runId, tried),
  ]);
  return rows.map(({ shared, parent, own, output, ...task }) => {
    const latest = attempts.get(task.id);
    const hasInput = (shared ?? parent ?? own) !== null;
    const result =
      output && resultOf(pipeline.subtasks.get(task.subtask_id)!, mask.output(task, output));
    return {
      ...task,
      index: task.index ?? undefined,
      agent: latest?.agent,
      claimed_at: latest?.claimed_at,
      ended_at: latest?.ended_at ?? undefined,
      input_preview: hasInput
        ? previewOf(mask.input(task, joinInput([shared, parent, own])))
        : undefined,
      output_preview: result === null ? undefined : previewOf(result),
    };
  });
}

/** The output of a row of steps begins with its element, which its input already shows. */
function resultOf({ steps, forEach }: Subtask, output: JsonText): JsonText {
  if (steps.length === 0) return output;
  return objectOf((entries(output) ?? []).filter(([key]) => key !== forEach!.bindAs));
}
