// What a `for_each` reads must be a list, and is refused where it enters if it is not.
import type { Problem } from '../../base/errors.js';
import { elements, type JsonText, textAt } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import { pointerTo } from '../../base/pointer.js';
import type { Schema } from '../schema/compile.js';
import type { Subtask } from './model.js';

interface Reader {
  subtask: Subtask;
  path: string[];
}

/** By `init` or a subtask's id, the subtasks whose `for_each` reads a field of it. */
export function listReaders(subtasks: Map<string, Subtask>): Map<string, Reader[]> {
  const readers = new Map<string, Reader[]>();
  for (const subtask of subtasks.values()) {
    const list = subtask.forEach?.list;
    if (typeof list !== 'object' || subtasks.get(list.from)?.isFanOut) continue;
    readers.set(list.from, [...(readers.get(list.from) ?? []), { subtask, path: list.path }]);
  }
  return readers;
}

/** What one element adds to the tasks of its run. */
export function tasksPerElement({ steps }: Subtask): number {
  return Math.max(steps.length, 1);
}

/**
 * The schema, which also refuses what its readers could not take as their lists. `plainTasks` is
 * what every run of the pipeline has without them.
 */
export function holdingLists(
  schema: Schema,
  readers: Reader[] | undefined,
  plainTasks: number,
): Schema {
  if (!readers) return schema;
  return {
    text: schema.text,
    check(value) {
      const problems = schema.check(value);
      const named = new Set(problems.map(({ pointer }) => pointer));
      return [
        ...problems,
        ...listProblems(value, readers, plainTasks).filter((it) => !named.has(it.pointer)),
      ];
    },
  };
}

function listProblems(value: JsonText, readers: Reader[], plainTasks: number): Problem[] {
  const lengths = new Map<string, number | undefined>();
  let tasks = plainTasks;
  return readers.flatMap(({ subtask, path }): Problem[] => {
    const { id, limits } = subtask;
    const pointer = pointerTo(path);
    const isFirst = !lengths.has(pointer);
    if (isFirst) lengths.set(pointer, lengthAt(value, path));
    const length = lengths.get(pointer);
    if (length === undefined) {
      const message = `must be an array or null, as each element becomes a task of ${id}`;
      return isFirst ? [{ pointer, message }] : [];
    }
    const fitted = tasks <= limits.tasksPerRun;
    tasks += length * tasksPerElement(subtask);
    if (!fitted || tasks <= limits.tasksPerRun) return [];
    const message = `would make ${tasks} tasks, which is over ${describeLimit(limits, 'tasksPerRun')}`;
    return [{ pointer, message }];
  });
}

/** Undefined for a value that is no list. What is missing or null is an empty one. */
function lengthAt(value: JsonText, path: string[]): number | undefined {
  const list = textAt(value, path) ?? 'null';
  return list === 'null' ? 0 : elements(list)?.length;
}
