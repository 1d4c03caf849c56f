import type { JsonText } from '../base/json-text.js';

// JSON lets these stand raw in a string, but line readers in Python, Java and JavaScript end a line
// at U+0085, U+2028 or U+2029, and others drop a byte order mark or a control character.
const UNSAFE = /[\x7f-\x9f\u2028\u2029\ufeff]/g;

/** The `data:` line of a server-sent event. It is one line to every reader, and the same JSON. */
export function dataLine(json: JsonText): string {
  const escaped = json
    // A raw line break in JSON can only be space between values.
    .replace(/[\r\n]/g, '')
    .replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `data: ${escaped}\n`;
}
