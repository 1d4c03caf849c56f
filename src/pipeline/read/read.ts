import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { describeLimit, type Limits } from '../../base/limits.js';
import { buildPipeline } from '../model/build.js';
import { checkDefinition } from '../check/definition.js';
import { decode } from './decode.js';
import type { Pipeline } from '../model/model.js';
import { OUT_OF_TIME, withinTime } from '../../base/time-limit.js';
import { misreadings, withCure } from './misread.js';
import { locate, type Remark } from './remarks.js';
import { parseYaml, Unreadable } from './yaml-syntax.js';
import { find, jsonOf, offsetOf, resolveDocument, type Tree } from './yaml-tree.js';

export interface ReadOptions {
  limits: Limits;
  /** The reason for which a URL is refused, if it is. */
  refuseUrl: (url: string) => string | undefined;
}

export interface Accepted {
  ok: true;
  pipeline: Pipeline;
  definition: JsonText;
  warnings: Problem[];
}

export interface Refused {
  ok: false;
  stage: 'size' | 'syntax' | 'checks';
  errors: Problem[];
  warnings: Problem[];
}

export type Reading = Accepted | Refused;

/**
 * Reads and checks a YAML or JSON definition, reporting all of its problems together.
 * `definition` is compact JSON, the same however the file was saved.
 */
export function readWithin(
  ms: number,
  source: string | Uint8Array,
  options: ReadOptions,
): Reading | typeof OUT_OF_TIME {
  if (Buffer.byteLength(source) > options.limits.definitionBytes) {
    return oversized(`is over ${describeLimit(options.limits, 'definitionBytes')}`);
  }
  return withinTime(ms, () => read(source, options));
}

export function tooSlow(times: number, limits: Limits): Refused {
  return oversized(
    `takes longer to check than ${times} times ${describeLimit(limits, 'validationMs')}`,
  );
}

function read(source: string | Uint8Array, options: ReadOptions): Reading {
  const { text, fault, guess } = decode(source);
  const guesses = guess ? [guess] : [];
  let tree: Tree;
  try {
    if (fault) throw new Unreadable('syntax', [fault]);
    tree = resolveDocument(parseYaml(text, options.limits), text, options.limits);
    requireFewSubtasks(tree, options.limits);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    // Only the first error is shown for a syntax fault, and a wrong guess may well be its cause.
    const note = guess ? ' (the file is not UTF-8, and was read as Windows-1252)' : '';
    const faults = error.faults.map(({ offset, message }) => ({ offset, message: message + note }));
    const warnings = locate(guesses, text);
    return { ok: false, stage: error.stage, errors: locate(faults, text), warnings };
  }
  const definition = jsonOf(tree);
  const found = checkDefinition(definition, {
    ...options,
    has: (at) => find(tree, at) !== undefined,
    textAt: (at) => jsonOf(find(tree, at)!.tree),
    spellingAt: (at) => find(tree, at)?.tree.written?.spelling,
  });
  const placed = (problem: Problem): Remark => ({
    ...withCure(problem, tree),
    offset: offsetOf(tree, problem.pointer),
  });
  const errors = locate(found.errors.map(placed), text);
  const warnings = locate([...guesses, ...misreadings(tree), ...found.warnings.map(placed)], text);
  if (errors.length > 0) return { ok: false, stage: 'checks', errors, warnings };
  return { ok: true, pipeline: buildPipeline(definition, options.limits), definition, warnings };
}

/** Steps count as subtasks. */
function requireFewSubtasks(root: Tree, limits: Limits): void {
  const listed = (tree: Tree, key: string): Tree[] => {
    const value = find(tree, [key])?.tree.value;
    return Array.isArray(value) ? value : [];
  };
  const subtasks = listed(root, 'subtasks');
  const all = subtasks.flatMap((subtask) => [subtask, ...listed(subtask, 'steps')]);
  const surplus = all[limits.subtasks];
  if (!surplus) return;
  const what = all.length > subtasks.length ? 'subtasks and steps' : 'subtasks';
  const message = `the definition has more ${what} than ${describeLimit(limits, 'subtasks')}`;
  throw new Unreadable('size', [{ offset: surplus.offset, message }]);
}

export function oversized(how: string): Refused {
  const errors = [{ pointer: '', message: `the definition ${how}` }];
  return { ok: false, stage: 'size', errors, warnings: [] };
}
