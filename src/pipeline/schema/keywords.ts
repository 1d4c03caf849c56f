// Replacements for Ajv's keywords that compare values. Its own take quadratic time on long arrays,
// throw on an object with a key named `valueOf`, round long integers, and find that 19.99 is no
// multiple of 0.01.
import { _, type Code, type CodeKeywordDefinition, type KeywordCxt, type Name } from 'ajv';
import { canonicalNumber, exactNumber } from '../../base/exact-numbers.js';
import { isObject } from '../../base/pointer.js';
import type { LongNumbers } from './long-numbers.js';

export type Keyword = CodeKeywordDefinition & { keyword: string };

type Numeric = number | bigint;

/** Asks something of a value, which stands at `holder[key]`. */
type Test<Value> = (value: Value, holder?: unknown, key?: string | number) => boolean;

const BOUNDS = [
  { keyword: 'maximum', sign: '<=', holds: _`<=` },
  { keyword: 'minimum', sign: '>=', holds: _`>=` },
  { keyword: 'exclusiveMaximum', sign: '<', holds: _`<` },
  { keyword: 'exclusiveMinimum', sign: '>', holds: _`>` },
];

export function comparingKeywords(numbers: LongNumbers): Keyword[] {
  return [
    {
      keyword: 'const',
      error: {
        message: 'must be a constant',
        params: (cxt) => _`{allowedValue: ${cxt.schemaCode}}`,
      },
      code: (cxt) => cxt.pass(call(cxt, isAmong([cxt.schema], numbers))),
    },
    {
      keyword: 'enum',
      schemaType: 'array',
      error: { message: 'must be listed', params: (cxt) => _`{allowedValues: ${cxt.schemaCode}}` },
      code: (cxt) => cxt.pass(call(cxt, isAmong(cxt.schema as unknown[], numbers))),
    },
    {
      keyword: 'uniqueItems',
      type: 'array',
      schemaType: 'boolean',
      error: { message: 'must not repeat items', params: ({ params }) => _`${params.repeat}` },
      code(cxt) {
        if (!cxt.schema) return;
        const find = (items: unknown[]): unknown => firstRepeat(items, numbers);
        const repeat = cxt.gen.const('repeat', _`${use(cxt, find)}(${cxt.data})`);
        cxt.setParams({ repeat });
        cxt.fail(repeat);
      },
    },
    ...BOUNDS.map(({ keyword, sign, holds }) =>
      numberKeyword(keyword, `must be ${sign}`, (cxt, bound) => {
        // Rounding cannot carry a long integer past a short bound.
        if (typeof bound === 'number') return _`${cxt.data} ${holds} ${bound}`;
        return _`${call(cxt, numbers.exact.bind(numbers))} ${holds} ${cxt.schemaCode}`;
      }),
    ),
    numberKeyword('multipleOf', 'must be a multiple of', (cxt, step) => {
      const test: Test<number> = (...place) => isMultiple(numbers.exact(...place), step);
      return call(cxt, test);
    }),
  ];
}

/** Makes a value of ours available to the generated code. */
export function use(cxt: KeywordCxt, ref: unknown): Name {
  return cxt.gen.scopeValue('keyword', { ref });
}

function call(cxt: KeywordCxt, ask: unknown): Code {
  const { parentData, parentDataProperty } = cxt.it;
  return _`${use(cxt, ask)}(${cxt.data}, ${parentData}, ${parentDataProperty})`;
}

/** It has no `type`, with which Ajv would let 1e999 pass unchecked. */
function numberKeyword(
  keyword: string,
  demand: string,
  holds: (cxt: KeywordCxt, operand: Numeric) => Code,
): Keyword {
  return {
    keyword,
    error: { message: (cxt) => `${demand} ${spell(cxt.schema as Numeric)}` },
    code(cxt) {
      const operand: unknown = cxt.schema;
      if (typeof operand !== 'number' && typeof operand !== 'bigint') {
        throw new Error(`${keyword} must be a number`);
      }
      cxt.pass(_`typeof ${cxt.data} !== "number" || ${holds(cxt, operand)}`);
    },
  };
}

/** 1e+308 need not be written out. */
function spell(value: Numeric): string {
  const short = String(Number(value));
  return exactNumber(short) === value ? short : String(value);
}

function isAmong(allowed: unknown[], numbers: LongNumbers): Test<unknown> {
  const scalars = new Set(allowed.filter(isScalar));
  const others = new Set(allowed.filter((one) => !isScalar(one)).map((one) => identity(one)));
  return (value, holder, key) =>
    isScalar(value)
      ? scalars.has(numbers.exact(value, holder, key))
      : others.size > 0 && others.has(identity(value, numbers));
}

function firstRepeat(items: unknown[], numbers: LongNumbers): { i: number; j: number } | undefined {
  const seen = new Map<string, number>();
  for (let i = 0; i < items.length; i++) {
    const key = identity(numbers.exact(items[i], items, i), numbers);
    const j = seen.get(key);
    if (j !== undefined) return { i, j };
    seen.set(key, i);
  }
  return undefined;
}

function isMultiple(value: Numeric, step: Numeric): boolean {
  if (typeof value === 'number' && typeof step === 'number') {
    if (Number.isInteger(step)) return value % step === 0;
    const times = value / step;
    // The allowance for rounding grows with the quotient, until it would let anything pass.
    if (Math.abs(times) < 1e14 || !Number.isSafeInteger(value)) {
      return Math.abs(times - Math.round(times)) <= Math.abs(times) * 2 * Number.EPSILON;
    }
  }
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return false;
  if (step === 0 || step === Infinity) return false;
  const [digits, power = '0'] = canonicalNumber(String(step)).split('e');
  const scale = 10n ** BigInt(Math.abs(Number(power)));
  return Number(power) < 0
    ? (BigInt(value) * scale) % BigInt(digits!) === 0n
    : BigInt(value) % (BigInt(digits!) * scale) === 0n;
}

function isScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

/** The same text for equal values, whatever the order of their keys. */
function identity(value: unknown, numbers?: LongNumbers): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (isScalar(value)) return String(value);
  const of = (inner: unknown, key: string | number): string =>
    identity(numbers ? numbers.exact(inner, value, key) : inner, numbers);
  if (!isObject(value)) return `[${(value as unknown[]).map(of).join()}]`;
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => JSON.stringify(key) + of(value[key], key)).join()}}`;
}
