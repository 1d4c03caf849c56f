// Users' JSON travels as text. A round trip through JSON.parse would reorder keys that look like
// integers and round long numbers, so documents are cut and joined as text, and parsed only to be
// checked. Every function here takes text that JSON.parse accepts.

import { indexOf } from './pointer.js';

/** Valid JSON text. */
export type JsonText = string;

/** Marks text that `toJson` copies as it is. */
export class RawJson {
  constructor(readonly text: JsonText) {}

  toJSON(): unknown {
    return JSON.parse(this.text);
  }
}

export function raw(text: JsonText): RawJson {
  return new RawJson(text);
}

/** JSON.stringify for our own replies, which may hold `RawJson` anywhere. */
export function toJson(value: unknown): JsonText {
  if (value instanceof RawJson) return value.text;
  if (value === undefined) return 'null';
  if (typeof value !== 'object' || value === null || value instanceof Date) {
    return JSON.stringify(value);
  }
  if (Array.isArray(value)) return arrayOf(value.map(toJson));
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return objectOf(fields.map(([key, field]) => [key, toJson(field)]));
}

export function objectOf(fields: Iterable<readonly [string, JsonText]>): JsonText {
  return `{${Array.from(fields, ([key, text]) => `${JSON.stringify(key)}:${text}`).join(',')}}`;
}

export function arrayOf(items: readonly JsonText[]): JsonText {
  return `[${items.join(',')}]`;
}

/** The fields of an object, in order; undefined for any other value. A repeated key's last wins. */
export function members(text: JsonText): Map<string, JsonText> | undefined {
  const fields = entries(text);
  return fields && new Map(fields);
}

/** As `members`, but a repeated key is listed each time. */
export function entries(text: JsonText): [key: string, value: JsonText][] | undefined {
  const parts = topLevelParts(text, '{');
  if (!parts) return undefined;
  const fields: [string, JsonText][] = [];
  for (let at = 0; at < parts.length; at += 2) {
    fields.push([JSON.parse(parts[at]!) as string, parts[at + 1]!]);
  }
  return fields;
}

/** The elements of an array; undefined for any other value. */
export function elements(text: JsonText): JsonText[] | undefined {
  return topLevelParts(text, '[');
}

/** Undefined unless the text is a string. */
export function stringIn(text: JsonText | undefined): string | undefined {
  return text?.startsWith('"') ? (JSON.parse(text) as string) : undefined;
}

/** The value at a path of keys and array indexes, if there is one. */
export function textAt(text: JsonText, path: readonly string[]): JsonText | undefined {
  let found: JsonText | undefined = text;
  for (const step of path) {
    if (found === undefined) break;
    const index = indexOf(step);
    const fields = members(found);
    if (fields) found = fields.get(step);
    else found = index < 0 ? undefined : elements(found)?.[index];
  }
  return found;
}

/** How deep arrays and objects nest. Safe on any text, so that it can run before JSON.parse. */
export function depthOf(text: string): number {
  let depth = 0;
  let deepest = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') at = closingQuote(text, at);
    else if (char === '{' || char === '[') deepest = Math.max(deepest, ++depth);
    else if (char === '}' || char === ']') depth--;
  }
  return deepest;
}

/** The same document on one line, with no space between tokens and lone surrogates escaped. */
export function compact(text: JsonText): JsonText {
  const kept: string[] = [];
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    const char = text[at]!;
    if (char === '"') at = closingQuote(text, at);
    else if (char <= ' ') {
      if (at > from) kept.push(text.slice(from, at));
      from = at + 1;
    }
  }
  const joined = kept.join('') + text.slice(from);
  if (joined.isWellFormed()) return joined;
  return joined.replace(/\p{Surrogate}/gu, (lone) => JSON.stringify(lone).slice(1, -1));
}

/** The same text for documents that differ only in key order, spacing and string escapes. */
export function canonical(text: JsonText): JsonText {
  const items = elements(text);
  if (items) return arrayOf(items.map(canonical));
  const fields = members(text);
  if (!fields) return text.startsWith('"') ? JSON.stringify(JSON.parse(text)) : text;
  return objectOf([...fields.keys()].sort().map((key) => [key, canonical(fields.get(key)!)]));
}

function topLevelParts(text: JsonText, opening: '{' | '['): JsonText[] | undefined {
  const body = text.trim();
  if (body[0] !== opening) return undefined;
  const parts: JsonText[] = [];
  let depth = 0;
  let from = 1;
  for (let at = 1; at < body.length - 1; at++) {
    const char = body[at];
    if (char === '"') at = closingQuote(body, at);
    else if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
    else if (depth === 0 && (char === ',' || char === ':')) {
      parts.push(body.slice(from, at).trim());
      from = at + 1;
    }
  }
  const last = body.slice(from, -1).trim();
  if (last) parts.push(last);
  return parts;
}

/** Where the string that opens at `opening` ends. */
export function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at !== -1; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text[at - 1 - backslashes] === '\\') backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}
