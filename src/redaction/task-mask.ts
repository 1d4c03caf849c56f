// A task's input, and the row of an element's steps, are put together from known places. So here
// tagged fields are hidden by place, which also finds what no search can, such as `true`.
import { arrayOf, elements, type JsonText, members, objectOf } from '../base/json-text.js';
import type { Subtask } from '../pipeline/model/model.js';
import type { Mask, RunMask } from './mask.js';
import { asInOutput, type BothWays, MASKED, realAt, shownAt } from './places.js';

export interface MaskedTask {
  subtask_id: string;
  /** Of its element, in a fan-out. */
  index: number | null;
}

/** How the tasks of one run are shown to its publisher. */
export interface TaskMask extends Mask {
  input: (task: MaskedTask, input: JsonText) => JsonText;
  output: (task: MaskedTask, output: JsonText) => JsonText;
}

interface Masking {
  mask: RunMask;
  init: BothWays;
  subtasks: Map<string, Subtask>;
}

/**
 * `init` is the run's initial input, if its tags hide anything. What a task takes from there is
 * shown as lists show it, under whatever name. What it takes from an output is masked as it is in
 * that output.
 */
export function taskMask(
  mask: RunMask,
  init: BothWays | undefined,
  subtasks: Map<string, Subtask>,
): TaskMask {
  const { text, json } = mask;
  if (!init) return { text, json, input: (_, it) => json(it), output: (_, it) => json(it) };
  const run = { mask, init, subtasks };
  return {
    text,
    json,
    input: ({ subtask_id, index }, input) =>
      shownInput(run, subtasks.get(subtask_id)!, String(index), input),
    output({ subtask_id, index }, output) {
      const subtask = subtasks.get(subtask_id)!;
      return subtask.steps.length > 0
        ? shownRow(run, subtask, String(index), output)
        : json(output);
    },
  };
}

function shownInput(run: Masking, subtask: Subtask, index: string, input: JsonText): JsonText {
  const { mask, init, subtasks } = run;
  const { parent, step, inputs } = subtask;
  const spawned = (value: JsonText): JsonText =>
    asInOutput(mask, [parent!.forEach, '0'], value) ?? MASKED;
  if (parent && parent.bindAs === undefined) return spawned(input);
  const owner = step ? subtasks.get(step.of)! : subtask;

  const shown = mapFields(input, (key, value) => {
    if (key === parent?.bindAs) return spawned(value);
    if (key === owner.forEach?.bindAs) return inElement(run, owner, [index], value) ?? MASKED;
    const rule = inputs.findLast((input) => input.key === key);
    if (rule?.from === 'init' && realAt(init, rule.path) !== undefined) {
      return shownAt(mask, init, rule.path, value);
    }
    // A rule that finds nothing leaves the initial input's field of that name in its place.
    if (!subtask.isFanOut && realAt(init, [key]) === value) {
      return shownAt(mask, init, [key], value);
    }
    return rule ? inOutput(run, rule.from, rule.path, value) : asInOutput(mask, [key], value);
  });
  return mask.valuesIn(shown);
}

/** `value` stands at `path` in the list of a `for_each`, so the path begins with an index. */
function inElement(
  run: Masking,
  { forEach }: Subtask,
  path: string[],
  value: JsonText,
): JsonText | undefined {
  const { list } = forEach!;
  if (typeof list === 'string') return asInOutput(run.mask, path, value);
  const whole = [...list.path, ...path];
  return list.from === 'init'
    ? shownAt(run.mask, run.init, whole, value)
    : inOutput(run, list.from, whole, value);
}

/** `value` stands at `path` in a subtask's output. Agents wrote that, but for the rows of steps. */
function inOutput(run: Masking, id: string, path: string[], value: JsonText): JsonText | undefined {
  const source = run.subtasks.get(id);
  if (!source?.steps.length) return asInOutput(run.mask, path, value);
  const [index, key, ...deeper] = path;
  if (index === undefined) {
    const rows = elements(value)?.map((row, at) => shownRow(run, source, String(at), row));
    return rows ? arrayOf(rows) : run.mask.json(value);
  }
  if (key === undefined) return shownRow(run, source, index, value);
  if (key === source.forEach!.bindAs) return inElement(run, source, [index, ...deeper], value);
  return asInOutput(run.mask, deeper, value);
}

function shownRow(run: Masking, owner: Subtask, index: string, row: JsonText): JsonText {
  return mapFields(row, (key, value) => {
    if (key === owner.forEach!.bindAs) return inElement(run, owner, [index], value) ?? MASKED;
    // `status` and `reason` are our own words. To mask one would give away a tagged "done".
    return owner.steps.includes(key) ? run.mask.json(value) : value;
  });
}

/** Leaves out the fields for which `show` answers undefined. */
function mapFields(
  object: JsonText,
  show: (key: string, value: JsonText) => JsonText | undefined,
): JsonText {
  return objectOf(
    [...(members(object) ?? [])].flatMap(([key, value]): [string, JsonText][] => {
      const shown = show(key, value);
      return shown === undefined ? [] : [[key, shown]];
    }),
  );
}
