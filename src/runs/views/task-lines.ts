// A run's tasks for a table. Each is a short line, so that a window of it is found by its offset.
import { elements, entries, type JsonText, stringIn } from '../../base/json-text.js';
import { shorten } from '../../base/wording.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { namedSubtask, ownRun } from '../core/named.js';
import { ELEMENT_INDEX, readTaskMask } from '../core/task-mask.js';
import { latestAttempts } from './task-agents.js';
import type { TaskRow } from './task-rows.js';
import { type ListedTask, type TaskQuery, withSteps } from './tasks.js';

type Identity = 'id' | 'subtask_id' | 'status' | 'attempts' | 'index' | 'revision';

export interface TaskLine extends Pick<ListedTask, Identity | 'agent' | 'claimed_at'> {
  ended_at?: Date;
  input_preview?: string;
  output_preview?: string;
}

// A document is masked whole before it is cut, so a larger one gets no preview.
const DOCUMENT_BYTES = 16 * 1024;
const PREVIEW_LENGTH = 160;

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
    `with page as materialized (
       select id from tasks
       where run_id = $1 and ($2::text is null or status = $2)
         and (subtask_id = $3 or $3::text is null and subtask_id <> all($4))
       order by position limit $5 offset $6
     )
     select id, subtask_id, status, attempts, ${ELEMENT_INDEX} as index, revision,
            case when path = '{}' or status = 'superseded' and cardinality(path) = 1 then
              (select parts[1] from task_inputs where id = t.id and bytes <= ${DOCUMENT_BYTES})
            end as shared,
            (select ${small('spawn_input')} from tasks where id = t.parent_id) as parent,
            -- A row keeps its element where its steps find it.
            case when subtask_id = any($4) then ${small('spawn_input')}
                 else ${small('input')} end as own,
            ${small('output')} as output
     from tasks t where id = any(array(select id from page)) order by position`,
    [
      runId,
      status,
      subtask && namedSubtask(pipeline, subtask).id,
      withSteps(pipeline),
      limit,
      offset,
    ],
  );
  const tried = rows.filter(({ attempts }) => attempts > 0).map(({ id }) => id);
  const [mask, attempts] = await Promise.all([
    readTaskMask(ctx.db, runId, pipeline),
    latestAttempts(ctx.db, runId, tried),
  ]);
  return rows.map(({ shared, parent, own, output, ...task }) => {
    const latest = attempts.get(task.id);
    const hasInput = (shared ?? parent ?? own) !== null;
    return {
      ...task,
      index: task.index ?? undefined,
      agent: latest?.agent,
      claimed_at: latest?.claimed_at,
      ended_at: latest?.ended_at ?? undefined,
      input_preview: hasInput
        ? previewOf(mask.input(task, joinInput([shared, parent, own])))
        : undefined,
      output_preview: output === null ? undefined : previewOf(mask.output(task, output)),
    };
  });
}

/** As in `name: Ann · tags: new, urgent`. */
function previewOf(document: JsonText): string {
  let line = '';
  for (const piece of piecesOf(document)) {
    line += piece;
    if (line.length > PREVIEW_LENGTH) break;
  }
  return shorten(line, PREVIEW_LENGTH).replace(/\s+/g, ' ');
}

function* piecesOf(text: JsonText): Generator<string> {
  const fields = entries(text);
  const items = elements(text);
  if (!fields && !items) yield stringIn(text) ?? text;
  for (const [at, [key, value]] of (fields ?? []).entries()) {
    // An object's own keys say more than the key that it is under.
    yield (at > 0 ? ' · ' : '') + (/^\{\s*"/.test(value) ? '' : `${key}: `);
    yield* piecesOf(value);
  }
  for (const [at, item] of (items ?? []).entries()) {
    if (at > 0) yield ', ';
    yield* piecesOf(item);
  }
}
