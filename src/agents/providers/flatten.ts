// A schema's own keywords together with those that `$ref` and `allOf` bring in.
import { unescape } from 'node:querystring';
import {
  arrayOf,
  elements,
  type JsonText,
  members,
  objectOf,
  textAt,
} from '../../base/json-text.js';
import { stepsOf } from '../../base/pointer.js';

export type Keywords = Map<string, JsonText>;

export interface Scope {
  /** The schemas that hold this one, from the outermost on. */
  around: JsonText[];
  /** The references that led here. */
  following: string[];
  /** Shared by the whole schema, whose size could otherwise double with each reference. */
  references: { left: number };
}

export function flatten(text: JsonText, outer: Scope): { keywords: Keywords; scope: Scope } {
  const keywords: Keywords = members(text) ?? new Map<string, JsonText>();
  let scope = { ...outer, around: [...outer.around, text] };
  const included = elements(keywords.get('allOf') ?? '') ?? [];
  keywords.delete('allOf');
  const reference: unknown = JSON.parse(keywords.get('$ref') ?? 'null');
  let { following } = scope;
  const bringIn = (schema: JsonText, by: string[]): void => {
    const inner = flatten(schema, { ...scope, following: by });
    following = [...new Set([...following, ...inner.scope.following])];
    merge(keywords, inner.keywords);
  };
  if (typeof reference === 'string') {
    const target = follow(reference, scope);
    if (target) bringIn(target, [...following, reference]);
    else keywords.set('shaped as', JSON.stringify(reference));
  }
  for (const schema of included) bringIn(schema, scope.following);
  scope = { ...scope, following };
  return { keywords, scope };
}

/** A schema that was put inside another still points from its own root, so each root is tried. */
function follow(reference: string, { around, following, references }: Scope): JsonText | undefined {
  if (!reference.startsWith('#/') || following.includes(reference)) return undefined;
  if (references.left-- <= 0) return undefined;
  const path = stepsOf(unescape(reference));
  for (const root of around) {
    const target = textAt(root, path);
    if (target) return target;
  }
  return undefined;
}

/** Where both have a keyword, either's alone is looser than the two. */
function merge(into: Keywords, more: Keywords): void {
  const bothName = into.has('properties') && more.has('properties');
  for (const [keyword, value] of more) {
    const own = into.get(keyword);
    if (own === undefined) into.set(keyword, value);
    else if (keyword === 'required') {
      into.set(keyword, arrayOf([own, value].flatMap((list) => elements(list) ?? [])));
    } else if (keyword === 'properties') {
      const properties = members(own)!;
      for (const [name, schema] of members(value)!) {
        const both = properties.has(name) && `{"allOf":[${properties.get(name)},${schema}]}`;
        properties.set(name, both || schema);
      }
      into.set(keyword, objectOf(properties));
    }
  }
  if (bothName) into.delete('additionalProperties');
}
