import { type JsonText, raw, type RawJson } from '../base/json-text.js';
import type { Sql } from '../db/database.js';
import { joinInput } from '../pipeline/run/inputs.js';
import type { Subtask } from '../pipeline/model/model.js';

export interface StoredTask {
  run_id: string;
  task_id: string;
  attempt: number;
  expires_at: string;
  last_attempt: JsonText | null;
  shared_input: JsonText | null;
  parent_input: JsonText | null;
  own_input: JsonText | null;
}

/** A task as an agent gets it. Hosts cut long replies, so what is short and vital comes first. */
export interface TaskView {
  claim: string;
  run_id: string;
  task_id: string;
  subtask_id: string;
  attempt: number;
  expires_at: string;
  previous_attempt: RawJson | undefined;
  instructions: string;
  subcommands: { name: string; help: string | null }[];
  output_schema: RawJson;
  input: RawJson;
}

export function taskView(claim: string, subtask: Subtask, task: StoredTask): TaskView {
  return {
    claim,
    run_id: task.run_id,
    task_id: task.task_id,
    subtask_id: subtask.id,
    attempt: task.attempt,
    expires_at: task.expires_at,
    previous_attempt: task.last_attempt === null ? undefined : raw(task.last_attempt),
    instructions: subtask.instructions,
    subcommands: [...subtask.subcommands.values()].map(({ name, help }) => ({
      name,
      help: help ?? null,
    })),
    output_schema: raw(subtask.outputSchema.text),
    input: raw(inputOf(task)),
  };
}

export function inputOf(task: StoredTask): JsonText {
  return joinInput([task.shared_input, task.parent_input, task.own_input]);
}

export async function readClaimedTask(
  sql: Sql,
  claimHash: Buffer,
): Promise<StoredTask & { seconds_left: number }> {
  const [task] = await sql.query<StoredTask & { seconds_left: number }>(
    `select a.run_id, a.task_id, a.number as attempt, iso_time(a.expires_at) as expires_at,
            greatest(ceil(extract(epoch from a.expires_at - clock_timestamp())), 0)::integer
              as seconds_left,
            t.last_attempt, s.input as shared_input, t.input as own_input,
            (select spawn_input from tasks where id = t.parent_id) as parent_input
     from attempts a
     join tasks t on t.id = a.task_id
     join run_subtasks s on s.run_id = a.run_id and s.subtask_id = a.subtask_id
     where a.claim_hash = $1`,
    [claimHash],
  );
  return task!;
}
