// Whether a call's arguments match a pattern. A rule that forbids or reminds needs `some` of the
// values at a path to match, and one that allows needs `every` one. So wrapping a value in a list,
// or adding one beside it, never makes a call more welcome.
import { type Budget, spend } from '../../base/budget.js';
import { isObject } from '../../base/pointer.js';
import type { CallPattern } from '../../pipeline/model/kit.js';

export type Quantifier = 'some' | 'every';

const COST_PER_VALUE = 100;

/** `args` is what `parseExact` gives, so that a number or a string has one spelling. */
export function argsMatch(
  pattern: CallPattern,
  args: unknown,
  needs: Quantifier,
  budget: Budget,
): boolean {
  return pattern.args.every(({ path, value: matches }) => {
    function holds(value: unknown, at: number): boolean {
      spend(budget, COST_PER_VALUE);
      if (typeof value !== 'object' || value === null) {
        const hasArrived = path.slice(at).every((step) => needs === 'some' && step === '*');
        return hasArrived && matches(String(value), budget);
      }
      if (Array.isArray(value)) spend(budget, COST_PER_VALUE * value.length);
      else for (const key of Object.keys(value)) spend(budget, COST_PER_VALUE + key.length);
      const inside = placesIn(value, path, at, needs);
      return inside.length > 0 && inside[needs](([inner, next]) => holds(inner, next));
    }
    return holds(args, 0);
  });
}

/** A value, and how many steps of the path lie behind it. */
type Place = [value: unknown, at: number];

function placesIn(value: object, path: string[], at: number, needs: Quantifier): Place[] {
  const step = path[at];
  const all = (next: number): Place[] => Object.values(value).map((inner) => [inner, next]);
  if (step === '*') {
    // A tool may take one element in place of a list of them.
    return needs === 'some' && isObject(value) && at > 0
      ? [...all(at + 1), [value, at + 1]]
      : all(at + 1);
  }
  if (!isObject(value)) {
    if (!/^\d+$/.test(step ?? '')) return all(at);
    return Object.hasOwn(value, step!) ? [[(value as unknown[])[Number(step)], at + 1]] : [];
  }
  // An object where a plain value was expected: its keys may mean anything, so it is not allowed.
  if (step === undefined) return needs === 'some' ? all(at) : [];
  return fieldsIn(value, path, at, needs);
}

/** `a.b` is the field b of a, and also the key "a.b". Go's parser reads "Repo" into `repo` too. */
function fieldsIn(
  object: Record<string, unknown>,
  path: string[],
  at: number,
  needs: Quantifier,
): Place[] {
  const ahead = path.slice(at);
  const folded = ahead.map(fold);
  const leads = (key: string, wanted: string[]): boolean =>
    key.split('.', wanted.length + 1).every((step, index) => ['*', step].includes(wanted[index]!));
  const keys = Object.keys(object).filter((key) => leads(fold(key), folded));
  if (needs === 'every' && !keys.some((key) => leads(key, ahead))) return [];
  return keys.map((key) => [object[key], at + key.split('.').length]);
}

function fold(key: string): string {
  return key.toUpperCase().toLowerCase();
}
