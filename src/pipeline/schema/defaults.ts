// `fill_defaults`. The document and the defaults both stay text, so key order and long numbers hold.
import { parseExact } from '../../base/exact-numbers.js';
import {
  arrayOf,
  compact,
  elements,
  entries,
  type JsonText,
  members,
  objectOf,
} from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import { isObject } from '../../base/pointer.js';
import { draftOf, REFERRING_KEYWORDS, type SchemaObject, whyIgnored } from './dialect.js';
import { Resources } from './resources.js';

/** What a schema says about one place in a document. */
interface Place {
  /** This place's own default. */
  default: Default | undefined;
  /** The fields that it names, in the schema's order. */
  named: string[];
  /** The place of a field or an element; undefined where the schema says nothing. */
  below(step: string | number): Place | undefined;
}

/** One object for each `default` that the author wrote. */
interface Default {
  text: JsonText;
}

/**
 * The document, with each missing field that has a default added at the end of its object. A
 * default gets the defaults inside it too. Throws if they make the document too large.
 */
export function fillDefaults(schema: JsonText, document: JsonText, limits: Limits): JsonText {
  const what = 'The initial input, with its defaults,';
  let room = limits.inputBytes - Buffer.byteLength(document);
  // A recursive schema could put a default inside itself for ever.
  const beingFilled = new Set<Default>();

  function fill(text: JsonText, place: Place | undefined, depth: number): JsonText {
    if (!place || !/^\s*[[{]/.test(text)) return text;
    if (depth > limits.depth) throw tooLarge(what, limits, 'depth');
    const before = room;
    const inner = (part: JsonText, step: string | number): JsonText =>
      fill(part, place.below(step), depth + 1);
    const items = elements(text)?.map(inner);
    if (items) return room === before ? text : arrayOf(items);

    const fields = entries(text)!.map(([key, part]) => [key, inner(part, key)] as const);
    const given = new Set(fields.map(([key]) => key));
    for (const key of place.named) {
      const missing = given.has(key) ? undefined : place.below(key)?.default;
      if (!missing || beingFilled.has(missing)) continue;
      room -= Buffer.byteLength(`,${JSON.stringify(key)}:${missing.text}`);
      if (room < 0) throw tooLarge(what, limits, 'inputBytes');
      beingFilled.add(missing);
      fields.push([key, inner(missing.text, key)]);
      beingFilled.delete(missing);
    }
    return room === before ? text : objectOf(fields);
  }

  return fill(document, rootPlace(schema), 1);
}

/** Places are made as the document reaches them, since a recursive schema has no end of them. */
function rootPlace(text: JsonText): Place | undefined {
  const root = parseExact(text);
  if (!isObject(root)) return undefined;
  const draft = draftOf(root) ?? '2020-12';
  const resources = new Resources(root, draft);
  const defaults = new Map<SchemaObject, Default>();
  findDefaults(root, text, defaults);
  const read = (schema: SchemaObject, keyword: string): unknown =>
    whyIgnored(keyword, schema, draft) ? undefined : schema[keyword];

  /** The schemas that apply wherever this one does. */
  function alongside(schema: SchemaObject): unknown[] {
    const resource = resources.resourceOf(schema) ?? resources.all[0]!;
    const referred = REFERRING_KEYWORDS.map((keyword) => {
      const ref = read(schema, keyword);
      if (typeof ref !== 'string') return undefined;
      return (resources.find(ref, resource) ?? resources.findRelative(ref, schema))?.schema;
    });
    // Generators write an optional value as a choice between it and null.
    const unlessNull = ['anyOf', 'oneOf'].map((keyword) => {
      const choices = listOf(read(schema, keyword));
      const others = choices.filter((choice) => !isObject(choice) || choice.type !== 'null');
      return others.length === 1 ? others[0] : undefined;
    });
    return [...referred, ...listOf(read(schema, 'allOf')), ...unlessNull];
  }

  function ofField(schema: SchemaObject, key: string): unknown {
    const properties = read(schema, 'properties');
    if (isObject(properties) && Object.hasOwn(properties, key)) return properties[key];
    // Patterns are not matched here, so with any of them it is unknown which fields are the rest.
    return read(schema, 'patternProperties') ? undefined : read(schema, 'additionalProperties');
  }

  // Before 2020-12, a tuple is a list under `items`.
  const tupleOf = (schema: SchemaObject): unknown[] =>
    listOf(read(schema, Array.isArray(schema.items) ? 'items' : 'prefixItems'));
  const ofElement = (schema: SchemaObject, index: number): unknown =>
    tupleOf(schema)[index] ??
    read(schema, Array.isArray(schema.items) ? 'additionalItems' : 'items');

  function placeOf(given: unknown[]): Place | undefined {
    const applying = new Set(given.filter(isObject));
    // The set grows as it is read, so the nearest schemas come first.
    for (const schema of applying) {
      for (const other of alongside(schema).filter(isObject)) applying.add(other);
    }
    if (applying.size === 0) return undefined;
    const schemas = [...applying];
    const named = new Set(schemas.flatMap((schema) => keysOf(read(schema, 'properties'))));
    const tupleLength = Math.max(...schemas.map((schema) => tupleOf(schema).length));
    const known = new Map<string | number | null, Place | undefined>();
    return {
      default: schemas.map((schema) => defaults.get(schema)).find(Boolean),
      named: [...named],
      below(step) {
        // All elements past a tuple share a place, and so do all fields that are not named.
        const isIndex = typeof step === 'number';
        const key = isIndex ? Math.min(step, tupleLength) : named.has(step) ? step : null;
        if (!known.has(key)) {
          const inner = schemas.map((it) => (isIndex ? ofElement(it, step) : ofField(it, step)));
          known.set(key, placeOf(inner));
        }
        return known.get(key);
      },
    };
  }

  return defaults.size > 0 ? placeOf([root]) : undefined;
}

/** Walks a value and its text together, and notes the text of every `default` in it. */
function findDefaults(value: unknown, text: JsonText, found: Map<SchemaObject, Default>): void {
  if (Array.isArray(value)) {
    elements(text)!.forEach((part, at) => findDefaults(value[at], part, found));
  } else if (isObject(value)) {
    for (const [key, part] of members(text)!) {
      if (key === 'default') found.set(value, { text: compact(part) });
      findDefaults(value[key], part, found);
    }
  }
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function keysOf(value: unknown): string[] {
  return isObject(value) ? Object.keys(value) : [];
}
