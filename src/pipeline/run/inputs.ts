import type { Problem } from '../../base/errors.js';
import {
  arrayOf,
  elements,
  type JsonText,
  members,
  objectOf,
  textAt,
} from '../../base/json-text.js';
import { tooLarge } from '../../base/limits.js';
import { indexOf, pointerTo } from '../../base/pointer.js';
import type {
  InputRule,
  ListSource,
  Outputs,
  Pipeline,
  Subtask,
  TaskOutput,
} from '../model/model.js';
import { Cut, cutOnce } from './cut.js';
import type { Place } from './needs.js';

/** The subtasks whose outputs `sharedInput` and `skipTest` read. A parent's comes per task. */
export function sourcesOf({ dependencies, parent }: Subtask): string[] {
  return dependencies.filter((id) => id !== parent?.id);
}

/** A subtask's output as others see it: for a fan-out, the array of its tasks' outputs. */
export function outputOf(pipeline: Pipeline, id: string, outputs: Outputs): JsonText | undefined {
  const tasks = outputs.get(id) ?? [];
  if (!pipeline.subtasks.get(id)?.isFanOut) return tasks[0]?.output;
  return arrayOf(tasks.map(({ output }) => output));
}

/** The parts of other subtasks' outputs that `sharedInput` reads. */
export function inputPlaces(subtask: Subtask): Place[] {
  const rules = sharedRules(subtask)?.filter(({ from }) => from !== 'init');
  return rules?.map(({ from, path }) => [from, ...path]) ?? [];
}

/**
 * A plain subtask's whole input, or what all tasks of a fan-out receive beside their elements. It comes
 * in pieces, to be joined with nothing between them. What several subtasks receive is the same
 * piece in each, so it is neither copied nor stored again.
 */
export function sharedInput(
  pipeline: Pipeline,
  subtask: Subtask,
  init: JsonText,
  outputs: Outputs,
): string[] | undefined {
  const rules = sharedRules(subtask);
  if (!rules) return undefined;
  if (!subtask.isFanOut && rules.length === 0) {
    return [init.slice(0, 1), init.slice(1, -1), init.slice(-1)];
  }
  const picked = pick(rules, (rule) => partOf(pipeline, rule, init, outputs));
  if (subtask.isFanOut) return objectPieces(subtask, picked);
  const initial = cutOnce(outputs, init);
  const fields = initial.fields();
  const clashes = [...picked.keys()].some((key) => fields.has(key));
  if (clashes) return objectPieces(subtask, new Map([...fields, ...picked]));
  return objectPieces(subtask, picked, initial.joinedFields());
}

/** The parts of the spawning task's output that a template's `inputs` ask for, as an object. */
export function parentInput(subtask: Subtask, parentOutput: JsonText): JsonText | undefined {
  const rules = subtask.inputs.filter(({ from }) => from === subtask.parent?.id);
  if (rules.length === 0) return undefined;
  const output = new Cut(parentOutput);
  const picked = pick(rules, ({ path }) => output.at(path));
  return objectPieces(subtask, picked).join('');
}

/** The parts of its element's earlier steps' outputs that a step gets, as an object. */
export function earlierInput(
  step: Subtask,
  outputOfStep: (id: string) => JsonText | undefined,
): JsonText {
  const earlier = new Set(step.step!.earlier);
  const rules = step.inputs.filter(({ from }) => earlier.has(from));
  const picked = pick(rules, ({ from, path }) => textAt(outputOfStep(from) ?? '{}', path));
  return objectPieces(step, picked).join('');
}

/** The part of a task's input that holds its element. */
export function ownInput(subtask: Subtask, element: JsonText): JsonText {
  const key = elementKey(subtask);
  return key === undefined ? element : objectOf([[key, element]]);
}

/** The reverse of `ownInput`. */
export function elementIn(subtask: Subtask, own: JsonText): JsonText {
  const key = elementKey(subtask);
  return key === undefined ? own : members(own)!.get(key)!;
}

function elementKey({ parent, forEach }: Subtask): string | undefined {
  return (parent ?? forEach)?.bindAs;
}

/** The part of another subtask's output that `listedElements` reads. */
export function listPlaces({ forEach }: Subtask): Place[] {
  const list = forEach?.list;
  return typeof list === 'object' && list.from !== 'init' ? [[list.from, ...list.path]] : [];
}

/** The elements of a `for_each`. What is neither a list nor null was refused where it entered. */
export function listedElements(
  pipeline: Pipeline,
  { forEach }: Subtask,
  init: JsonText,
  outputs: Outputs,
): JsonText[] {
  const { list } = forEach!;
  const text = typeof list === 'string' ? list : partOf(pipeline, list, init, outputs);
  return elements(text ?? 'null') ?? [];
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

/** Undefined for a template whose tasks get their element and nothing else. */
function sharedRules({ parent, step, inputs }: Subtask): InputRule[] | undefined {
  if (parent && parent.bindAs === undefined) return undefined;
  const perTask = new Set(step?.earlier ?? [parent?.id]);
  return inputs.filter(({ from }) => !perTask.has(from));
}

function pick(
  rules: InputRule[],
  textOf: (rule: InputRule) => JsonText | undefined,
): Map<string, JsonText> {
  const fields = new Map<string, JsonText>();
  for (const rule of rules) {
    const text = textOf(rule);
    if (text !== undefined) fields.set(rule.key, text);
  }
  return fields;
}

const joinedOutputs = new WeakMap<readonly TaskOutput[], JsonText>();

function partOf(
  pipeline: Pipeline,
  { from: id, path }: ListSource,
  init: JsonText,
  outputs: Outputs,
): JsonText | undefined {
  if (id === 'init') return cutOnce(outputs, init).at(path);
  const tasks = outputs.get(id) ?? [];
  const { isFanOut } = pipeline.subtasks.get(id)!;
  if (isFanOut && path.length === 0) {
    if (!joinedOutputs.has(tasks)) joinedOutputs.set(tasks, outputOf(pipeline, id, outputs)!);
    return joinedOutputs.get(tasks);
  }
  const task = tasks[isFanOut ? indexOf(path[0]!) : 0];
  return task && cutOnce(task, task.output).at(isFanOut ? path.slice(1) : path);
}

/** Many rules can name one large output, so the size is checked before any text is joined. */
function objectPieces(
  { id, limits }: Subtask,
  fields: Map<string, JsonText>,
  firstFields = '',
): string[] {
  const pieces = firstFields ? [firstFields] : [];
  for (const [key, text] of fields) {
    pieces.push(`${pieces.length > 0 ? ',' : ''}${JSON.stringify(key)}:`, text);
  }
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  if (length > limits.composedBytes) throw tooLarge(`The input of ${id}`, limits, 'composedBytes');
  return ['{', ...pieces, '}'];
}
