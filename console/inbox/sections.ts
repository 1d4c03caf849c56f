// A gate's input holds the run's input first and the work last. A reviewer wants it the other way.
import { entries, type JsonText, objectOf } from '../../src/base/json-text.js';
import type { Question } from './question.js';

export type Field = [key: string, json: JsonText];

export interface Sections {
  /** What earlier subtasks made. */
  results: Field[];
  /** The element of the list that this gate is for. */
  element?: Field;
  /** Everything else. */
  rest?: JsonText;
}

export function sectionsOf({ document, result_keys = [], element_key }: Question): Sections {
  const fields = entries(document ?? '{}');
  if (!fields) return { results: [], rest: document };
  const element = fields.findLast(([key]) => key === element_key);
  const others = fields.filter((field) => field !== element);
  const rest = others.filter(([key]) => !result_keys.includes(key));
  return {
    results: others.filter(([key]) => result_keys.includes(key)).reverse(),
    element,
    rest: rest.length > 0 ? objectOf(rest) : undefined,
  };
}
