import type { Problem } from '../../base/errors.js';
import { arrayOf, elements, type JsonText, members, objectOf } from '../../base/json-text.js';
import { tooLarge } from '../../base/limits.js';
import type { InputRule, Outputs, Pipeline, Subtask } from '../model/model.js';
import { pointerTo } from '../../base/pointer.js';

/** The subtasks whose outputs `sharedInput` and `skipTest` read. A parent's comes per task. */
export function sourcesOf({ dependencies, parent }: Subtask): string[] {
  return dependencies.filter((id) => id !== parent?.id);
}

/** A subtask's output as others see it: for a template, the array of its tasks' outputs. */
export function outputOf(pipeline: Pipeline, id: string, outputs: Outputs): JsonText | undefined {
  const tasks = outputs.get(id) ?? [];
  if (!pipeline.subtasks.get(id)?.parent) return tasks[0]?.output;
  return arrayOf(tasks.map(({ output }) => output));
}

/** A plain subtask's whole input, or what all tasks of a template with `bind_as` receive. */
export function sharedInput(
  pipeline: Pipeline,
  subtask: Subtask,
  init: JsonText,
  outputs: Outputs,
): JsonText | undefined {
  const { parent } = subtask;
  if (parent && parent.bindAs === undefined) return undefined;
  const rules = subtask.inputs.filter(({ from }) => from !== parent?.id);
  if (!parent && rules.length === 0) return init;
  const picked = pick(rules, (id) => (id === 'init' ? init : outputOf(pipeline, id, outputs)));
  const initial = parent ? undefined : members(init);
  return joinFields(subtask, new Map([...(initial ?? []), ...picked]));
}

/** The parts of the spawning task's output that a template's `inputs` ask for, as an object. */
export function parentInput(subtask: Subtask, parentOutput: JsonText): JsonText | undefined {
  const rules = subtask.inputs.filter(({ from }) => from === subtask.parent?.id);
  if (rules.length === 0) return undefined;
  return joinFields(
    subtask,
    pick(rules, () => parentOutput),
  );
}

/** A spawned task's own part of its input. */
export function ownInput({ parent }: Subtask, element: JsonText): JsonText {
  return parent?.bindAs === undefined ? element : objectOf([[parent.bindAs, element]]);
}

/** One part is the input as it is. Several are objects, merged; a later one wins a clash. */
export function joinInput(parts: (JsonText | null | undefined)[]): JsonText {
  const given = parts.filter((part) => typeof part === 'string');
  if (given.length === 1) return given[0]!;
  return objectOf(new Map(given.flatMap((part) => [...(members(part) ?? [])])));
}

/** The elements for which an output spawns tasks, or why it is no valid output. */
export function spawnedElements(
  { spawns }: Subtask,
  output: JsonText,
): { elements: JsonText[] } | { problem: Problem } {
  const list = spawns && members(output)?.get(spawns.forEach);
  if (!spawns || list === undefined || list === 'null') return { elements: [] };
  const found = elements(list);
  if (found) return { elements: found };
  const message = `must be an array or null, as each element becomes a task of ${spawns.template}`;
  return { problem: { pointer: pointerTo([spawns.forEach]), message } };
}

/** A value that is cut into its parts once, however many rules look into it. */
interface Cut {
  text: JsonText | undefined;
  parts?: Map<string, JsonText> | JsonText[];
  visited: Map<string, Cut>;
}

function pick(
  rules: InputRule[],
  textOf: (id: string) => JsonText | undefined,
): Map<string, JsonText> {
  const sources = new Map<string, Cut>();
  const fields = new Map<string, JsonText>();
  for (const { from, path, key } of rules) {
    if (!sources.has(from)) sources.set(from, { text: textOf(from), visited: new Map() });
    const text = path.reduce(partOf, sources.get(from)!).text;
    if (text !== undefined) fields.set(key, text);
  }
  return fields;
}

function partOf(cut: Cut, step: string): Cut {
  if (cut.text === undefined) return cut;
  if (!cut.visited.has(step)) {
    const parts = (cut.parts ??= members(cut.text) ?? elements(cut.text) ?? []);
    const index = /^(0|[1-9]\d*)$/.test(step) ? Number(step) : -1;
    const text = Array.isArray(parts) ? parts[index] : parts.get(step);
    cut.visited.set(step, { text, visited: new Map() });
  }
  return cut.visited.get(step)!;
}

/** Many rules can name one large output, so the size is checked before the text is made. */
function joinFields({ id, limits }: Subtask, fields: Map<string, JsonText>): JsonText {
  let length = 0;
  for (const text of fields.values()) length += text.length;
  if (length > limits.composedBytes) throw tooLarge(`The input of ${id}`, limits, 'composedBytes');
  return objectOf(fields);
}
