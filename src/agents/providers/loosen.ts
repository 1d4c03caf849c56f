// One schema that a provider refuses fails the whole request. So each is cut down to the keywords
// that all of them take, and what is left out is told in its description. What the schema accepted
// it still accepts; results are checked against the real one.
import type { JSONSchema7 } from '@ai-sdk/provider';
import { LRUCache } from 'lru-cache';
import { elements, type JsonText, members } from '../../base/json-text.js';
import { shorten } from '../../base/wording.js';
import { flatten, type Keywords, type Scope } from './flatten.js';

const KEPT = /^(type|enum|(min|max)(imum|Length|Items))$/;
const UNTOLD = /^(\$.*|x-.*|definitions|unevaluated.*|readOnly|writeOnly|deprecated)$/;
const LONG_NUMBER = /\d{16}/;
/** Anthropic's rule for the names of a tool's arguments. */
const ARGUMENT_NAME = /^[\w.-]{1,64}$/;
const MAX_NOTE_CHARS = 2000;
const MAX_REFERENCES = 500;
const MAX_DEPTH = 24;

const loosened = new LRUCache<JsonText, JSONSchema7>({
  maxSize: 8_000_000,
  sizeCalculation: (_, text) => text.length + 100,
  memoMethod: (text) => {
    const scope = { around: [], following: [], references: { left: MAX_REFERENCES } };
    return { properties: {}, ...shapeOf(text, scope, true), type: 'object' };
  },
});

/** Of a tool's arguments. The answer is shared, and must not be changed. */
export function loosen(schema: JsonText): JSONSchema7 {
  return loosened.memo(schema);
}

function shapeOf(text: JsonText, outer: Scope, isRoot = false): JSONSchema7 {
  if (outer.around.length > MAX_DEPTH) return {};
  const { keywords, scope } = flatten(text, outer);
  const shape: JSONSchema7 = {};
  const choices = elements(keywords.get('anyOf') ?? keywords.get('oneOf') ?? '');
  // Beside keywords of its own, a list of choices is misread by servers that make a grammar of it.
  if (choices && !isRoot && !keywords.has('properties') && !keywords.has('items')) {
    keywords.delete(keywords.has('anyOf') ? 'anyOf' : 'oneOf');
    shape.anyOf = choices.map((choice) => shapeOf(choice, scope));
  } else if (choices) keywords.delete('additionalProperties');
  const constant = take(keywords, 'const');
  if (constant) keywords.set('enum', `[${constant}]`);
  Object.assign(shape, propertiesOf(keywords, scope, isRoot));
  if (isRoot && choices) {
    const offered = choices.map((choice) => shapeOf(choice, scope, true).properties ?? {});
    const onlyNamed = offered.flatMap(Object.keys).map((name): [string, object] => [name, {}]);
    shape.properties = { ...Object.fromEntries(onlyNamed), ...shape.properties };
  }
  const isTuple = keywords.has('prefixItems') || keywords.get('items')?.startsWith('[');
  const items = isTuple ? undefined : take(keywords, 'items');
  if (items || keywords.get('type')?.includes('"array"'))
    shape.items = shapeOf(items ?? '{}', scope);

  const notes = [take(keywords, 'title'), take(keywords, 'description')].flatMap((words) =>
    words ? String(JSON.parse(words)) : [],
  );
  for (const [keyword, value] of keywords) {
    if (isKept(keyword, value) && (!isRoot || keyword === 'type')) {
      Object.assign(shape, { [keyword]: JSON.parse(value) as unknown });
    } else if (!UNTOLD.test(keyword)) notes.push(`${keyword}: ${shorten(value, MAX_NOTE_CHARS)}`);
  }
  if (notes.length > 0) shape.description = notes.join('\n').toWellFormed();
  return shape;
}

/** A long number would be rounded on its way out, and Gemini lists only strings and numbers. */
function isKept(keyword: string, value: JsonText): boolean {
  if (!KEPT.test(keyword)) return false;
  const values = keyword === 'enum' ? (elements(value) ?? []) : [value];
  const fits = (one: JsonText): boolean =>
    one.startsWith('"') || (/^[-\d]/.test(one) && !LONG_NUMBER.test(one));
  return keyword === 'type' || (values.length > 0 && values.every(fits));
}

function propertiesOf(keywords: Keywords, scope: Scope, isRoot: boolean): JSONSchema7 {
  const declared = [...(members(take(keywords, 'properties') ?? '') ?? [])];
  const shape: JSONSchema7 = {};
  const fit = declared.filter(([name]) => !isRoot || ARGUMENT_NAME.test(name));
  for (const [name, schema] of declared.filter((property) => !fit.includes(property))) {
    keywords.set(`property ${JSON.stringify(name)}`, schema);
  }
  const named = fit.map(([name, schema]): [string, JSONSchema7] => [name, shapeOf(schema, scope)]);
  if (named.length > 0) shape.properties = Object.fromEntries(named);

  const required = [...new Set(JSON.parse(take(keywords, 'required') ?? '[]') as string[])];
  const isNamed = (name: string): boolean => Object.hasOwn(shape.properties ?? {}, name);
  const unnamed = required.filter((name) => !isNamed(name));
  if (required.some(isNamed)) shape.required = required.filter(isNamed);
  if (unnamed.length > 0) keywords.set('also required', JSON.stringify(unnamed));

  const others = take(keywords, 'additionalProperties');
  if (others && fit.length === declared.length && !keywords.has('patternProperties')) {
    shape.additionalProperties = others.startsWith('{')
      ? shapeOf(others, scope)
      : others === 'true';
  }
  return shape;
}

function take(keywords: Keywords, keyword: string): JsonText | undefined {
  const value = keywords.get(keyword);
  keywords.delete(keyword);
  return value;
}
