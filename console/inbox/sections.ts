// A gate's input holds the run's input first and the work last. A reviewer wants it the other way.
import { elements, entries, type JsonText, objectOf, stringIn } from '../../src/base/json-text.js';
import { isContainer } from '../value/json.js';
import { labelOf, lineOf } from '../value/wording.js';
import type { Question } from './question.js';

type Field = [key: string, json: JsonText];

export interface Sections {
  /** What earlier subtasks made. */
  results: Field[];
  /** The element of the list that this gate is for. */
  element?: Field;
  /** Everything else. */
  rest?: JsonText;
}

type Source = Pick<Question, 'document' | 'result_keys' | 'element_key'>;

export function sectionsOf({ document, result_keys = [], element_key }: Source): Sections {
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

export interface Summary {
  /** What it is about. Empty if the question has no document. */
  subject: string;
  /** The start of what is to be judged. */
  gist: string;
}

/** Two lines that tell a question from its siblings. */
export function summaryOf(question: Source): Summary {
  const { results, element, rest } = sectionsOf(question);
  const about = element ?? (rest === undefined ? undefined : (['', rest] satisfies Field));
  const lines = [about ? line([about]) : '', line(results)].filter(Boolean);
  return { subject: lines[0] ?? '', gist: lines[1] ?? '' };
}

const NAMES = /^(title|name|subject|label|headline|company)$/i;
const LEAVES = 4;

function line(fields: Field[]): string {
  const found: Field[] = [];
  collect(fields, found, 0);
  const named = found.toSorted((a, b) => Number(NAMES.test(b[0])) - Number(NAMES.test(a[0])));
  return named.slice(0, LEAVES).map(phrase).join(' · ');
}

function collect(fields: Field[], found: Field[], depth: number): void {
  for (const [key, json] of fields.slice(0, 20)) {
    if (found.length >= 20) return;
    if (!isContainer(json)) {
      if (json !== 'null' && json !== '""') found.push([key, json]);
    } else if (depth < 3) {
      const inner = entries(json) ?? elements(json)!.slice(0, 3).map((item): Field => [key, item]);
      collect(inner, found, depth + 1);
    }
  }
}

/** A text speaks for itself, and a number needs its label. */
function phrase([key, json]: Field): string {
  const text = stringIn(json);
  if (text !== undefined) return lineOf(text.slice(0, 500).replace(/^#{1,6} /gm, ''), 100);
  const value = json === 'true' ? 'yes' : json === 'false' ? 'no' : lineOf(json, 40);
  return key ? `${labelOf(key)} ${value}` : value;
}
