import { messageOf, MurmurError } from '../../base/errors.js';
import { parseExact } from '../../base/exact-numbers.js';
import type { JsonText } from '../../base/json-text.js';
import { type Budget, OverBudget } from '../../base/budget.js';
import { outputOf, sourcesOf } from './inputs.js';
import { placesRead } from './logic-places.js';
import type { Place } from './needs.js';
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

/** The parts of other subtasks' outputs that `skipTest` may read. */
export function skipPlaces(subtask: Subtask): Place[] {
  if (!subtask.skipIf) return [];
  const sources = new Set<unknown>(sourcesOf(subtask));
  const places = placesRead(subtask.skipIf.logic);
  const readsAll = places.some((place) => place.length === 0);
  return readsAll ? sourcesOf(subtask).map((id) => [id]) : places.filter(([id]) => sources.has(id));
}

/** Whether a task is skipped. In a template, the parent's id reads `parentOutput`. */
export function skipTest(
  pipeline: Pipeline,
  subtask: Subtask,
  init: JsonText,
  outputs: Outputs,
  parentOutput?: JsonText,
): (element?: JsonText) => boolean {
  const { skipIf } = subtask;
  if (!skipIf) return () => false;
  const shared: Shared = sharedByOutputs.get(outputs) ?? { budgets: new Map(), parsed: new Map() };
  sharedByOutputs.set(outputs, shared);
  const budget = shared.budgets.get(subtask) ?? { left: STEPS };
  shared.budgets.set(subtask, budget);

  const parseOnce = (name: string, source: unknown, text: () => JsonText | undefined): unknown => {
    if (source === undefined) return undefined;
    if (shared.parsed.get(name)?.source !== source) {
      shared.parsed.set(name, { source, value: parseExact(text() ?? 'null') });
    }
    return shared.parsed.get(name)!.value;
  };

  return (element) => {
    const data = new LazyData((name) => {
      if (name === 'init') return parseOnce(name, init, () => init);
      if (name === 'item') return parseOnce(name, element, () => element);
      if (name === subtask.parent?.id) return parseOnce(name, parentOutput, () => parentOutput);
      return parseOnce(name, outputs.get(name), () => outputOf(pipeline, name, outputs));
    });
    budget.left = Math.min(STEPS, budget.left + STEPS_PER_TASK);
    return decide(`The skip_if of ${subtask.id}`, skipIf, data, budget);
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
