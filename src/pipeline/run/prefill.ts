import type { Problem } from '../../base/errors.js';
import { exactNumber } from '../../base/exact-numbers.js';
import { entries, type JsonText, members } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import { isApproval } from './approval.js';
import { spawnedElements } from './inputs.js';
import type { Pipeline, Subtask } from '../model/model.js';
import { pointerTo } from '../../base/pointer.js';
import { MAX_PROBLEMS } from '../schema/errors.js';
import { quote, suggestion } from '../../base/wording.js';

/** `id`, or `id[field=value]`. */
const KEY = /^([^[\]]+)(?:\[([^=]+)=(.*)\])?$/s;

/** What is wrong with `prior_outputs`, at pointers into that object. */
export function checkPriorOutputs(pipeline: Pipeline, prior: JsonText): Problem[] {
  const given = entries(prior);
  if (!given) return [{ pointer: '', message: 'must be an object of outputs by subtask id' }];
  const last = new Map(given);
  const { limits } = pipeline;
  const problems: Problem[] = [];
  let spentMs = 0;
  for (const [key, output] of given) {
    if (problems.length >= MAX_PROBLEMS) break;
    // Of two equal keys the last counts, but no later yes may drown out a no.
    if (last.get(key) !== output && !namesApprovalGate(pipeline, key)) continue;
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

function namesApprovalGate({ subtasks }: Pipeline, key: string): boolean {
  return subtasks.get(KEY.exec(key)?.[1] ?? key)?.gate?.kind === 'approval';
}

function checkEntry(pipeline: Pipeline, key: string, output: JsonText): Problem[] {
  const refuse = (message: string): Problem[] => [{ pointer: '', message }];
  const [, id, field] = KEY.exec(key) ?? [];
  if (id === undefined) return refuse('must be named by a subtask id, or template[field=value]');
  const subtask = pipeline.subtasks.get(id);
  if (!subtask) {
    return refuse(`unknown subtask ${quote(id)}${suggestion(id, pipeline.subtasks.keys())}`);
  }
  if (subtask.steps.length > 0) {
    return refuse(`${quote(id)} has steps; pre-fill those, such as ${quote(subtask.steps[0]!)}`);
  }
  if (field !== undefined && !subtask.isFanOut) {
    return refuse(`${quote(id)} is not a template, so it has no elements to select`);
  }
  if (!mayPrefill(subtask, output)) {
    return refuse(
      `must be {"approved": true}, as ${quote(id)} is an approval gate; leave it out to have a person asked`,
    );
  }
  const problems = subtask.outputSchema.check(output);
  const list = spawnedElements(subtask, output);
  const unreported =
    'problem' in list && problems.every(({ pointer }) => pointer !== list.problem.pointer);
  return unreported ? [...problems, list.problem] : problems;
}

/** `prior_outputs` by subtask id, cut once for all subtasks. */
export type PriorOutputs = ReadonlyMap<string, Prefilling>;

interface Prefilling {
  /** Given under the bare id. */
  output?: JsonText;
  /** Given under selectors: by field, then by value. */
  selected: Map<string, Map<string, Selected>>;
}

interface Selected {
  output: JsonText;
  place: number;
}

/** `prior` has passed `checkPriorOutputs`, though perhaps that of an earlier version. */
export function readPriorOutputs(prior: JsonText | null): PriorOutputs {
  const byId = new Map<string, Prefilling>();
  let place = 0;
  for (const [key, output] of members(prior ?? '{}') ?? []) {
    const [, id = key, field, value] = KEY.exec(key) ?? [];
    const prefilling: Prefilling = byId.get(id) ?? { selected: new Map() };
    byId.set(id, prefilling);
    if (field === undefined) {
      prefilling.output = output;
    } else {
      const byValue = prefilling.selected.get(field) ?? new Map<string, Selected>();
      prefilling.selected.set(field, byValue.set(value!, { output, place: place++ }));
    }
  }
  return byId;
}

/** A task's pre-filled output. A selector beats the bare id, and a later selector an earlier. */
export function prefilledOutput(
  prior: PriorOutputs,
  subtask: Subtask,
  element?: JsonText,
): JsonText | undefined {
  const { output, selected } = prior.get(subtask.id) ?? {};
  if (element === undefined || !selected?.size) return output;
  let best: Selected | undefined;
  for (const [field, text] of members(element) ?? []) {
    const byValue = selected.get(field);
    for (const spelling of byValue ? spellingsOf(text) : []) {
      const match = byValue!.get(spelling);
      if (match && match.place > (best?.place ?? -1)) best = match;
    }
  }
  return best?.output ?? output;
}

/** False for an approval gate, unless the output is an approval. */
export function mayPrefill({ gate }: Subtask, output: JsonText): boolean {
  return gate?.kind !== 'approval' || isApproval(output);
}

/** Selectors are compared as text, so no digit is lost. `7.1e17` is also its digits in full. */
function spellingsOf(text: JsonText): string[] {
  if (text[0] === '"') return [JSON.parse(text) as string];
  const number = exactNumber(text);
  return typeof number === 'bigint' ? [text, String(number)] : [text];
}
