import { elements, entries, type JsonText, stringIn } from '../../base/json-text.js';
import { shorten } from '../../base/wording.js';

const LENGTH = 160;
// Each level reads all that is below it, and may add nothing to the line.
const LEVELS = 5;

/** The start of a document as one line, such as `title: Kettle · tags: new, urgent`. */
export function previewOf(document: JsonText): string {
  let line = '';
  for (const piece of piecesOf(document.trim(), LEVELS)) {
    line += piece;
    if (line.length > LENGTH) break;
  }
  return shorten(line, LENGTH).replace(/\s+/g, ' ');
}

function* piecesOf(text: JsonText, levels: number): Generator<string, void, void> {
  if (!/^[[{]/.test(text)) return yield stringIn(text) ?? text;
  if (levels === 0) return yield '…';
  for (const [at, [key, value]] of (entries(text) ?? []).entries()) {
    // An object's own keys say more than the key that it is under.
    yield (at > 0 ? ' · ' : '') + (/^\{\s*"/.test(value) ? '' : `${key}: `);
    yield* piecesOf(value, levels - 1);
  }
  for (const [at, item] of (elements(text) ?? []).entries()) {
    if (at > 0) yield ', ';
    yield* piecesOf(item, levels - 1);
  }
}
