// JSONLogic. The libraries read inherited properties and cannot be stopped, and a few `reduce`s
// over `cat` fill any memory. This one charges each step and each copy to a budget.
import { type Budget, spend } from '../../base/budget.js';
import { isObject } from '../../base/pointer.js';
import { equal, isNumeric, type Scalar } from './numbers.js';
import { SCALAR_OPERATORS } from './scalar-operators.js';

/** Gives the value of a top-level name. Skip conditions parse an output only if it is read. */
export class LazyData {
  constructor(readonly get: (name: string) => unknown) {}
}

interface Scope {
  data: unknown;
  budget: Budget;
}

type Operator = (args: unknown[], scope: Scope) => unknown;

/** These evaluate their second argument once per item, with the item as the data. */
export const ITERATORS = ['map', 'filter', 'reduce', 'all', 'some', 'none'];

/** Operators that choose which of their arguments to evaluate. */
const CONTROL: Record<string, Operator> = {
  if: choose,
  '?:': choose,
  and: (args, scope) => firstThatIs(false, args, scope),
  or: (args, scope) => firstThatIs(true, args, scope),
  map: ([list, body], scope) => itemsOf(list, scope).map(perItem(body, scope)),
  filter: ([list, body], scope) => itemsOf(list, scope).filter(passes(body, scope)),
  some: ([list, body], scope) => itemsOf(list, scope).some(passes(body, scope)),
  none: ([list, body], scope) => !itemsOf(list, scope).some(passes(body, scope)),
  all: ([list, body], scope) => {
    const items = itemsOf(list, scope);
    return items.length > 0 && items.every(passes(body, scope));
  },
  reduce: ([list, body, initial = null], scope) =>
    itemsOf(list, scope).reduce(
      (accumulator, current) => perItem(body, scope)({ accumulator, current }),
      evaluate(initial, scope),
    ),
};

/** Operators on values. */
const FUNCTIONS: Record<string, Operator> = {
  var: ([path, fallback = null], scope) => {
    const value = read(path, scope);
    return value === undefined ? fallback : value;
  },
  missing: (args, scope) => missing(Array.isArray(args[0]) ? args[0] : args, scope),
  missing_some: ([needed, paths], scope) => {
    const all = Array.isArray(paths) ? paths : [paths];
    const absent = missing(all, scope);
    return all.length - absent.length >= Number(scalar(needed, scope)) ? [] : absent;
  },
  '!': ([value]) => !truthy(value),
  '!!': ([value]) => truthy(value),
  '==': ([a, b], scope) => looselyEqual(a, b, scope),
  '!=': ([a, b], scope) => !looselyEqual(a, b, scope),
  '===': ([a, b], scope) => strictlyEqual(a, b, scope),
  '!==': ([a, b], scope) => !strictlyEqual(a, b, scope),
  ...onScalars(SCALAR_OPERATORS),
  cat: (args, scope) => join(args, '', scope),
  in: ([needle, haystack], scope) => {
    const sought = scalar(needle, scope);
    if (typeof haystack === 'string') return contains(haystack, String(sought), scope);
    if (!Array.isArray(haystack)) return false;
    spend(scope.budget, (haystack.length * (1 + String(sought).length / 256)) / 8);
    // Arithmetic with a fraction gives a double where a literal of that size is a bigint.
    if (isNumeric(needle)) return haystack.some((item) => isNumeric(item) && item == needle);
    return haystack.indexOf(needle) !== -1;
  },
  merge: (args, { budget }) => {
    for (const arg of args) spend(budget, Array.isArray(arg) ? 4 * arg.length : 4);
    return ([] as unknown[]).concat(...args);
  },
};

export const OPERATORS = [...Object.keys(CONTROL), ...Object.keys(FUNCTIONS)];

/** Throws `OverBudget` when the budget runs out. A step costs 1. */
export function isTrue(logic: unknown, data: unknown, budget: Budget): boolean {
  return truthy(evaluate(logic, { data, budget }));
}

