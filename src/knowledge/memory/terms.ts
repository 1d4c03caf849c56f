import { MurmurError } from '../../base/errors.js';

function wordsOf(text: string): string[] {
  const folded = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return folded.match(/[\p{L}\p{N}]{1,64}/gu) ?? [];
}

export function termsOfItem(text: string): { counts: Map<string, number>; length: number } {
  const words = wordsOf(text);
  const counts = new Map<string, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  return { counts, length: Math.max(words.length, 1) };
}

/** Throws if the query has no word. */
export function termsOfQuery(query: string): string[] {
  const terms = [...new Set(wordsOf(query))].slice(0, 64);
  if (terms.length > 0) return terms;
  const message = 'The query has only punctuation or spaces: give it a word or a number.';
  throw new MurmurError('invalid', 'bad_request', message);
}
