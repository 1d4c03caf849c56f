import { elements, entries, type JsonText } from '../../src/base/json-text.js';
import { plural } from '../ui/format.js';
import { revealed, startOf } from './hidden.js';

const ACRONYMS = /\b(id|url|sku|vat|api|iban|csv|html|json|usd|eur)\b/g;

/** `order_id` reads "Order ID". A key that may be data, such as a file's name, stays as it is. */
export function labelOf(key: string): string {
  if (key.length > 200) return `${revealed(startOf(key, 200))}…`;
  if (!/^[a-z]+(_[a-z]+)*$/.test(key)) return revealed(key) || '""';
  const words = key.replaceAll('_', ' ').replace(ACRONYMS, (word) => word.toUpperCase());
  return words[0]!.toUpperCase() + words.slice(1);
}

/** "3 fields" or "12 items". */
export function sizeOf(json: JsonText): string {
  const fields = entries(json);
  return fields ? plural(fields.length, 'field') : plural(elements(json)!.length, 'item');
}

/** The start of a text, on one line. */
export function lineOf(text: string, length = 120): string {
  const line = startOf(text, 4 * length)
    .replace(/[ \t\r\n]+/g, ' ')
    .trim();
  const isWhole = line.length <= length && text.length <= 4 * length;
  return revealed(startOf(line, length)) + (isWhole ? '' : '…');
}
