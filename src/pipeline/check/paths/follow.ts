import { indexOf } from '../../../base/pointer.js';
import { quote, suggestion } from '../../../base/wording.js';
import { either, isNothing, NOTHING, ofType, type Outline, type Type } from './outline.js';

/** How a path is written: it decides what a step may go into, and how places are named. */
export interface Notation {
  step: (from: Outline, step: string) => Outline;
  /** How to read on from a list, for one who took it for an object. */
  listAdvice: string;
}

const MAX_NAMES_LISTED = 8;
const MAX_NAMES_TRIED = 200;
const NUMBER = ofType('number');
const STRING = ofType('string');

const TYPE_NAMES: Record<Type, string> = {
  object: 'an object',
  array: 'a list',
  string: 'a string',
  number: 'a number',
  boolean: 'a boolean',
  null: 'null',
};

/** `for_each` and compose rules name a field of an object. */
export const FIELD: Notation = { step: (from, name) => from.field(name), listAdvice: '' };

export const POINTER: Notation = {
  step: (from, step) =>
    either([from.field(step), indexOf(step) >= 0 ? from.element(Number(step)) : NOTHING]),
  listAdvice: '; put an index first, as in /0, or take the whole list',
};

/** A `var` also reads the length of a list or a string, and a string's characters. */
export const VAR: Notation = {
  step(from, step) {
    const isText = from.types.includes('string');
    const hasLength = step === 'length' && (isText || from.types.includes('array'));
    const hasCharacter = isText && indexOf(step) >= 0;
    const own = hasLength ? NUMBER : hasCharacter ? STRING : NOTHING;
    return either([POINTER.step(from, step), own]);
  },
  listAdvice: "; put an index first, as in .0, or go through it with 'some' or 'all'",
};

/**
 * What a path leads to, or why it can lead nowhere. `nameOf` says what to call the value that
 * some first steps lead to.
 */
export function follow(
  start: Outline,
  steps: readonly string[],
  notation: Notation,
  nameOf: (taken: readonly string[]) => string,
): Outline | string {
  let here = start;
  for (const [index, step] of steps.entries()) {
    const next = notation.step(here, step);
    if (isNothing(next)) return `${nameOf(steps.slice(0, index))} ${whyNot(here, step, notation)}`;
    here = next;
  }
  return here;
}

/** As in "a string or null". */
export function describeTypes({ types }: Outline): string {
  return types.map((type) => TYPE_NAMES[type]).join(' or ') || 'ruled out altogether';
}

function whyNot(here: Outline, step: string, { listAdvice }: Notation): string {
  const isList = here.types.includes('array');
  if (isList && indexOf(step) >= 0) return `allows no element ${quote(step)}`;
  if (!here.types.includes('object')) {
    return `is ${describeTypes(here)}, and has no ${quote(step)}${isList ? listAdvice : ''}`;
  }
  const names = here.names.slice(0, MAX_NAMES_TRIED).filter((name) => !isNothing(here.field(name)));
  const isShort = names.length > 0 && names.length <= MAX_NAMES_LISTED;
  const [first = ''] = step.split(/[.[/]/, 1);
  const hint =
    first !== step && names.includes(first)
      ? "; a var's steps are joined by dots, as in a.0.b, and a path's by slashes"
      : suggestion(step, names) || (isShort ? `; it has ${names.map(quote).join(', ')}` : '');
  return `allows no ${quote(step)}${hint}`;
}
