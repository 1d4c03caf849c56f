import { newIds } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { enqueue } from '../core/queue.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import type { RunClass } from '../core/state.js';
import { announceGate } from '../decisions/gates.js';
import type { StoredInput } from './input-store.js';

export interface NewTask {
  path: number[];
  parentId?: string;
  input?: JsonText;
  status: 'ready' | 'waiting' | 'done' | 'skipped';
  output?: JsonText;
  spawns?: number;
  spawnInput?: JsonText;
}

const CLAIM_TTL_MS: Record<RunClass, number> = {
  short: 120_000,
  default: 600_000,
  long: 3_600_000,
};

/** `sharedInput` is kept from a subtask's first tasks on. */
export function insertTasks(
  run: RunChange,
  subtask: Subtask,
  sharedInput: StoredInput | undefined,
  tasks: NewTask[],
): void {
  const ids = newIds('i', tasks.length);
  const withStatus = (status: NewTask['status']): string[] =>
    ids.filter((_, at) => tasks[at]!.status === status);
  const ttl = subtask.claimTtlMs ?? CLAIM_TTL_MS[run.state.run_class];
  run.tx.write(
    `with shared as (
         update subtasks
         set input = $4, input_pieces = $9, input_bytes = $10, claim_ttl_ms = $5, max_claim_ms = $6
         where run_id = $1 and subtask_id = $3 and claim_ttl_ms is null
       )
       insert into tasks (run_id, publisher_id, subtask_id, id, parent_id, path, status, input,
                          output, unspawned, spawn_input, gate_until)
       select $1, $2, $3, id, "parentId", path, status, input, output, nullif(spawns, 0),
              "spawnInput",
              case when status = 'waiting'
                   then clock_timestamp() + $7 * interval '1 millisecond' end
       from json_to_recordset($8) as t (id text, "parentId" text, path integer[], status text,
                                        input text, output text, spawns integer, "spawnInput" text)`,
    [
      run.state.id,
      run.state.publisher_id,
      subtask.id,
      sharedInput?.text,
      ttl,
      subtask.maxClaimMs ?? 6 * ttl,
      subtask.gate?.timeoutMs,
      JSON.stringify(tasks.map((task, at) => ({ id: ids[at], ...task }))),
      sharedInput?.pieces,
      sharedInput?.bytes,
    ],
  );
  enqueue(run, withStatus('ready'));
  for (const { status } of tasks) moveTasks(run, subtask.id, undefined, status);
  for (const id of withStatus('waiting')) announceGate(run, subtask, id);
}
