import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { describeLimit, type Limits, tooLarge } from '../../base/limits.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import { parentInput, spawnedElements } from '../../pipeline/run/inputs.js';
import type { RunChange } from './run-change.js';

/** What a task's output means for its template: how many tasks, and what they take from it. */
export interface Spawning {
  spawns: number;
  spawnInput: JsonText | undefined;
}

/** Everything that makes an output invalid for its subtask, or else what it spawns. */
export function checkOutput(
  pipeline: Pipeline,
  subtask: Subtask,
  output: JsonText,
): Spawning | { problems: Problem[] } {
  const problems = subtask.outputSchema.check(output);
  const list = spawnedElements(subtask, output);
  if ('problem' in list) {
    const named = problems.some(({ pointer }) => pointer === list.problem.pointer);
    return { problems: named ? problems : [...problems, list.problem] };
  }
  return problems.length > 0 ? { problems } : spawningFor(pipeline, subtask, output, list.elements);
}

/** For an output that has been checked before. */
export function spawningOf(pipeline: Pipeline, subtask: Subtask, output: JsonText): Spawning {
  const { elements } = spawnedElements(subtask, output) as { elements: JsonText[] };
  return spawningFor(pipeline, subtask, output, elements);
}

function spawningFor(
  pipeline: Pipeline,
  subtask: Subtask,
  output: JsonText,
  { length: spawns }: JsonText[],
): Spawning {
  const template = spawns > 0 ? pipeline.subtasks.get(subtask.spawns!.template) : undefined;
  return { spawns, spawnInput: template && parentInput(template, output) };
}

/** Counts the tasks that an output will spawn, where it does not come from an agent. */
export function countSpawns(
  run: RunChange,
  subtask: Subtask,
  spawns: number,
  limits: Limits,
): void {
  run.counts[subtask.id]!.unspawned += spawns;
  countTasks(run, spawns, limits);
}

/** Throws if they take the run over its limit. */
export function countTasks(run: RunChange, tasks: number, limits: Limits): void {
  run.state.task_count += tasks;
  if (tasks > 0 && run.state.task_count > limits.tasksPerRun) {
    throw tooLarge('The number of tasks in the run', limits, 'tasksPerRun');
  }
}

export function tooManyTasks(subtask: Subtask, limits: Limits): Problem {
  return {
    pointer: `/${subtask.spawns!.forEach.replaceAll('~', '~0').replaceAll('/', '~1')}`,
    message: `would take the run's tasks over ${describeLimit(limits, 'tasksPerRun')}`,
  };
}
