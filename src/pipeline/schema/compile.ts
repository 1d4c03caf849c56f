import type { ErrorObject, ValidateFunction } from 'ajv';
import { LRUCache } from 'lru-cache';
import { OverBudget } from '../../base/budget.js';
import { messageOf, type Problem } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import { describeLimit, type Limits } from '../../base/limits.js';
import { OUT_OF_TIME, withinTime } from '../../base/time-limit.js';
import { shorten } from '../../base/wording.js';
import { createEngine, type Meter } from './engine.js';
import { describeErrors, MAX_PROBLEMS } from './errors.js';
import { link } from './link.js';
import { LongNumbers } from './long-numbers.js';

export interface Schema {
  /** As the author wrote it. */
  text: JsonText;
  /** What is wrong with a value: 50 problems at most. Bounded in time, and never throws. */
  check(value: JsonText): Problem[];
}

interface Compiled {
  meter: Meter;
  numbers: LongNumbers;
  /** An estimate of what its engine, its generated code and its patterns hold. */
  bytes: number;
  validate: ValidateFunction;
  /** Whether `validate` stops at the first error, and if so the one that goes on, once needed. */
  stopsEarly: boolean;
  validateAll?: ValidateFunction;
}

/** Compiled schemas, by a digest of their text. */
export interface SchemaCache {
  get(key: string): Compiled | undefined;
  set(key: string, compiled: Compiled): unknown;
  delete(key: string): unknown;
}

// A check first runs with no time limit, which would cost more than most checks do, but on a
// budget: about the schema's length times the value's. Past it, it starts again under the limit.
const UNTIMED_BUDGET = 20_000_000;

// A table of 16 MiB is not to be refused for its size alone: each 5 MiB gets the time limit anew.
const LENGTH_PER_LIMIT = 5 * 1024 * 1024;

// Registration has compiled the schema within the limit; a busier machine must manage it too.
const RECOMPILE_SLACK = 3;

const sharedCache: SchemaCache = new LRUCache<string, Compiled>({
  max: 2000,
  maxSize: 128 * 1024 * 1024,
  sizeCalculation: ({ bytes }) => bytes,
});

/** A schema that is compiled when it first checks a value. Equal texts share the work. */
export function compileSchema(text: JsonText, limits: Limits, cache = sharedCache): Schema {
  let key: string | undefined;
  return {
    text,
    check(value) {
      if (text === '{}') return [];
      key ??= sha256(text).toString('base64');
      try {
        const compiled =
          cache.get(key) ?? load(cache, key, text, limits.validationMs * RECOMPILE_SLACK);
        const problems =
          compiled === OUT_OF_TIME
            ? compiled
            : compiled.numbers.during(value, (parsed) =>
                check(compiled, text, parsed, value.length, limits),
              );
        if (problems !== OUT_OF_TIME) return problems;
        cache.delete(key);
        return unchecked(`it takes longer than ${describeLimit(limits, 'validationMs')}`);
      } catch (error) {
        return unchecked(causeOf(error));
      }
    },
  };
}

/** Why a schema cannot be compiled, if it cannot. */
export function compileFault(
  text: JsonText,
  limits: Limits,
  cache: SchemaCache,
): string | undefined {
  try {
    const key = sha256(text).toString('base64');
    if (cache.get(key) || load(cache, key, text, limits.validationMs) !== OUT_OF_TIME)
      return undefined;
    return `compiling it takes longer than ${describeLimit(limits, 'validationMs')}`;
  } catch (error) {
    const { missingRef } = error as { missingRef?: string };
    if (missingRef === undefined) return causeOf(error);
    return `$ref ${shorten(missingRef, 200)} is not in this schema, and is never fetched`;
  }
}

function load(
  cache: SchemaCache,
  key: string,
  text: JsonText,
  ms: number,
): Compiled | typeof OUT_OF_TIME {
  const meter = { left: Infinity, perRef: 0, patternSize: 0 };
  const numbers = new LongNumbers();
  // Going on past the first error takes exponential time in a recursive union, valid or not.
  const stopsEarly = /"\$(ref|\w+Ref)"/.test(text) && /"(any|one)Of"/.test(text);
  const compiled = withinTime(ms, () => {
    const { root, scopes } = link(text);
    const validate = compile(root, { meter, numbers }, stopsEarly ? 1 : MAX_PROBLEMS);
    const bytes = 60_000 + 100 * text.length * scopes + 300 * meter.patternSize;
    return { meter, numbers, bytes, validate, stopsEarly };
  });
  if (compiled !== OUT_OF_TIME) cache.set(key, compiled);
  return compiled;
}

function compile(
  linked: object,
  { meter, numbers }: Pick<Compiled, 'meter' | 'numbers'>,
  maxErrors: number,
): ValidateFunction {
  return createEngine({ draft: '2020-12', maxErrors, meter, numbers }).compile(linked);
}

function check(
  compiled: Compiled,
  text: JsonText,
  value: unknown,
  valueLength: number,
  limits: Limits,
): Problem[] | typeof OUT_OF_TIME {
  const validationMs = limits.validationMs * Math.ceil(valueLength / LENGTH_PER_LIMIT);
  const { meter, validate } = compiled;
  const started = performance.now();
  meter.perRef = text.length * valueLength;
  meter.left = UNTIMED_BUDGET - meter.perRef;
  if (meter.left > 0 && unlessOverBudget(() => errorsOf(validate, value))?.length === 0) return [];

  meter.left = Infinity;
  const problems = withinTime(validationMs, () => describeErrors(errorsOf(validate, value)));
  if (problems === OUT_OF_TIME || problems.length === 0 || !compiled.stopsEarly) return problems;
  const all = withinTime(validationMs - (performance.now() - started), () => {
    const validateAll = (compiled.validateAll ??= compile(link(text).root, compiled, MAX_PROBLEMS));
    return unlessOverBudget(() => describeErrors(errorsOf(validateAll, value)));
  });
  if (all === OUT_OF_TIME) compiled.validateAll = undefined;
  return Array.isArray(all) ? all : problems;
}

/** Takes the errors off the function, where they would keep the value alive in the cache. */
export function errorsOf(validate: ValidateFunction, value: unknown): ErrorObject[] {
  if (validate(value)) return [];
  const errors = validate.errors!;
  validate.errors = null;
  return errors;
}

function unlessOverBudget<Result>(job: () => Result): Result | undefined {
  try {
    return job();
  } catch (error) {
    if (error instanceof OverBudget) return undefined;
    throw error;
  }
}

export function causeOf(error: unknown): string {
  if (error instanceof OverBudget) return "too many branches of the schema's $refs fail on it";
  const message = messageOf(error);
  if (!message.includes('call stack')) return shorten(message, 300);
  return 'the schema goes too deep, as with a $ref that leads back to itself';
}

const UNCHECKED = 'could not be checked against the schema';

function unchecked(cause: string): Problem[] {
  return [{ pointer: '', message: `${UNCHECKED}: ${cause}` }];
}

/** Whether a check failed without finding out if the value fits. */
export function wasUnchecked([first]: Problem[]): boolean {
  return first?.message.startsWith(UNCHECKED) ?? false;
}
