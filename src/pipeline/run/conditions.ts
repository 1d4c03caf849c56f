import { messageOf, MurmurError } from '../../base/errors.js';
import { parseExact } from '../../base/exact-numbers.js';
import type { JsonText } from '../../base/json-text.js';
import { type Budget, OverBudget } from '../../base/budget.js';
import { outputOf, sourcesOf } from './inputs.js';
import { placesRead } from './logic-places.js';
import { needOf, type Place, prune } from './needs.js';
import { isTrue, LazyData } from '../logic/evaluate.js';
import type { Condition, Outputs, Pipeline, Subtask } from '../model/model.js';

const STEPS = 10_000_000;
const STEPS_PER_TASK = 500;

/** What the tasks opened from one reading of the outputs have in common. */
interface Shared {
  /** One for each subtask: a large fan-out must not multiply the time that a condition may take. */
  budgets: Map<Subtask, Budget>;
  parsed: Map<string, { source: unknown; value: unknown }>;
}

const sharedByOutputs = new WeakMap<Outputs, Shared>();

/** Outputs that one task alone reads, by id: its parent's, its earlier steps', its own. */
export type NearOutputs = (id: string) => JsonText | undefined;

/** Whether a condition holds for one task. */
export type Test = (element?: JsonText, near?: NearOutputs) => boolean;

/** The parts of other subtasks' outputs that `skipTest` may read. */
export function skipPlaces(subtask: Subtask): Place[] {
  return placesOf([subtask.skipIf], sourcesOf(subtask));
}

/** The same for `stopTest` and `redoTest`. */
export function verdictPlaces(subtask: Subtask): Place[] {
  return placesOf([subtask.stopIf, subtask.redo?.if], sourcesOf(subtask));
}

/** The initial input without the parts that none of the pipeline's conditions reads. */
export function initForConditions({ subtasks }: Pipeline, init: JsonText): JsonText {
  const conditions = [...subtasks.values()].flatMap((it) => [it.skipIf, it.stopIf, it.redo?.if]);
  const need = needOf(placesOf(conditions, ['init'])).parts.get('init');
  return prune(init, need ? [need] : []);
}

function placesOf(conditions: (Condition | undefined)[], sources: string[]): Place[] {
  const places = conditions.flatMap((condition) => (condition ? placesRead(condition.logic) : []));
  if (places.length === 0) return [];
  const known = new Set<unknown>(sources);
  const readsAll = places.some((place) => place.length === 0);
  return readsAll ? sources.map((id) => [id]) : places.filter(([id]) => known.has(id));
}

type TestOf = (
  pipeline: Pipeline,
  subtask: Subtask,
  init: JsonText,
  outputs: Outputs,
  /** In a template, what the parent's id reads. */
  parentOutput?: JsonText,
) => Test;

export const skipTest = testOf('skip_if', ({ skipIf }) => skipIf);
export const stopTest = testOf('stop_if', ({ stopIf }) => stopIf);
export const redoTest = testOf('redo', ({ redo }) => redo?.if);

function testOf(key: string, conditionOf: (subtask: Subtask) => Condition | undefined): TestOf {
  return (pipeline, subtask, init, outputs, parentOutput) => {
    const condition = conditionOf(subtask);
    if (!condition) return () => false;
    const shared: Shared = sharedByOutputs.get(outputs) ?? {
      budgets: new Map(),
      parsed: new Map(),
    };
    sharedByOutputs.set(outputs, shared);
    const budget = shared.budgets.get(subtask) ?? { left: STEPS };
    shared.budgets.set(subtask, budget);
    const bound = (subtask.forEach ?? subtask.step)?.bindAs;

    const parseOnce = (
      name: string,
      source: unknown,
      text: () => JsonText | undefined,
    ): unknown => {
      if (source === undefined) return undefined;
      if (shared.parsed.get(name)?.source !== source) {
        shared.parsed.set(name, { source, value: parseExact(text() ?? 'null') });
      }
      return shared.parsed.get(name)!.value;
    };

    return (element, near) => {
      const data = new LazyData((name) => {
        if (name === 'init') return parseOnce(name, init, () => init);
        if (name === 'item' || name === bound) return parseOnce('item', element, () => element);
        const own = name === subtask.parent?.id ? parentOutput : near?.(name);
        if (own !== undefined) return parseOnce(name, own, () => own);
        return parseOnce(name, outputs.get(name), () => outputOf(pipeline, name, outputs));
      });
      budget.left = Math.min(STEPS, budget.left + STEPS_PER_TASK);
      return decide(`The ${key} of ${subtask.id}`, condition, data, budget);
    };
  };
}

/** Throws `condition_failed` if it cannot tell, so that a guard never opens by failing. */
export function holds(condition: Condition, data: unknown): boolean {
  return decide('The condition', condition, data, { left: STEPS });
}

function decide(what: string, { logic }: Condition, data: unknown, budget: Budget): boolean {
  try {
    return isTrue(logic, data, budget);
  } catch (error) {
    const cause = error instanceof OverBudget ? `it needs over ${STEPS} steps` : messageOf(error);
    const message = `${what} could not be evaluated (${cause}); simplify it or give it less data.`;
    throw new MurmurError('invalid', 'condition_failed', message);
  }
}
