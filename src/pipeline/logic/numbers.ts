// JavaScript's conversions and arithmetic, which JSONLogic is defined by, except that integers
// stay exact however long they are. As soon as a fraction takes part, doubles are used.
import { exactNumber } from '../../base/exact-numbers.js';

export type Numeric = number | bigint;
export type Scalar = Numeric | string | boolean | null | undefined;

// Squaring in a loop doubles the digits each time. Past this, a result overflows as a double does.
const LARGEST = 10n ** 1000n;

const LEADING_NUMBER = /^[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?/i;

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Like `Number`. */
export function numberOf(value: Scalar): Numeric {
  if (isNumeric(value)) return value;
  const rounded = Number(value);
  if (!isLong(rounded)) return rounded;
  const text = String(value).trim().replace(/^\+/, '');
  return /^0[xob]/i.test(text) && Number.isFinite(rounded) ? BigInt(text) : exactNumber(text);
}

/** Like `parseFloat`, which `+` and `*` use. */
export function leadingNumberOf(value: Scalar): Numeric {
  if (typeof value === 'bigint') return value;
  const rounded = parseFloat(String(value));
  if (typeof value !== 'string' || !isLong(rounded)) return rounded;
  return numberOf(LEADING_NUMBER.exec(value.trimStart())?.[0] ?? rounded);
}

/** Like `==`. */
export function equal(a: Scalar, b: Scalar): boolean {
  if (isNumeric(a) && typeof b === 'string') return a == numberOf(b);
  if (isNumeric(b) && typeof a === 'string') return b == numberOf(a);
  return a == b;
}

/** Like `<`: two strings are compared as text, and anything else as numbers. */
export function below(a: Scalar, b: Scalar): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a < b : numberOf(a) < numberOf(b);
}

export function atMost(a: Scalar, b: Scalar): boolean {
  return typeof a === 'string' && typeof b === 'string' ? a <= b : numberOf(a) <= numberOf(b);
}

export function lesser(a: Numeric, b: Numeric): Numeric {
  return Number.isNaN(a) || a <= b ? a : b;
}

export function greater(a: Numeric, b: Numeric): Numeric {
  return Number.isNaN(a) || a >= b ? a : b;
}

export const add = arithmetic(
  (a, b) => a + b,
  (a, b) => a + b,
);

export const subtract = arithmetic(
  (a, b) => a - b,
  (a, b) => a - b,
);

export const multiply = arithmetic(
  (a, b) => a * b,
  (a, b) => a * b,
);

export const divide = arithmetic(
  (a, b) => a / b,
  (a, b) => (b !== 0n && a % b === 0n ? a / b : undefined),
);

export const remainder = arithmetic(
  (a, b) => a % b,
  (a, b) => (b === 0n ? undefined : a % b),
);

/** `onIntegers` gives undefined where the result is no integer. */
function arithmetic(
  onDoubles: (a: number, b: number) => number,
  onIntegers: (a: bigint, b: bigint) => bigint | undefined,
): (a: Numeric, b: Numeric) => Numeric {
  return (a, b) => {
    const rounded = onDoubles(Number(a), Number(b));
    const mayBeOff = typeof a === 'bigint' || typeof b === 'bigint' || isLong(rounded);
    if (!mayBeOff || !isExactInteger(a) || !isExactInteger(b)) return rounded;
    const exact = onIntegers(BigInt(a), BigInt(b));
    if (exact === undefined) return rounded;
    return isLong(Number(exact)) && -LARGEST < exact && exact < LARGEST ? exact : Number(exact);
  };
}

function isLong(value: number): boolean {
  return Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

function isExactInteger(value: Numeric): boolean {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}
