// One schema that a provider refuses fails the whole request. So each is cut down to the keywords
// that all of them take, and what is left out is told in its description. What the schema accepted
// it still accepts; results are checked against the real one.
import type { JSONSchema7 } from '@ai-sdk/provider';
import { LRUCache } from 'lru-cache';
import { parseExact, stringifyExact } from '../../base/exact-numbers.js';
import type { JsonText } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';
import { shorten } from '../../base/wording.js';
import { draftOf, type SchemaObject } from '../../pipeline/schema/dialect.js';
import { Resources } from '../../pipeline/schema/resources.js';
import { flatten, type Keywords, listOf, take, type Walk } from './flatten.js';

const TYPE = /^(string|number|integer|boolean|object|array|null)$/;
const BOUND = /^(min|max)imum$/;
const COUNT = /^(min|max)(Length|Items)$/;
const UNTOLD = /^(\$.*|x-.*|definitions|unevaluated.*|readOnly|writeOnly|deprecated)$/;
/** Anthropic's rule for the names of a tool's arguments. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;
const MAX_NOTE_CHARS = 2000;
const MAX_REFERENCES = 200;
const MAX_DEPTH = 40;

const loosened = new LRUCache<JsonText, JSONSchema7>({
  maxSize: 8_000_000,
  sizeCalculation: (_, text) => text.length + 100,
  memoMethod: (text) => ({ properties: {}, ...rootOf(text), type: 'object' }),
});

/** Of a tool's arguments. The answer is shared, and must not be changed. */
export function loosen(schema: JsonText): JSONSchema7 {
  return loosened.memo(schema);
}

/** A pipeline's schemas were checked when it was read, but an outside tool's may be anything. */
function rootOf(text: JsonText): JSONSchema7 {
  try {
    const schema = parseExact(text) as SchemaObject;
    const draft = draftOf(schema) ?? '2020-12';
    const resources = new Resources(schema, draft);
    const walk = { draft, resources, inside: [], references: { left: MAX_REFERENCES } };
    return shapeOf(schema, walk, true);
  } catch {
    return { description: shorten(text, MAX_NOTE_CHARS).toWellFormed() };
  }
}

function shapeOf(schema: unknown, from: Walk, isRoot = false): JSONSchema7 {
  if (from.inside.length > MAX_DEPTH) return {};
  const { keywords, walk } = flatten(schema, from);
  if (keywords.has('const')) keywords.set('enum', [take(keywords, 'const')]);
  const shape: JSONSchema7 = {
    ...choicesOf(keywords, walk, isRoot),
    ...propertiesOf(keywords, walk, isRoot),
  };
  const isTuple = keywords.has('prefixItems') || Array.isArray(keywords.get('items'));
  const items = isTuple ? undefined : take(keywords, 'items');
  if (items || [keywords.get('type')].flat().includes('array')) shape.items = shapeOf(items, walk);

  const notes = [take(keywords, 'title'), take(keywords, 'description')]
    .filter(Boolean)
    .map(String);
  for (const [keyword, value] of keywords) {
    if (keyword === 'type' ? isType(value) : !isRoot && isKept(keyword, value)) {
      Object.assign(shape, { [keyword]: value });
    } else if (!UNTOLD.test(keyword)) {
      notes.push(`${keyword}: ${shorten(stringifyExact(value), MAX_NOTE_CHARS)}`);
    }
  }
  if (keywords.get('nullable') === true) allowNull(shape);
  if (notes.length > 0) shape.description = notes.join('\n').toWellFormed();
  return shape;
}

/** OpenAPI's way to say it, which our checks follow. */
function allowNull(shape: JSONSchema7): void {
  if (shape.enum) shape.anyOf = [{ enum: shape.enum }];
  delete shape.enum;
  shape.anyOf?.push({ type: 'null' });
  shape.type &&= [...new Set([shape.type, 'null' as const].flat())];
}

function isType(value: unknown): boolean {
  const names = [value].flat();
  const known = new Set(names.filter((name) => typeof name === 'string' && TYPE.test(name)));
  return known.size > 0 && known.size === names.length;
}

/** Gemini lists only strings and numbers. A long number, a bigint here, would be rounded. */
function isKept(keyword: string, value: unknown): boolean {
  if (COUNT.test(keyword)) return Number.isSafeInteger(value) && (value as number) >= 0;
  if (keyword !== 'enum') return BOUND.test(keyword) && typeof value === 'number';
  const types = new Set(listOf(value).map((one) => typeof one));
  return types.size === 1 && (types.has('string') || types.has('number'));
}

/**
 * A root may have no choices, and beside other keywords they are misread by servers that make a
 * grammar of the schema. There they are only told, and the properties that they name are offered.
 */
function choicesOf(keywords: Keywords, walk: Walk, isRoot: boolean): JSONSchema7 {
  const keyword = keywords.has('anyOf') ? 'anyOf' : 'oneOf';
  if (!keywords.has(keyword)) return {};
  const anyOf = listOf(take(keywords, keyword)).map((choice) => shapeOf(choice, walk));
  if (anyOf.length === 0) return {};
  if (!isRoot && !keywords.has('properties') && !keywords.has('items')) return { anyOf };
  const offered = anyOf.flatMap(({ properties = {} }) => Object.keys(properties));
  const open = Object.fromEntries(offered.map((name) => [name, {}]));
  keywords.set('properties', { ...open, ...(keywords.get('properties') as object) });
  keywords.set(keyword, anyOf);
  return {};
}

function propertiesOf(keywords: Keywords, walk: Walk, isRoot: boolean): JSONSchema7 {
  const shape: JSONSchema7 = {};
  const named = new Map<string, JSONSchema7>();
  let namesAll = !keywords.has('patternProperties');
  const properties = take(keywords, 'properties');
  for (const [name, schema] of Object.entries(isObject(properties) ? properties : {})) {
    if (isRoot && !ARGUMENT_NAME.test(name)) {
      keywords.set(`property ${JSON.stringify(name)}`, shapeOf(schema, walk));
      namesAll = false;
    } else if (schema !== false) named.set(name, shapeOf(schema, walk));
  }
  if (named.size > 0) shape.properties = Object.fromEntries(named);

  const required = [...new Set(listOf(take(keywords, 'required')).map(String))];
  const unnamed = required.filter((name) => !named.has(name));
  if (unnamed.length < required.length) shape.required = required.filter((name) => named.has(name));
  if (unnamed.length > 0) keywords.set('also required', unnamed);

  const others = take(keywords, 'additionalProperties');
  if (namesAll && others !== undefined) {
    shape.additionalProperties = isObject(others) ? shapeOf(others, walk) : others === true;
  }
  return shape;
}
