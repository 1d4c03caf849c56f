import type { JsonText } from '../../base/json-text.js';
import { type Limits, requireSize } from '../../base/limits.js';
import type { Outputs, Subtask } from '../../pipeline/model/model.js';
import { skipTest } from '../../pipeline/run/conditions.js';
import { ownInput, sharedInput, sourcesOf, spawnedElements } from '../../pipeline/run/inputs.js';
import { prefillLookup } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';
import { acceptOutput } from '../core/spawning.js';
import { insertTasks, type NewTask } from './new-tasks.js';
import { readOutputs } from './outputs.js';

// One call opens about this much and leaves the rest ready for the next. That bounds its memory
// and the time for which it holds the run's lock, and lets agents begin on a large fan-out.
const TASKS_PER_CALL = 5000;
const BYTES_PER_CALL = 16 * 1024 * 1024;
const PARENTS_PER_CALL = 500;

/** One subtask's turn. Only the budget is shared with the others of the call. */
interface Opening extends Documents {
  run: RunChange;
  limits: Limits;
  /** The subtask has no tasks yet. */
  first: boolean;
  outputs: Outputs;
  budget: { tasks: number; bytes: number };
}

interface Documents {
  init: JsonText;
  prior: JsonText | null;
}

/** Creates the tasks of subtasks that the workflow found ready. Safe to repeat. */
export async function openSubtasks(run: RunChange, ids: string[], limits: Limits): Promise<void> {
  const due = ids
    .map((id) => run.pipeline.subtasks.get(id)!)
    .filter(({ id, parent }) =>
      parent ? run.counts[parent.id]!.unspawned > 0 : run.counts[id]!.total === 0,
    );
  if (due.length === 0) return;
  const documents = run.tx.query<Documents>(
    'select input as init, prior_outputs as prior from runs where id = $1',
    [run.state.id],
  );
  const budget = { tasks: TASKS_PER_CALL, bytes: BYTES_PER_CALL };
  for (const subtask of due) {
    if (budget.tasks <= 0 || budget.bytes <= 0) return;
    const first = run.counts[subtask.id]!.total === 0;
    // Together, in one round trip.
    const [[given], outputs] = await Promise.all([
      documents,
      readOutputs(run, first || subtask.skipIf ? sourcesOf(subtask) : [], limits),
    ]);
    await openSubtask({ run, limits, budget, ...given!, first, outputs }, subtask);
  }
}

async function openSubtask(opening: Opening, subtask: Subtask): Promise<void> {
  const { run, limits, init, first, outputs, budget } = opening;
  const shared = first ? sharedInput(run.pipeline, subtask, init, outputs) : undefined;
  if (shared) requireSize(`The input of ${subtask.id}`, shared, limits, 'composedBytes');
  budget.bytes -= shared?.length ?? 0;

  const { tasks, announced } = subtask.parent
    ? await spawnTasks(opening, subtask)
    : { tasks: [{ path: [], ...decider(opening, subtask)()(undefined) }], announced: 1 };
  const skipped = tasks.filter(({ status }) => status === 'skipped').length;
  // A fan-out that takes several calls is one decision. Counts change only with an event, though.
  if (announced === 0) {
    const payload = { subtask_id: subtask.id, tasks: tasks.length };
    run.events.push({ type: 'run.tasks_added', payload });
  } else {
    run.events.push({
      type: 'run.coordination.decision',
      payload: {
        decision_type: tasks.some(({ status }) => status === 'waiting')
          ? 'await_input'
          : 'continue',
        reason_code: skipped === announced ? 'SUBTASK_SKIPPED' : 'SUBTASK_OPENED',
        role: subtask.spawns ? 'planner' : subtask.gate ? 'judge' : 'worker',
        judge_decision: { decision: 'continue', reason: `${subtask.id} waits for nothing more` },
        subtask_id: subtask.id,
        tasks: announced,
      },
    });
  }
  insertTasks(run, subtask, shared, tasks);
}

async function spawnTasks(
  opening: Opening,
  template: Subtask,
): Promise<{ tasks: NewTask[]; announced: number }> {
  const { run, budget } = opening;
  const parent = run.pipeline.subtasks.get(template.parent!.id)!;
  const parents = await run.tx.query<{
    id: string;
    path: number[];
    output: JsonText;
    unspawned: number;
  }>(
    `select id, path, output, unspawned from (
       select *, sum(octet_length(output)) over (order by position) - octet_length(output) as ahead
       from tasks where run_id = $1 and subtask_id = $2 and unspawned is not null
       order by position limit ${PARENTS_PER_CALL}) t
     where ahead < ${BYTES_PER_CALL} order by position`,
    [run.state.id, parent.id],
  );
  const deciderFor = decider(opening, template);
  const tasks: NewTask[] = [];
  let announced = 0;
  for (const row of parents) {
    const { elements } = spawnedElements(parent, row.output) as { elements: JsonText[] };
    const decide = deciderFor(row.output);
    while (row.unspawned > 0 && (tasks.length === 0 || (budget.tasks > 0 && budget.bytes > 0))) {
      const index = elements.length - row.unspawned--;
      if (index === 0) announced += elements.length;
      const input = ownInput(template, elements[index]!);
      tasks.push({
        path: [...row.path, index],
        parentId: row.id,
        input,
        ...decide(elements[index]),
      });
    }
    if (row.unspawned > 0) break;
  }
  run.counts[parent.id]!.unspawned -= tasks.length;
  run.tx.write(
    `update tasks set unspawned = nullif(($2::integer[])[array_position($1::text[], id)], 0)
     where id = any($1)`,
    [parents.map(({ id }) => id), parents.map(({ unspawned }) => unspawned)],
  );
  return { tasks, announced };
}

type Decide = (element: JsonText | undefined) => Omit<NewTask, 'path'>;

/** How each new task begins: pre-filled, skipped, waiting at a gate, or ready. */
function decider(
  { run, limits, init, prior, outputs, budget }: Opening,
  subtask: Subtask,
): (parentOutput?: JsonText) => Decide {
  const prefilled = prefillLookup(run.pipeline, subtask, prior);
  return (parentOutput) => {
    const skips = skipTest(run.pipeline, subtask, init, outputs, parentOutput);
    return (element) => {
      const output = prefilled(element);
      budget.tasks--;
      budget.bytes -= output?.length ?? 0;
      if (output !== undefined) {
        return { status: 'done', output, ...acceptOutput(run, subtask, output, limits) };
      }
      if (skips(element)) return { status: 'skipped', output: '{}' };
      return { status: subtask.gate ? 'waiting' : 'ready' };
    };
  };
}
