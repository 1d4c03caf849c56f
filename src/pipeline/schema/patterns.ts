import { RE2JS } from 're2js';
import { type Budget, spend } from '../../base/budget.js';

export interface Pattern {
  test(text: string): boolean;
  /** Ajv tells patterns apart by this. */
  toString(): string;
  /** Instructions that it keeps in memory. */
  size: number;
}

// Counted repeats multiply a program's size, so longer ones are left to the native engine.
const MAX_LINEAR_SOURCE = 2000;
const MAX_LINEAR_PROGRAM = 5000;
const COST_PER_STEP = 20;

const SPACE = '\\t-\\r \\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff';
const MEANING_IN_JS: Record<string, string> = {
  '.': '[^\\n\\r\u2028\u2029]',
  '\\s': `[${SPACE}]`,
  '\\S': `[^${SPACE}]`,
};

/**
 * A pattern on the linear-time engine where that can express it. The native engine may take for
 * ever, so it runs only on an endless budget, which callers give under a time limit.
 * Throws a SyntaxError if neither engine reads it.
 */
export function compilePattern(source: string, budget: Budget): Pattern {
  const native = nativePattern(source);
  const linear = native instanceof RegExp ? linearPattern(inRe2(source)) : linearPattern(source);
  const toString = (): string => source;
  if (linear) {
    const size = linear.programSize();
    const test = (text: string): boolean => {
      spend(budget, size * text.length * COST_PER_STEP);
      // Unlike `test`, a matcher builds no automaton, which could grow to megabytes a pattern.
      return linear.matcher(text).find();
    };
    return { test, toString, size };
  }
  if (!(native instanceof RegExp)) throw native;
  const test = (text: string): boolean => {
    spend(budget, Infinity);
    return native.test(text);
  };
  return { test, toString, size: 0 };
}

/** Why `compilePattern` would throw, if it would. */
export function patternFault(source: string): string | undefined {
  const native = nativePattern(source);
  if (native instanceof RegExp || linearPattern(source)) return undefined;
  return native.message.slice(native.message.lastIndexOf(': ') + 2);
}

/** Generators write escapes such as `\_`, which only the older syntax allows. */
function nativePattern(source: string): RegExp | Error {
  try {
    return new RegExp(source, 'u');
  } catch (error) {
    try {
      return /\\[AzZpP]/.test(source) ? (error as Error) : new RegExp(source);
    } catch {
      return error as Error;
    }
  }
}

function linearPattern(source: string | undefined): RE2JS | undefined {
  if (source === undefined || source.length > MAX_LINEAR_SOURCE) return undefined;
  try {
    const compiled = RE2JS.compile(source);
    return compiled.programSize() <= MAX_LINEAR_PROGRAM ? compiled : undefined;
  } catch {
    return undefined;
  }
}

/** The same language in RE2's syntax, whose `.` and `\s` differ; undefined where in doubt. */
function inRe2(source: string): string | undefined {
  if (source.length > MAX_LINEAR_SOURCE) return undefined;
  if (/\[\^?\]|\[:|\\[1-9kaQEC]|\\u[dD][89a-fA-F]/.test(source)) return undefined;
  let inClass = false;
  let exact = true;
  const rewritten = source.replace(/\\.|[[\].]/gs, (token) => {
    if (token === '[' || token === ']') inClass = token === '[';
    if (!inClass) return MEANING_IN_JS[token] ?? token;
    if (token === '\\S') exact = false;
    return token === '\\s' ? `${SPACE}\\s` : token;
  });
  return exact ? RE2JS.translateRegExp(rewritten) : undefined;
}
