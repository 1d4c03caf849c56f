import type { JsonText } from '../../base/json-text.js';
import { tasksPerElement } from '../../pipeline/model/lists.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { skipPlaces } from '../../pipeline/run/conditions.js';
import { listedElements, listPlaces, ownInput } from '../../pipeline/run/inputs.js';
import { countTasks } from '../core/spawning.js';
import { initOf } from './documents.js';
import { addToFanOut, announceTasks, type NewTask } from './new-tasks.js';
import { beginningOf, hasBudget, type Opening } from './opening.js';
import { createRowMover } from './row-mover.js';

/** Gives the next elements of a `for_each` their tasks: one at least, and more within the budget. */
export async function openForEach(opening: Opening, subtask: Subtask): Promise<void> {
  const { run, read, budget, limits } = opening;
  const counts = run.counts[subtask.id]!;
  const sources = await read.forInputs(listPlaces(subtask));
  const elements = listedElements(run.pipeline, subtask, await initOf(run), sources);
  const announced = counts.total === 0 ? elements.length : 0;
  countTasks(run, announced * tasksPerElement(subtask), limits);
  const outputs = await read.forConditions(skipPlaces(subtask));
  const rows = subtask.steps.length > 0 ? await createRowMover(opening, subtask) : undefined;

  const tasks: NewTask[] = [];
  let index = counts.total;
  for (; index < elements.length && (tasks.length === 0 || hasBudget(opening)); index++) {
    const element: JsonText = elements[index]!;
    budget.bytes -= element.length;
    const beginning = beginningOf(opening, subtask, outputs, { element });
    const input = ownInput(subtask, element);
    tasks.push({ path: [index], input, ...beginning });
    rows?.begin(index, element, input, beginning.status === 'skipped');
  }
  counts.listed = Number(index === elements.length);
  if (!rows) return addToFanOut(opening, subtask, tasks, announced);
  announceTasks(run, subtask, tasks, announced);
  await rows.save();
}
