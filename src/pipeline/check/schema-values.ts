// Values in a schema that are not of the type that their author meant, mostly because YAML read
// them otherwise.
import type { Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';
import type { Draft, SchemaObject } from '../schema/dialect.js';
import type { Checking } from './checking.js';

const TYPES = ['array', 'boolean', 'integer', 'null', 'number', 'object', 'string'];

/** What programming languages and TypeBox call things, and what JSON has for them. */
const OTHER_TYPES = new Map([
  ...['str', 'text'].map((name) => [name, 'string'] as const),
  ...['int', 'long', 'bigint'].map((name) => [name, 'integer'] as const),
  ...['float', 'double', 'decimal'].map((name) => [name, 'number'] as const),
  ...['list', 'tuple', 'set'].map((name) => [name, 'array'] as const),
  ...['dict', 'map'].map((name) => [name, 'object'] as const),
  ...['none', 'undefined', 'void'].map((name) => [name, '"null"'] as const),
  ['bool', 'boolean'],
  ['date', 'string, with format: date or date-time'],
  ['datetime', 'string, with format: date-time'],
  ['regexp', 'string, with a pattern'],
  ['uint8array', 'string, with format: base64'],
]);

const SWITCHES = [
  ...['additionalProperties', 'unevaluatedProperties', 'additionalItems', 'unevaluatedItems'],
  ...['uniqueItems', 'nullable'],
];

const YES_OR_NO = /^(y|n|yes|no|on|off|true|false)$/i;

/** How to put right a keyword that the meta-schema has refused, if we can say it better. */
export function adviceFor(keyword: string, schema: SchemaObject, draft: Draft): string | undefined {
  const value = schema[keyword];
  if (keyword === 'type') return [value].flat().map(typeAdvice).find(Boolean);
  if (keyword === 'required' && typeof value === 'boolean') {
    return "must be array: list the names beside 'properties', as in required: [name]";
  }
  if (keyword === 'items' && Array.isArray(value) && draft === '2020-12') {
    return "must be one schema in 2020-12: list a tuple under 'prefixItems'";
  }
  if (SWITCHES.includes(keyword) && typeof value === 'string' && YES_OR_NO.test(value)) {
    return `must be true or false, without quotes: ${quote(value)} is text`;
  }
  return undefined;
}

function typeAdvice(type: unknown): string | undefined {
  if (type === null)
    return 'write "null" in quotes: without them it is no value, and names no type';
  if (typeof type === 'string' && TYPES.includes(type)) return undefined;
  const allowed = `must be one of ${TYPES.map((name) => `"${name}"`).join(', ')}`;
  if (typeof type !== 'string') return `${allowed}, or a list of them`;
  const meant = OTHER_TYPES.get(type.toLowerCase());
  return allowed + (meant ? `; for ${quote(type)}, write ${meant}` : suggestion(type, TYPES));
}

/** Warns of values in `enum` and `const` that cannot be, or hardly are, what the author meant. */
export function checkAllowedValues(schema: SchemaObject, at: Path, checking: Checking): void {
  const check = (value: unknown, place: Path): void => {
    const misread = respelt(value, checking.spellingAt(place));
    const fix = 'put it in quotes if it is text, or else say type: number';
    const doubt =
      schema.type === undefined ? misread && `${misread}; ${fix}` : clash(value, schema);
    if (doubt) checking.found.warn(place, doubt);
  };
  if ('const' in schema) check(schema.const, [...at, 'const']);
  if (Array.isArray(schema.enum)) {
    schema.enum.forEach((value, index) => check(value, [...at, 'enum', index]));
  }
}

/** A postcode, a version or a colour. Python writes 2.0 and 1e-07, and means the number. */
export function respelt(value: unknown, spelling: string | undefined): string | undefined {
  if (typeof value !== 'number' || spelling === undefined) return undefined;
  if (!/^(\+|0[\dxo])|\.\d+0$|^\d+[eE]\d+$/.test(spelling)) return undefined;
  return `YAML reads ${quote(spelling)} as the number ${value}`;
}

export function clash(value: unknown, { type, nullable }: SchemaObject): string | undefined {
  const types = [type].flat() as string[];
  if (!types.every((name) => TYPES.includes(name))) return undefined;
  const fits =
    types.includes(typeOf(value)) ||
    (typeof value === 'number' && types.includes('number')) ||
    (value === null && nullable === true);
  if (fits) return undefined;
  return `is ${kindOf(value)}, which type: ${types.join(' or ')} never allows; ${fixFor(value, types)}`;
}

function fixFor(value: unknown, types: string[]): string {
  const widen = `add ${value === null ? '"null"' : typeOf(value)} to the type`;
  if (types.includes('string')) return `put it in quotes, or ${widen}`;
  if (typeof value !== 'string') return widen;
  return types.includes('boolean') && YES_OR_NO.test(value)
    ? 'write true or false, without quotes'
    : `write it without quotes, or ${widen}`;
}

function typeOf(value: unknown): string {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  return Number.isInteger(value) ? 'integer' : typeof value;
}

function kindOf(value: unknown): string {
  if (value === null) return 'null';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a map';
  return typeof value === 'string' ? 'text' : `a ${typeof value}`;
}
