import { type Problem, validationError } from '../../base/errors.js';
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
  if (problems.length > 0) return { problems };
  const spawns = list.elements.length;
  const template = spawns > 0 ? pipeline.subtasks.get(subtask.spawns!.template) : undefined;
  return { spawns, spawnInput: template && parentInput(template, output) };
}

/** For an output that does not come from an agent: throws what `checkOutput` would report. */
export function acceptOutput(
  run: RunChange,
  subtask: Subtask,
  output: JsonText,
  limits: Limits,
): Spawning {
  const checked = checkOutput(run.pipeline, subtask, output);
  if ('problems' in checked) {
    throw validationError(
      checked.problems,
      `This does not fit the output_schema of ${subtask.id}.`,
    );
  }
  run.counts[subtask.id]!.unspawned += checked.spawns;
  run.state.task_count += checked.spawns;
  if (checked.spawns > 0 && run.state.task_count > limits.tasksPerRun) {
    throw tooLarge('The number of tasks in the run', limits, 'tasksPerRun');
  }
  return checked;
}

export function tooManyTasks(subtask: Subtask, limits: Limits): Problem {
  return {
    pointer: `/${subtask.spawns!.forEach.replaceAll('~', '~0').replaceAll('/', '~1')}`,
    message: `would take the run's tasks over ${describeLimit(limits, 'tasksPerRun')}`,
  };
}
