import { closingQuote, compact, type JsonText } from '../../src/base/json-text.js';

/** Laid out as JSON.stringify would, but from the text, so numbers and order stay as they are. */
export function indented(json: JsonText): string {
  const text = compact(json);
  const pieces: string[] = [];
  let depth = 0;
  const newLine = (level: number): string => `\n${'  '.repeat(level)}`;
  for (let at = 0; at < text.length; at++) {
    const char = text[at]!;
    const pair = text.slice(at, at + 2);
    const end =
      char === '"' ? closingQuote(text, at) : pair === '{}' || pair === '[]' ? at + 1 : at;
    if (end > at) pieces.push(text.slice(at, end + 1));
    else if (char === '{' || char === '[') pieces.push(char + newLine(++depth));
    else if (char === '}' || char === ']') pieces.push(newLine(--depth) + char);
    else pieces.push(char === ',' ? `,${newLine(depth)}` : char === ':' ? ': ' : char);
    at = end;
  }
  return pieces.join('');
}
