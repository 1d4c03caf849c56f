// What a list of tools' names costs a model.

/** Leaves room for the rest of a pull within 2,000 tokens. */
export const NAME_TOKENS = 1650;

// Roughly where tokenizers cut: a short word with the mark before it, a few digits, or punctuation.
const PIECE = /[_-]?(?:[a-z]{1,8}|[A-Z]{2,5})|[A-Z][a-z]{0,7}|\d{1,3}|[^A-Za-z\d]{1,5}/g;

/** An estimate for the JSON of `value`. By length alone, names with digits would be far too cheap. */
export function nameTokens(value: unknown): number {
  const text = JSON.stringify(value);
  return Math.max(text.match(PIECE)!.length, text.length / 4);
}
