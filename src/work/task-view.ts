import { MurmurError } from '../base/errors.js';
import { type JsonText, raw, type RawJson } from '../base/json-text.js';
import type { Sql } from '../db/database.js';
import { joinInput } from '../pipeline/run/inputs.js';
import type { Subtask } from '../pipeline/model/model.js';
import { type SpanRef, traceparentOf } from '../tracing/span.js';
import type { Claim } from './claims.js';
import { readRevision, type RevisionView } from './revision.js';
import { readSkipped } from './skipped.js';
import type { Toolbox } from './toolbox/contents.js';
import { toolboxView, type ToolboxView } from './toolbox/listing.js';

/** What its subtask's tasks share, what it takes from its parent, and its own. */
export type InputParts = (JsonText | null)[];

export interface StoredTask {
  run_id: string;
  task_id: string;
  attempt: number;
  expires_at: string;
  last_attempt: JsonText | null;
  input_parts: InputParts;
}

/** A task as an agent gets it. Hosts cut long replies, so what is short and vital comes first. */
export interface TaskView extends ToolboxView {
  claim: string;
  run_id: string;
  task_id: string;
  subtask_id: string;
  attempt: number;
  /** After this one. */
  attempts_left: number;
  expires_at: string;
  /** Of the attempt's span, if the run has a trace. */
  traceparent: string | undefined;
  previous_attempt: RawJson | undefined;
  instructions: string;
  revision: RevisionView | undefined;
  skipped: string[] | undefined;
  output_schema: RawJson;
  input: RawJson;
}

/** What a view has that is not stored with the task. */
interface Surroundings {
  revision: RevisionView | undefined;
  skipped: string[] | undefined;
  toolbox: Toolbox;
  span: SpanRef | undefined;
}

export function taskView(
  claim: string,
  subtask: Subtask,
  task: StoredTask,
  { revision, skipped, toolbox, span }: Surroundings,
): TaskView {
  return {
    claim,
    run_id: task.run_id,
    task_id: task.task_id,
    subtask_id: subtask.id,
    attempt: task.attempt,
    attempts_left: Math.max(subtask.maxAttempts - task.attempt, 0),
    expires_at: task.expires_at,
    traceparent: span && traceparentOf(span),
    previous_attempt: task.last_attempt === null ? undefined : raw(task.last_attempt),
    instructions: subtask.instructions,
    revision,
    skipped,
    ...toolboxView(toolbox),
    output_schema: raw(subtask.outputSchema.text),
    input: raw(inputOf(task)),
  };
}

/** The task of a claim again, as its pull gave it. */
export async function claimedTaskView(
  sql: Sql,
  { claim_hash, pipeline, subtask, task_id }: Claim,
  token: string,
  toolbox: Toolbox,
  span?: SpanRef,
): Promise<{ view: TaskView; secondsLeft: number }> {
  const task = await readClaimedTask(sql, claim_hash);
  const revision = await readRevision(sql, pipeline, task_id);
  const skipped = await readSkipped(sql, pipeline, subtask, task_id);
  const view = taskView(token, subtask, task, { revision, skipped, toolbox, span });
  return { view, secondsLeft: task.seconds_left };
}

export function inputOf(task: StoredTask): JsonText {
  return joinInput(task.input_parts);
}

export async function readClaimedTask(
  sql: Sql,
  claimHash: Buffer,
): Promise<StoredTask & { seconds_left: number }> {
  // As three columns: the driver takes far longer to read an array of long texts.
  const [task] = await sql.query<
    Omit<StoredTask, 'input_parts'> &
      Record<'shared' | 'parent' | 'own', JsonText | null> & { seconds_left: number }
  >(
    `select a.run_id, a.task_id, a.number as attempt, iso_time(a.expires_at) as expires_at,
            greatest(ceil(extract(epoch from a.expires_at - clock_timestamp())), 0)::integer
              as seconds_left,
            t.last_attempt, i.parts[1] as shared, i.parts[2] as parent, i.parts[3] as own
     from attempts a
     join tasks t on t.id = a.task_id
     -- The offset keeps the planner from working out the parts once for each use.
     cross join lateral (select parts from task_inputs where id = a.task_id offset 0) i
     where a.claim_hash = $1`,
    [claimHash],
  );
  if (!task) {
    const message = 'The run of this claim was deleted: call pull_task for your next task.';
    throw new MurmurError('declined', 'claim_lost', message);
  }
  const { shared, parent, own, ...rest } = task;
  return { ...rest, input_parts: [shared, parent, own] };
}
