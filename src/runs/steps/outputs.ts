import type { JsonText } from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import type { Outputs, TaskOutput } from '../../pipeline/model/model.js';
import type { RunChange } from '../core/run-change.js';

/** The outputs of settled subtasks. Their size is checked before any of them leaves Postgres. */
export async function readOutputs(
  run: RunChange,
  subtaskIds: string[],
  limits: Limits,
): Promise<Outputs> {
  const outputs = new Map(subtaskIds.map((id) => [id, [] as TaskOutput[]]));
  if (subtaskIds.length === 0) return outputs;
  const rows = await run.tx.query<{ subtask_id: string; path: number[]; output: JsonText | null }>(
    `select subtask_id, path,
            case when sum(octet_length(output)) over () <= $3 then output end as output
     from tasks where run_id = $1 and subtask_id = any($2) and output is not null
     order by subtask_id, path`,
    [run.state.id, subtaskIds, limits.composedBytes],
  );
  for (const { subtask_id: id, path, output } of rows) {
    if (output === null) throw tooLarge('The sum of the results needed', limits, 'composedBytes');
    outputs.get(id)!.push({ path, output });
  }
  return outputs;
}
