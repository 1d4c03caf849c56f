// A schema is read as text, so that long numbers and the order of its fields survive.
import { elements, type JsonText, members, stringIn, textAt } from '../../src/base/json-text.js';
import { stepsOf } from '../../src/base/pointer.js';

export type Part = ReadonlyMap<string, JsonText>;

export interface Reading {
  /** What `#` stands for. */
  root: JsonText;
  /** The references that led here. To meet one of them again is recursion. */
  trail: readonly string[];
  /** References can make a short schema stand for millions of fields. */
  budget: { left: number };
}

/**
 * Every schema that applies to one value, with `$ref` and `allOf` followed. Undefined if they
 * cannot all be listed: a reference is recursive, or is more than a pointer.
 */
export function partsOf(
  schemas: readonly JsonText[],
  reading: Reading,
): { parts: Part[]; inner: Reading } | undefined {
  const parts: Part[] = [];
  const followed = new Set<string>();
  const add = (schema: JsonText | undefined): boolean => {
    if (schema === undefined || reading.budget.left-- <= 0) return false;
    const part = members(schema);
    if (!part) return true;
    if (part.has('$dynamicRef') || part.has('$recursiveRef')) return false;
    const ref = stringIn(part.get('$ref'));
    // Below an `$id` of its own, `#` is no longer the root.
    if (part.has('$id') && schema !== reading.root && schema.includes('"$ref"')) return false;
    parts.push(part);
    if (ref !== undefined && !followed.has(ref)) {
      if (reading.trail.includes(ref)) return false;
      followed.add(ref);
      if (!add(target(ref, reading.root))) return false;
    }
    return listIn(part, 'allOf').every(add);
  };
  if (!schemas.every(add)) return undefined;
  return { parts, inner: { ...reading, trail: [...reading.trail, ...followed] } };
}

function target(ref: string, root: JsonText): JsonText | undefined {
  if (ref !== '#' && !ref.startsWith('#/')) return undefined;
  try {
    return textAt(root, stepsOf(decodeURIComponent(ref.slice(1))));
  } catch {
    return undefined;
  }
}

export function listIn(part: Part, keyword: string): JsonText[] {
  return elements(part.get(keyword) ?? '[]') ?? [];
}

/** The keyword's value in each part that has it. */
export function all(parts: readonly Part[], keyword: string): JsonText[] {
  return parts.flatMap((part) => part.get(keyword) ?? []);
}

export function textIn(parts: readonly Part[], keyword: string): string | undefined {
  return stringIn(all(parts, keyword)[0]);
}

/** The types that every part allows. Undefined if none names any. */
export function typesIn(parts: readonly Part[]): string[] | undefined {
  const lists = all(parts, 'type').map((type) => [JSON.parse(type) as string | string[]].flat());
  if (lists.length === 0) return undefined;
  const allows = (list: string[], type: string): boolean =>
    list.includes(type) || (type === 'integer' && list.includes('number'));
  return [...new Set(lists.flat())].filter((type) => lists.every((list) => allows(list, type)));
}
