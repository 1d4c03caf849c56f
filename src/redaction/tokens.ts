// Strings are found by their quotes. A pattern for a whole string overflows its stack at a few
// million escapes, which a text of many short lines has.
import { closingQuote, type JsonText } from '../base/json-text.js';

const COLON = /\s*:/y;

/** Past the colon that follows a string which ends at `end`; or `end`, if that string is no key. */
export function pastColon(text: string, end: number): number {
  COLON.lastIndex = end;
  return COLON.test(text) ? COLON.lastIndex : end;
}

/** Each key with its colon, each scalar and each bracket. */
export function tokensOf(text: JsonText): string[] {
  const tokens: string[] = [];
  const pattern = /"|[^\s"{}[\],]+|[{}[\]]/g;
  for (let found; (found = pattern.exec(text));) {
    if (found[0] === '"') pattern.lastIndex = pastColon(text, closingQuote(text, found.index) + 1);
    tokens.push(text.slice(found.index, pattern.lastIndex));
  }
  return tokens;
}

/** Puts what `replace` answers in the place of each string, key and number. */
export function replaceScalars(text: JsonText, replace: (scalar: JsonText) => JsonText): JsonText {
  const pattern = /"|-?\d[\d.eE+-]*/g;
  let replaced = '';
  let copiedTo = 0;
  for (let found; (found = pattern.exec(text));) {
    if (found[0] === '"') pattern.lastIndex = closingQuote(text, found.index) + 1;
    const scalar = text.slice(found.index, pattern.lastIndex);
    const other = replace(scalar);
    if (other === scalar) continue;
    replaced += text.slice(copiedTo, found.index) + other;
    copiedTo = pattern.lastIndex;
  }
  return replaced + text.slice(copiedTo);
}
