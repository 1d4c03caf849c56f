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
        return at === path.length && matches(String(value), budget);
      }
      const inside = placesIn(value, path, at, needs);
      spend(budget, COST_PER_VALUE * (inside.length + path.length - at));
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
  if (step === '*') return all(at + 1);
  if (!isObject(value)) {
    if (!/^\d+$/.test(step ?? '')) return all(at);
    return Object.hasOwn(value, step!) ? [[(value as unknown[])[Number(step)], at + 1]] : [];
  }
  // An object where a plain value was expected: its keys may mean anything, so it is not allowed.
  if (step === undefined) return needs === 'some' ? all(at) : [];
  // `a.b` is the field b of a, and also the key "a.b".
  const places: Place[] = [];
  for (let end = at + 1; end <= path.length; end++) {
    const key = path.slice(at, end).join('.');
    if (Object.hasOwn(value, key)) places.push([value[key], end]);
  }
  return places;
}
