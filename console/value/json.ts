// Users' documents are handled as text, which keeps their long numbers and the order of their keys.
import { closingQuote, elements, type JsonText, textAt } from '../../src/base/json-text.js';
import { replyText } from '../../src/client/json.js';

export type { JsonText };

/**
 * The text at a path in a reply of the client, be it of `/v1` or of REST, whose envelope is passed
 * over. Call it in the `queryFn`: only the very object that the client returned knows its text.
 */
export function textIn(reply: object, ...path: (string | number)[]): JsonText | undefined {
  const body = replyText(reply) ?? JSON.stringify(reply);
  const wrapped = 'data' in reply ? undefined : textAt(body, ['data']);
  return textAt(wrapped ?? body, path.map(String));
}

/** The text of each element of the list at a path, in one pass. */
export function textsIn(reply: object, ...path: (string | number)[]): JsonText[] {
  return elements(textIn(reply, ...path) ?? '[]') ?? [];
}

export function isContainer(json: JsonText): boolean {
  return json[0] === '{' || json[0] === '[';
}

// Without an end to it, deep nesting would make the text grow with the square of its depth.
const DEEPEST_INDENT = 20;

/** Laid out as `JSON.stringify(value, null, 2)` does. */
export function indented(json: JsonText): string {
  let text = '';
  let depth = 0;
  const newLine = (): string => `\n${'  '.repeat(Math.min(depth, DEEPEST_INDENT))}`;
  let justOpened = false;
  for (let at = 0; at < json.length; at++) {
    const char = json[at]!;
    if (char <= ' ') continue;
    if (char === '}' || char === ']') {
      depth--;
      text += justOpened ? char : newLine() + char;
      justOpened = false;
      continue;
    }
    if (justOpened) text += newLine();
    justOpened = char === '{' || char === '[';
    if (justOpened) depth++;
    if (char === '"') {
      const end = closingQuote(json, at);
      text += json.slice(at, end + 1);
      at = end;
    } else if (char === ',') text += char + newLine();
    else text += char === ':' ? ': ' : char;
  }
  return text;
}