/** The operator and arguments of an expression; undefined for a literal. */
export function operationOf(logic: unknown): [operator: string, args: unknown[]] | undefined {
  const keys = isObject(logic) ? Object.keys(logic) : [];
  if (keys.length !== 1) return undefined;
  const args = (logic as Record<string, unknown>)[keys[0]!];
  return [keys[0]!, Array.isArray(args) ? args : [args]];
}

function evaluate(logic: unknown, scope: Scope): unknown {
  spend(scope.budget, 1);
  if (Array.isArray(logic)) {
    spend(scope.budget, 4);
    return logic.map((item) => evaluate(item, scope));
  }
  const operation = operationOf(logic);
  if (!operation) return logic;
  const [operator, args] = operation;
  if (Object.hasOwn(CONTROL, operator)) return CONTROL[operator]!(args, scope);
  if (!Object.hasOwn(FUNCTIONS, operator)) throw new Error(`unknown operator ${operator}`);
  return FUNCTIONS[operator]!(evaluate(args, scope) as unknown[], scope);
}

function truthy(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

function choose(args: unknown[], scope: Scope): unknown {
  let at = 0;
  while (at + 1 < args.length && !truthy(evaluate(args[at], scope))) at += 2;
  return at < args.length ? evaluate(args[Math.min(at + 1, args.length - 1)], scope) : null;
}

function firstThatIs(wanted: boolean, args: unknown[], scope: Scope): unknown {
  let value: unknown;
  for (const arg of args) {
    value = evaluate(arg, scope);
    if (truthy(value) === wanted) break;
  }
  return value;
}

function itemsOf(list: unknown, scope: Scope): unknown[] {
  const items = evaluate(list, scope);
  return Array.isArray(items) ? items : [];
}

function perItem(body: unknown, { budget }: Scope): (item: unknown) => unknown {
  return (data) => evaluate(body, { data, budget });
}

function passes(body: unknown, { budget }: Scope): (item: unknown) => boolean {
  return (item) => isTrue(body, item, budget);
}

function read(path: unknown, scope: Scope): unknown {
  if (path === undefined || path === null || path === '') return scope.data;
  const name = String(scalar(path, scope));
  spend(scope.budget, name.length / 4);
  let value = scope.data;
  for (const step of name.split('.')) {
    if (value instanceof LazyData) value = value.get(step);
    else if (value === undefined || value === null || !Object.hasOwn(value, step)) return undefined;
    else value = (value as Record<string, unknown>)[step];
  }
  return value;
}

function missing(paths: unknown[], scope: Scope): unknown[] {
  spend(scope.budget, 4 * paths.length);
  return paths.filter((path) => (read(path, scope) ?? '') === '');
}

function looselyEqual(a: unknown, b: unknown, scope: Scope): boolean {
  if (typeof a === 'object' && typeof b === 'object') return a === b;
  return equal(scalar(a, scope), scalar(b, scope));
}

function strictlyEqual(a: unknown, b: unknown, scope: Scope): boolean {
  return (typeof a === typeof b || (isNumeric(a) && isNumeric(b))) && looselyEqual(a, b, scope);
}

/** Searching takes the product of the lengths at worst. */
function contains(text: string, part: string, { budget }: Scope): boolean {
  spend(budget, (text.length * (1 + part.length / 64)) / 32);
  return text !== '' && text.includes(part);
}

function onScalars(operators: typeof SCALAR_OPERATORS): Record<string, Operator> {
  return Object.fromEntries(
    Object.entries(operators).map(([name, apply]): [string, Operator] => [
      name,
      (args, scope) => apply(args.map((arg) => scalar(arg, scope))),
    ]),
  );
}

/** What JavaScript would turn the value into, without calling anything that the value holds. */
function scalar(value: unknown, scope: Scope): Scalar {
  spend(scope.budget, typeof value === 'string' ? 1 + value.length / 32 : 1);
  if (typeof value === 'bigint') spend(scope.budget, value.toString(16).length / 4);
  if (Array.isArray(value)) return join(value, ',', scope);
  return isObject(value) ? '[object Object]' : (value as Scalar);
}

function join(values: unknown[], separator: string, scope: Scope): string {
  const parts = values.map((value) => String(scalar(value, scope) ?? ''));
  for (const part of parts) spend(scope.budget, 1 + part.length);
  return parts.join(separator);
}
