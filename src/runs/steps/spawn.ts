import type { JsonText } from '../../base/json-text.js';
import type { Outputs, Subtask } from '../../pipeline/model/model.js';
import { ownInput, spawnedElements } from '../../pipeline/run/inputs.js';
import type { NewTask } from './new-tasks.js';
import { beginningOf, hasBudget, type Opening } from './opening.js';

const PARENTS_PER_CALL = 500;
const PARENT_BYTES_PER_CALL = 16 * 1024 * 1024;

/**
 * A template's next tasks: one at least, and then as many as the budget allows. `announced` is the
 * length of the lists that this begins on.
 */
export async function spawnTasks(
  opening: Opening,
  template: Subtask,
  outputs: Outputs,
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
     where ahead < ${PARENT_BYTES_PER_CALL} order by position`,
    [run.state.id, parent.id],
  );
  const tasks: NewTask[] = [];
  let announced = 0;
  for (const row of parents) {
    const { elements } = spawnedElements(parent, row.output) as { elements: JsonText[] };
    while (row.unspawned > 0 && (tasks.length === 0 || hasBudget(opening))) {
      const index = elements.length - row.unspawned--;
      if (index === 0) announced += elements.length;
      const element = elements[index]!;
      budget.bytes -= element.length;
      tasks.push({
        path: [...row.path, index],
        parentId: row.id,
        input: ownInput(template, element),
        ...beginningOf(opening, template, outputs, { parentOutput: row.output, element }),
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
