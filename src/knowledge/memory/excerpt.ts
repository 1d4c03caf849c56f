import { termsOfQuery } from './terms.js';

/** About 300 characters of `content`, around the first match. */
export function excerptOf(content: string, query: string): string {
  const at = content.toLowerCase().indexOf(termsOfQuery(query)[0]!);
  const start = Math.max([...content.slice(0, Math.max(at, 0))].length - 100, 0);
  return [...content].slice(start, start + 300).join('');
}
