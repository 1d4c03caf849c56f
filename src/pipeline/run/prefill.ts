import type { Problem } from '../../base/errors.js';
import { type JsonText, members } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import { spawnedElements } from './inputs.js';
import type { Pipeline, Subtask } from '../model/model.js';
import { pointerTo } from '../../base/pointer.js';
import { MAX_PROBLEMS } from '../schema/errors.js';
import { quote, suggestion } from '../../base/wording.js';

/** `id`, or `id[field=value]`. */
const KEY = /^([^[\]]+)(?:\[([^=]+)=(.*)\])?$/s;

/** What is wrong with `prior_outputs`, at pointers into that object. */
export function checkPriorOutputs(pipeline: Pipeline, prior: JsonText): Problem[] {
  const entries = members(prior);
  if (!entries) return [{ pointer: '', message: 'must be an object of outputs by subtask id' }];
  const { limits } = pipeline;
  const problems: Problem[] = [];
  let spentMs = 0;
  for (const [key, output] of entries) {
    if (problems.length >= MAX_PROBLEMS) break;
    if (spentMs > limits.validationMs) {
      const limit = describeLimit(limits, 'validationMs');
      return [...problems, { pointer: '', message: `takes longer to check than ${limit}` }];
    }
    const started = performance.now();
    for (const { pointer, message } of checkEntry(pipeline, key, output)) {
      problems.push({ pointer: pointerTo([key]) + pointer, message });
    }
    spentMs += performance.now() - started;
  }
  return problems.slice(0, MAX_PROBLEMS);
}

function checkEntry(pipeline: Pipeline, key: string, output: JsonText): Problem[] {
  const refuse = (message: string): Problem[] => [{ pointer: '', message }];
  const [, id, field] = KEY.exec(key) ?? [];
  if (id === undefined) return refuse('must be named by a subtask id, or template[field=value]');
  const subtask = pipeline.subtasks.get(id);
  if (!subtask) {
    return refuse(`unknown subtask ${quote(id)}${suggestion(id, pipeline.subtasks.keys())}`);
  }
  if (field !== undefined && !subtask.parent) {
    return refuse(`${quote(id)} is not a template, so it has no elements to select`);
  }
  const problems = subtask.outputSchema.check(output);
  const list = spawnedElements(subtask, output);
  const unreported =
    'problem' in list && problems.every(({ pointer }) => pointer !== list.problem.pointer);
  return unreported ? [...problems, list.problem] : problems;
}

interface Selected {
  output: JsonText;
  place: number;
}

/** A task's pre-filled output. A selector beats the bare id, and a later selector an earlier. */
export function prefillLookup(
  _pipeline: Pipeline,
  subtask: Subtask,
  prior: JsonText | null,
): (element?: JsonText) => JsonText | undefined {
  const entries = prior === null ? undefined : members(prior);
  const byField = new Map<string, Map<string, Selected>>();
  let place = 0;
  for (const [key, output] of entries ?? []) {
    const [, id, field, value] = KEY.exec(key) ?? [];
    if (id !== subtask.id || field === undefined) continue;
    if (!byField.has(field)) byField.set(field, new Map());
    byField.get(field)!.set(value!, { output, place: place++ });
  }
  return (element) => {
    let best: Selected | undefined;
    const fields = element !== undefined && byField.size > 0 ? members(element) : undefined;
    for (const [field, text] of fields ?? []) {
      const match = byField.get(field)?.get(text[0] === '"' ? (JSON.parse(text) as string) : text);
      if (match && match.place > (best?.place ?? -1)) best = match;
    }
    return best?.output ?? entries?.get(subtask.id);
  };
}
