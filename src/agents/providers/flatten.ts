// A schema's own keywords together with those that references and `allOf` bring in.
import { isObject } from '../../base/pointer.js';
import {
  type Draft,
  JUDGING_KEYWORDS,
  type SchemaObject,
  whyIgnored,
} from '../../pipeline/schema/dialect.js';
import type { Resources } from '../../pipeline/schema/resources.js';

export type Keywords = Map<string, unknown>;

export interface Walk {
  draft: Draft;
  resources: Resources;
  /** The schemas that led to this one. */
  inside: unknown[];
  /** Shared by the whole walk, whose size could otherwise double with each reference. */
  references: { left: number };
}

/** A reference that is not followed, as one to a schema around it, leaves only a note. */
export function flatten(schema: unknown, from: Walk): { keywords: Keywords; walk: Walk } {
  if (!isObject(schema)) return { keywords: new Map(), walk: from };
  const counts = ([keyword]: [string, unknown]): boolean =>
    !JUDGING_KEYWORDS.has(keyword) || !whyIgnored(keyword, schema, from.draft);
  const keywords: Keywords = new Map(Object.entries(schema).filter(counts));
  const here = { ...from, inside: [...from.inside, schema] };
  const included = listOf(take(keywords, 'allOf'));
  const reference = schema.$ref ?? schema.$dynamicRef ?? schema.$recursiveRef;
  if (typeof reference === 'string') {
    const target = targetOf(reference, schema, from);
    if (target && !here.inside.includes(target) && from.references.left-- > 0) {
      included.push(target);
    } else keywords.set('nests again as', reference);
  }
  const inside = new Set(here.inside);
  for (const part of included) {
    const inner = flatten(part, here);
    merge(keywords, inner.keywords);
    for (const passed of inner.walk.inside) inside.add(passed);
  }
  return { keywords, walk: { ...from, inside: [...inside] } };
}

function targetOf(reference: string, schema: SchemaObject, { resources }: Walk): unknown {
  const resource = resources.resourceOf(schema);
  const found = resource && resources.find(reference, resource);
  return (found ?? resources.findRelative(reference, schema))?.schema;
}

/** Where both have a keyword, either one's alone is looser than the two. */
function merge(into: Keywords, more: Keywords): void {
  // These depend on the keywords beside them, which are about to change.
  if (into.has('properties') && more.has('properties')) {
    for (const keywords of [into, more]) keywords.delete('additionalProperties');
  }
  for (const [keyword, value] of more) {
    const own = into.get(keyword);
    if (own === undefined) into.set(keyword, value);
    else if (keyword === 'required') into.set(keyword, [...listOf(own), ...listOf(value)]);
    else if (keyword === 'properties' && isObject(own) && isObject(value)) {
      const both = Object.keys(own).filter((name) => Object.hasOwn(value, name));
      const joined = both.map((name) => [name, { allOf: [own[name], value[name]] }]);
      into.set(keyword, { ...value, ...own, ...Object.fromEntries(joined) });
    }
  }
}

export function take(keywords: Keywords, keyword: string): unknown {
  const value = keywords.get(keyword);
  keywords.delete(keyword);
  return value;
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? [...(value as unknown[])] : [];
}
