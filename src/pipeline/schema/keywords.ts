// Replacements for Ajv's keywords that compare values. Its own take quadratic time on long arrays,
// throw on an object with a key named `valueOf`, and find that 19.99 is no multiple of 0.01.
import { _, type CodeKeywordDefinition, type KeywordCxt, type Name } from 'ajv';
import { isObject } from '../../base/pointer.js';

export const COMPARING_KEYWORDS: (CodeKeywordDefinition & { keyword: string })[] = [
  {
    keyword: 'const',
    error: { message: 'must be a constant', params: (cxt) => _`{allowedValue: ${cxt.schemaCode}}` },
    code: (cxt) => cxt.pass(_`${use(cxt, isAmong([cxt.schema]))}(${cxt.data})`),
  },
  {
    keyword: 'enum',
    schemaType: 'array',
    error: { message: 'must be listed', params: (cxt) => _`{allowedValues: ${cxt.schemaCode}}` },
    code: (cxt) => cxt.pass(_`${use(cxt, isAmong(cxt.schema as unknown[]))}(${cxt.data})`),
  },
  {
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    error: { message: 'must not repeat items', params: ({ params }) => _`${params.repeat}` },
    code(cxt) {
      if (!cxt.schema) return;
      const repeat = cxt.gen.const('repeat', _`${use(cxt, firstRepeat)}(${cxt.data})`);
      cxt.setParams({ repeat });
      cxt.fail(repeat);
    },
  },
  {
    keyword: 'multipleOf',
    type: 'number',
    schemaType: 'number',
    error: { message: (cxt) => `must be a multiple of ${cxt.schema as number}` },
    code: (cxt) => cxt.pass(_`${use(cxt, isMultiple)}(${cxt.data}, ${cxt.schemaCode})`),
  },
];

/** Makes a value of ours available to the generated code. */
export function use(cxt: KeywordCxt, ref: unknown): Name {
  return cxt.gen.scopeValue('keyword', { ref });
}

function isAmong(allowed: unknown[]): (value: unknown) => boolean {
  const scalars = new Set(allowed.filter(isScalar));
  const others = new Set(allowed.filter((value) => !isScalar(value)).map(identity));
  return (value) =>
    isScalar(value) ? scalars.has(value) : others.size > 0 && others.has(identity(value));
}

function firstRepeat(items: unknown[]): { i: number; j: number } | undefined {
  const seen = new Map<string, number>();
  for (let i = 0; i < items.length; i++) {
    const key = identity(items[i]);
    const j = seen.get(key);
    if (j !== undefined) return { i, j };
    seen.set(key, i);
  }
  return undefined;
}

function isMultiple(value: number, step: number): boolean {
  if (Number.isInteger(step)) return value % step === 0;
  const times = value / step;
  return Math.abs(times - Math.round(times)) <= Math.abs(times) * 2 * Number.EPSILON;
}

function isScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

/** The same text for equal values, whatever the order of their keys. */
function identity(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(identity).join()}]`;
  if (!isObject(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => JSON.stringify(key) + identity(value[key])).join()}}`;
}
