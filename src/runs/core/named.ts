// What a request names: one of its caller's runs, and things in that run.
import type { RunStatus } from '../../../workflows/messages.js';
import { MurmurError } from '../../base/errors.js';
import { quote, suggestion } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from './context.js';
import { selectOwn } from './own-run.js';

export interface OwnRun {
  id: string;
  status: RunStatus;
  pipeline: Pipeline;
}

export async function ownRun(ctx: RunContext, caller: Caller, id: string): Promise<OwnRun> {
  const { pipeline_key, ...run } = await selectOwn<
    Omit<OwnRun, 'pipeline'> & { pipeline_key: number }
  >(ctx, caller, id, 'id, status, pipeline_key');
  return { ...run, pipeline: await ctx.pipelines.get(ctx.db, pipeline_key) };
}

/** For a filter, where a misspelt id would otherwise pass for "there are none". */
export function namedSubtask({ subtasks }: Pipeline, id: string): Subtask {
  const subtask = subtasks.get(id);
  if (subtask) return subtask;
  const advice = suggestion(id, subtasks.keys()) || '.';
  const message = `This run has no subtask ${quote(id)}${advice}`;
  throw new MurmurError('invalid', 'subtask_id_invalid', message);
}

/** The subtasks whose questions `id` names: itself or its steps, and with no `id` all of them. */
export function askingSubtasks(pipeline: Pipeline, id: string | undefined): string[] {
  if (id === undefined) return [...pipeline.subtasks.keys()];
  const { steps } = namedSubtask(pipeline, id);
  return steps.length > 0 ? steps : [id];
}

/**
 * A cursor is the id of a task or an ask, and stands for that task's `position`. Tasks are added
 * under their run's lock, so those that come later have higher ones.
 */
export async function cursorPosition(sql: Sql, runId: string, cursor: string): Promise<number> {
  const [task] = await sql.query<{ position: number }>(
    `select position from tasks
     where run_id || '' = $1
       and id = coalesce((select task_id from asks join attempts using (claim_hash)
                          where asks.id = $2), $2)`,
    [runId, cursor],
  );
  if (task) return task.position;
  const message = 'cursor is not one of this run; give a next_cursor as it came.';
  throw new MurmurError('invalid', 'cursor_invalid', message);
}

export function taskNotFound(): MurmurError {
  return new MurmurError('not_found', 'task_not_found', 'This run has no such task; check its id.');
}
