import {
  add,
  atMost,
  below,
  divide,
  greater,
  leadingNumberOf,
  lesser,
  multiply,
  numberOf,
  remainder,
  type Scalar,
  subtract,
} from './numbers.js';

/** These always give a number. */
export const ARITHMETIC = ['+', '-', '*', '/', '%', 'min', 'max'];

/** The operators of JSONLogic whose arguments are first turned into scalars. */
export const SCALAR_OPERATORS: Record<string, (args: Scalar[]) => unknown> = {
  '>': ([a, b]) => below(b, a),
  '>=': ([a, b]) => atMost(b, a),
  '<': ([a, b, c]) => below(a, b) && (c === undefined || below(b, c)),
  '<=': ([a, b, c]) => atMost(a, b) && (c === undefined || atMost(b, c)),
  '+': (args) => args.map(leadingNumberOf).reduce(add, 0),
  '*': (args) => args.map(leadingNumberOf).reduce(multiply, 1),
  '-': ([a, b]) => (b === undefined ? -numberOf(a) : subtract(numberOf(a), numberOf(b))),
  '/': ([a, b]) => divide(numberOf(a), numberOf(b)),
  '%': ([a, b]) => remainder(numberOf(a), numberOf(b)),
  min: (args) => args.map(numberOf).reduce(lesser, Infinity),
  max: (args) => args.map(numberOf).reduce(greater, -Infinity),
  substr: ([text, start, length]) => {
    const rest = String(text).slice(Number(start));
    return length === undefined ? rest : rest.slice(0, Number(length));
  },
};
