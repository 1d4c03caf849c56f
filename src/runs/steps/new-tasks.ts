import { newIds } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { inputPlaces, sharedInput } from '../../pipeline/run/inputs.js';
import { noteEnded } from '../core/follow-ups.js';
import { enqueue } from '../core/queue.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import type { RunClass } from '../core/state.js';
import { announceGate } from '../decisions/gates.js';
import { initOf } from './documents.js';
import type { StoredInput } from './input-store.js';
import type { Beginning, Opening } from './opening.js';

export interface NewTask extends Beginning {
  path: number[];
  parentId?: string;
  input?: JsonText;
}

const CLAIM_TTL_MS: Record<RunClass, number> = {
  short: 120_000,
  default: 600_000,
  long: 3_600_000,
};

/** Gives a fan-out more tasks. `announced` is as for `announceTasks`. */
export async function addToFanOut(
  opening: Opening,
  subtask: Subtask,
  tasks: NewTask[],
  announced: number,
): Promise<void> {
  const { run, inputs } = opening;
  const { total, superseded } = run.counts[subtask.id]!;
  const isNew = total + superseded === 0 && tasks.length > 0;
  const pieces = isNew ? await inputPieces(opening, subtask) : undefined;
  announceTasks(run, subtask, tasks, announced);
  insertTasks(run, subtask, pieces && inputs.store(subtask, pieces), tasks);
}

/** What all tasks of the subtask receive. */
export async function inputPieces(
  { run, read }: Opening,
  subtask: Subtask,
): Promise<string[] | undefined> {
  const outputs = await read.forInputs(inputPlaces(subtask));
  return sharedInput(run.pipeline, subtask, await initOf(run), outputs);
}

/** `announced` is the number of tasks that this decision leads to, or 0 if an earlier one did. */
export function announceTasks(
  run: RunChange,
  subtask: Subtask,
  tasks: Pick<NewTask, 'status'>[],
  announced: number,
): void {
  // A fan-out that takes several calls is one decision. Counts change only with an event, though.
  if (announced === 0 && tasks.length > 0) {
    const payload = { subtask_id: subtask.id, tasks: tasks.length };
    run.events.push({ type: 'run.tasks_added', payload });
    return;
  }
  const skipped = tasks.filter(({ status }) => status === 'skipped').length;
  run.events.push({
    type: 'run.coordination.decision',
    payload: {
      decision_type: tasks.some(({ status }) => status === 'waiting') ? 'await_input' : 'continue',
      reason_code: skipped === announced ? 'SUBTASK_SKIPPED' : 'SUBTASK_OPENED',
      role: subtask.spawns ? 'planner' : subtask.gate ? 'judge' : 'worker',
      judge_decision: { decision: 'continue', reason: `${subtask.id} waits for nothing more` },
      subtask_id: subtask.id,
      tasks: announced,
    },
  });
}

/** `shared` is kept from a subtask's first tasks on. */
export function insertTasks(
  run: RunChange,
  subtask: Subtask,
  shared: StoredInput | undefined,
  tasks: NewTask[],
): void {
  if (tasks.length === 0) return;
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
                          output, unspawned, spawn_input, revision, redos, gate_until)
       select $1, $2, $3, id, "parentId", path, status, input, output, nullif(spawns, 0),
              "spawnInput", coalesce(revision, 0), coalesce(redos, 0),
              case when status = 'waiting'
                   then clock_timestamp() + $7 * interval '1 millisecond' end
       from json_to_recordset($8) as t (id text, "parentId" text, path integer[], status text,
                                        input text, output text, spawns integer, "spawnInput" text,
                                        revision integer, redos integer)`,
    [
      run.state.id,
      run.state.publisher_id,
      subtask.id,
      shared?.text,
      ttl,
      subtask.maxClaimMs ?? 6 * ttl,
      subtask.gate?.timeoutMs,
      JSON.stringify(tasks.map((task, at) => ({ id: ids[at], ...task }))),
      shared?.pieces,
      shared?.bytes,
    ],
  );
  enqueue(run, withStatus('ready'));
  for (const { status } of tasks) moveTasks(run, subtask.id, undefined, status);
  noteEnded(run, subtask, withStatus('done'), 'done');
  for (const id of withStatus('waiting')) announceGate(run, subtask, id);
}
