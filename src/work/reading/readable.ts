import type { JsonText } from '../../base/json-text.js';

// A surrogate pair, any other \u escape, or a slash. Also a backslash, since a u may follow it.
const ESCAPE = /\\ud[89ab]..\\ud[c-f]..|\\u....|\\[\\/]/gi;

/**
 * A value as `read` shows and counts it: a string as its own text, and anything else as JSON. Some
 * writers of JSON escape every accent and slash, which is undone so that a search finds them.
 */
export function readable(value: JsonText): string {
  if (value.startsWith('"')) return JSON.parse(value) as string;
  // A text in Greek or Chinese may have millions of escapes, but few different ones.
  const known = new Map<string, string>();
  return value.replace(ESCAPE, (escape) => {
    if (!known.has(escape)) known.set(escape, inQuotes(JSON.parse(`"${escape}"`) as string));
    return known.get(escape)!;
  });
}

/** Text as it stands between the quotes of a JSON string. */
export function inQuotes(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}
