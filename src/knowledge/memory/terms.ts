import { MurmurError } from '../../base/errors.js';
import { type KnownPieces, piecesOf } from './words.js';

/** The rest of a longer query is not read. */
const QUERY_CHARACTERS = 4000;
const QUERY_TERMS = 128;

/** How often an item has each term, and its length for BM25. */
export function termsOfItem(
  text: string,
  known?: KnownPieces,
): { counts: Map<string, number>; length: number } {
  const counts = new Map<string, number>();
  let length = 0;
  for (const { terms } of piecesOf(text, known)) {
    for (const { text, kind } of terms) {
      counts.set(text, (counts.get(text) ?? 0) + 1);
      if (kind === 'word') length++;
    }
  }
  return { counts, length: Math.max(length, 1) };
}

/** The distinct terms that a query asks for. Throws if it has none. */
export function termsOfQuery(query: string): string[] {
  const terms = [...piecesOf(query.slice(0, QUERY_CHARACTERS))].flatMap((piece) => piece.terms);
  const telling = terms.filter(({ kind }) => kind === 'word' || kind === 'joined');
  const asked = telling.length > 0 ? telling : terms.filter(({ kind }) => kind === 'stop');
  if (asked.length > 0) return [...new Set(asked.map(({ text }) => text))].slice(0, QUERY_TERMS);
  const message = 'The query has only punctuation, symbols or spaces: give it a word or a number.';
  throw new MurmurError('invalid', 'bad_request', message);
}
