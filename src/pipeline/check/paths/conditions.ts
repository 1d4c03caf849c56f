// Goes through a condition as the evaluator would, with outlines in place of values.
import { isObject, type Path } from '../../../base/pointer.js';
import { quote } from '../../../base/wording.js';
import { ITERATORS, operationOf } from '../../logic/evaluate.js';
import { pathsRead, writtenPath } from '../../logic/reads.js';
import { ARITHMETIC } from '../../logic/scalar-operators.js';
import type { Checking } from '../checking.js';
import { MAX_FINDINGS } from '../findings.js';
import { checkOperands, type Operand } from './comparisons.js';
import { describeTypes, follow, VAR } from './follow.js';
import {
  ANYTHING,
  either,
  isNothing,
  listOf,
  ofType,
  type Outline,
  outline,
  outlineOfValue,
  withFields,
} from './outline.js';
import { unlessNothing } from './sources.js';

interface Scope {
  data: Outline;
  /** The innermost operator that goes through a list, inside which `data` is an element. */
  iterator?: string;
}

/** Warns of each read that can find nothing. `roots` is an object of all that it may name. */
export function checkReads(root: unknown, start: Path, roots: Outline, checking: Checking): void {
  const { found } = checking;

  function visit(logic: unknown, at: Path, scope: Scope): Outline {
    if (Array.isArray(logic)) {
      return listOf(either(logic.map((item, index) => visit(item, [...at, index], scope))));
    }
    const [operator, args] = operationOf(logic) ?? [];
    if (!isObject(logic) || operator === undefined || !args) return outlineOfValue(logic);
    const here = [...at, operator];
    const placeOf = (index: number): Path =>
      Array.isArray(logic[operator]) ? [...here, index] : here;
    if (ITERATORS.includes(operator)) return iterate(operator, args, placeOf, scope);

    const operands = args.map((arg, index): Operand => {
      return { logic: arg, at: placeOf(index), outline: visit(arg, placeOf(index), scope) };
    });
    checkOperands(operator, operands, roots, checking);
    const reads = pathsRead(operator, args).map((path) => read(path, here, scope));
    const values = operands.map((operand) => operand.outline);
    return resultOf(operator, operator === 'var' ? [...reads, ...values.slice(1)] : values);
  }

  function iterate(
    iterator: string,
    [list, body, initial]: unknown[],
    placeOf: (index: number) => Path,
    scope: Scope,
  ): Outline {
    const source = visit(list, placeOf(0), scope);
    if (!source.types.includes('array')) {
      const message = `is ${describeTypes(source)} and never a list, so ${quote(iterator)} finds no elements`;
      found.warn(placeOf(0), message);
    }
    const element = unlessNothing(source.element());
    const step = withFields(Object.entries({ current: element, accumulator: ANYTHING }));
    const data = iterator === 'reduce' ? step : element;
    const result = visit(body, placeOf(1), { data, iterator });
    visit(initial, placeOf(2), scope);
    if (iterator === 'map') return listOf(result);
    return iterator === 'filter' ? listOf(element) : ANYTHING;
  }

  function read(path: unknown, at: Path, { data, iterator }: Scope): Outline {
    const written = writtenPath(path);
    if (!written || written.steps.length > checking.limits.depth + 1) return ANYTHING;
    // Looking for a near name is slow, and no more warnings would be kept.
    if (found.warnings.length >= MAX_FINDINGS) return ANYTHING;
    const { steps, isWhole } = written;
    const shown = quote(steps.join('.'));
    const top = iterator === 'reduce' ? "the data of 'reduce'" : `an element of '${iterator}'`;
    const end = follow(data, steps, VAR, (taken) => (taken.length ? quote(taken.join('.')) : top));
    if (iterator && looksOutside(steps, data, typeof end === 'string')) {
      const message = `${shown} is looked for in ${top}, as nothing outside can be read there`;
      found.warn(at, `${message}; read it outside of ${quote(iterator)}`);
    } else if (typeof end === 'string') found.warn(at, `${shown} is always missing: ${end}`);
    else if (isWhole) return end;
    return ANYTHING;
  }

  /** Where the element might have such a field too, it takes two declared steps to be sure. */
  function looksOutside(
    [first = '', second = '']: string[],
    data: Outline,
    fails: boolean,
  ): boolean {
    if (!roots.names.includes(first) || data.names.includes(first)) return false;
    return fails ? isNothing(data.field(first)) : roots.field(first).names.includes(second);
  }

  visit(root, start, { data: roots });
}

function resultOf(operator: string, values: Outline[]): Outline {
  if (['var', 'and', 'or'].includes(operator)) return unlessNothing(either(values));
  if (operator === 'if' || operator === '?:') {
    const isResult = (index: number): boolean => index % 2 === 1 || index === values.length - 1;
    return unlessNothing(either(values.filter((_, index) => isResult(index))));
  }
  if (operator === 'merge') {
    const single = (value: Outline): Outline =>
      outline({ ...value, types: value.types.filter((type) => type !== 'array') });
    return listOf(either(values.flatMap((value) => [value.element(), single(value)])));
  }
  return ARITHMETIC.includes(operator) ? ofType('number') : ANYTHING;
}
