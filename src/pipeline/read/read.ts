import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { describeLimit, type Limits } from '../../base/limits.js';
import { buildPipeline } from '../model/build.js';
import { checkRule } from '../check/composes.js';
import { checkGraph } from '../check/graph.js';
import { checkPaths } from '../check/paths/check-paths.js';
import { checkSchema } from '../check/schema.js';
import { checkShape } from '../check/shape.js';
import { checkSubtask, checkUrl } from '../check/subtask.js';
import type { Checking } from '../check/checking.js';
import { decode } from './decode.js';
import { createFindings, type Findings } from '../check/findings.js';
import type { Pipeline } from '../model/model.js';
import type { Path } from '../../base/pointer.js';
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
  const found = check(definition, tree, options);
  const placed = (problem: Problem): Remark => ({
    ...withCure(problem, tree),
    offset: offsetOf(tree, problem.pointer),
  });
  const errors = locate(found.errors.map(placed), text);
  const warnings = locate([...guesses, ...misreadings(tree), ...found.warnings.map(placed)], text);
  if (errors.length > 0) return { ok: false, stage: 'checks', errors, warnings };
  return { ok: true, pipeline: buildPipeline(definition, options.limits), definition, warnings };
}

function requireFewSubtasks(tree: Tree, limits: Limits): void {
  const surplus = find(tree, ['subtasks', limits.subtasks]);
  if (!surplus) return;
  const message = `the definition has more subtasks than ${describeLimit(limits, 'subtasks')}`;
  throw new Unreadable('size', [{ offset: surplus.offset, message }]);
}

function check(definition: JsonText, tree: Tree, options: ReadOptions): Findings {
  const found = createFindings();
  const document = checkShape(JSON.parse(definition), found);
  if (!document) return found;
  const { initial_input, subtasks = [], final_output } = document;
  const textAt = (at: Path): JsonText => jsonOf(find(tree, at)!.tree);
  const spellingAt = (at: Path): string | undefined => find(tree, at)?.tree.written?.spelling;
  const names = checkGraph(subtasks, found);
  const checking: Checking = { ...options, found, names, textAt, spellingAt, schemas: new Map() };
  checkSchema(initial_input, ['initial_input'], checking);
  subtasks.forEach((entry, index) => checkSubtask(entry, ['subtasks', index], checking));
  final_output?.composes?.forEach((rule, index) => {
    checkRule(rule, ['final_output', 'composes', index], checking);
  });
  for (const key of ['webhook', 'failure_webhook'] as const) {
    checkUrl(final_output?.[key], ['final_output', key], checking);
  }
  checkPaths(document, checking);
  return found;
}

export function oversized(how: string): Refused {
  const errors = [{ pointer: '', message: `the definition ${how}` }];
  return { ok: false, stage: 'size', errors, warnings: [] };
}
