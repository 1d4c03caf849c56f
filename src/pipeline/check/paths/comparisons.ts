// Literals in a condition that are of another type than their author meant: `yes` is text, and
// `01067` a number. What they are compared with often tells.
import { isObject, type Path } from '../../../base/pointer.js';
import { quote } from '../../../base/wording.js';
import { operationOf } from '../../logic/evaluate.js';
import { ARITHMETIC } from '../../logic/scalar-operators.js';
import type { Checking } from '../checking.js';
import { ANYTHING, ofType, type Outline, type Type } from './outline.js';

export interface Operand {
  logic: unknown;
  at: Path;
  outline: Outline;
}

/** A literal, and what it meets. A strict comparison converts neither. */
interface Meeting {
  value: unknown;
  other: Outline;
  how: 'strict' | 'loose' | 'order';
}

const HOW: Record<string, Meeting['how']> = {
  ...{ '===': 'strict', '!==': 'strict', '==': 'loose', '!=': 'loose' },
  ...{ '<': 'order', '<=': 'order', '>': 'order', '>=': 'order' },
};

const STRING = ofType('string');
const NUMBER = ofType('number');

export function checkOperands(
  operator: string,
  operands: Operand[],
  roots: Outline,
  { found, spellingAt }: Checking,
): void {
  const meet = (value: unknown, at: Path, other: Outline, how: Meeting['how']): void => {
    if (typeof value === 'object' && value !== null) return;
    const meeting = { value, other, how };
    const doubt = misspelt(meeting, spellingAt(at)) ?? mismatch(meeting);
    if (doubt) found.warn(at, doubt);
  };
  const [first, second] = operands;
  const isComparison = Object.hasOwn(HOW, operator);
  if ((isComparison || operator === 'in') && first && !operands.some(isComputed)) {
    const path = operands.find(({ logic }) => looksLikePath(logic, roots));
    const advice = `is only text; to read that value, write { var: ${String(path?.logic)} }`;
    if (path) return found.warn(path.at, advice);
  }
  if (isComparison) {
    const other = operands.find(isComputed)?.outline ?? ANYTHING;
    for (const { logic, at } of operands) meet(logic, at, other, HOW[operator]!);
  } else if (operator === 'in' && first && second) {
    const { types, element } = second.outline;
    if (types.includes('array')) {
      meet(first.logic, first.at, types.includes('string') ? ANYTHING : element(), 'strict');
    } else meet(first.logic, first.at, STRING, 'loose');
    if (!Array.isArray(second.logic)) return;
    second.logic.forEach((item, index) => {
      meet(item, [...second.at, index], isComputed(first) ? first.outline : ANYTHING, 'strict');
    });
  } else if (operator === 'cat' || ARITHMETIC.includes(operator)) {
    const other = operator === 'cat' ? STRING : NUMBER;
    for (const { logic, at } of operands) meet(logic, at, other, 'order');
  }
}

/** `spelling` is what YAML was given, where JSON would have written the value otherwise. */
function misspelt(
  { value, other, how }: Meeting,
  spelling: string | undefined,
): string | undefined {
  if (spelling === undefined) return undefined;
  if (value === null)
    return `YAML reads ${spelling} as null; write null, or '${spelling}' for text`;
  if (typeof value !== 'number') return undefined;
  const meantAsNumber = other.types.includes('string') ? how === 'order' && other !== STRING : true;
  // Older YAML reads 012 as ten, and `1,000` in a list is 1 and 000.
  if (meantAsNumber && !/^[-+]?0\d/.test(spelling)) return undefined;
  const number = Number.isSafeInteger(Math.trunc(value)) ? ` ${value}` : '';
  return `YAML reads ${quote(spelling)} as the number${number}; put it in quotes if it is text, or else write it plainly`;
}

function mismatch({ value, other, how }: Meeting): string | undefined {
  const types = other.types.filter((type) => type !== 'null');
  const isOnly = (type: Type): boolean => types.length === 1 && types[0] === type;
  if (typeof value === 'string') {
    const number = Number(value);
    const text = `${quote(value)} is text`;
    if (isOnly('boolean') && (how === 'strict' || (number !== 0 && number !== 1))) {
      return `${text}, and never matches a boolean; write true or false, with no quotes`;
    }
    // An empty string is a common way to ask whether there is a value at all.
    const isGrouped = how === 'order' && other !== STRING && /^\d+(_\d{3})+$/.test(value);
    const meetsNumber = isOnly('number') && (how === 'strict' ? value !== '' : isNaN(number));
    if (isGrouped || meetsNumber) {
      return `${text} where a number is needed; write digits alone, with no quotes, unit or separator`;
    }
  } else if (isOnly('string') && how !== 'order') {
    const isOff = typeof value === 'boolean' || (typeof value === 'number' && how === 'strict');
    if (isOff) return `is a ${typeof value}, but is compared with a string; put it in quotes`;
  }
  return undefined;
}

function isComputed({ logic }: Operand): boolean {
  return Array.isArray(logic) ? logic.some(isObject) : operationOf(logic) !== undefined;
}

function looksLikePath(logic: unknown, roots: Outline): boolean {
  const name = typeof logic === 'string' && /^([\w-]+)\.[\w.-]{1,100}$/.exec(logic)?.[1];
  return typeof name === 'string' && roots.names.includes(name);
}
