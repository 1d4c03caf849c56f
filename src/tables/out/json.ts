import { closingQuote, type JsonText } from '../../base/json-text.js';
import { printable } from '../../base/terminal.js';

const CHUNK_CHARACTERS = 256 * 1024;

/**
 * A document as indented lines, a piece at a time and in one pass, since it may be 100 MB. It is
 * never parsed, so long numbers and the order of keys survive. `text` must be compact.
 */
export function* indentedJson(text: JsonText): Generator<string> {
  const marks = /\{\}|\[\]|["{}[\],:]/g;
  let piece = '';
  let margin = '\n';
  let from = 0;
  for (let found; (found = marks.exec(text)); from = marks.lastIndex) {
    const [mark] = found;
    piece += text.slice(from, found.index);
    if (mark === '"') {
      marks.lastIndex = closingQuote(text, found.index) + 1;
      piece += printable(text.slice(found.index, marks.lastIndex));
    } else if (mark === '{' || mark === '[') piece += mark + (margin += '  ');
    else if (mark === '}' || mark === ']') piece += (margin = margin.slice(0, -2)) + mark;
    else piece += mark === ',' ? mark + margin : mark === ':' ? ': ' : mark;
    if (piece.length < CHUNK_CHARACTERS) continue;
    yield piece;
    piece = '';
  }
  yield `${piece}${text.slice(from)}\n`;
}
