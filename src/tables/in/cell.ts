// A cell is text, unless the schema asks for something else.
import { compact, type JsonText } from '../../base/json-text.js';
import { faultOfJson } from './json.js';
import { type Marks, type Parsed, parseNumber } from './numbers.js';
import { asksFor, type Wanted } from './wanted.js';

// Excel writes its booleans in the user's language.
const TRUE = /^(true|t|yes|y|1|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE = /^(false|f|no|n|0|falsch|faux|falso|onwaar)$/i;

/** Undefined leaves the field out, so that `required` and `default` apply. */
export function emptyValue({ takesEmptyText, types }: Wanted): JsonText | undefined {
  if (takesEmptyText || types.length === 0) return '""';
  return types.includes('null') ? 'null' : undefined;
}

export function parseCell(text: string, wanted: Wanted, marks: Marks): Parsed {
  if (wanted.takesAnyText) return { json: JSON.stringify(text) };
  const cell = text.trim();
  const readings: Parsed[] = [];
  if (asksFor(wanted, 'number')) readings.push(parseNumber(cell, marks));
  if (asksFor(wanted, 'boolean')) readings.push(parseBoolean(cell));
  if (asksFor(wanted, 'array')) readings.push(parseNested(cell, '[', 'a list', '["a", "b"]'));
  if (asksFor(wanted, 'object')) readings.push(parseNested(cell, '{', 'an object', '{"a": 1}'));
  // The gateway says whether it is one of the listed words, or that the column is not allowed.
  if (wanted.types.includes('string') || readings.length === 0) {
    readings.push({ json: JSON.stringify(text) });
  }
  if (wanted.types.includes('null') && /^null$/i.test(cell)) readings.push({ json: 'null' });
  return readings.find((reading) => 'json' in reading) ?? readings[0]!;
}

function parseBoolean(cell: string): Parsed {
  if (TRUE.test(cell)) return { json: 'true' };
  return FALSE.test(cell) ? { json: 'false' } : { fault: 'is not true or false' };
}

function parseNested(cell: string, bracket: string, what: string, example: string): Parsed {
  if (cell.startsWith(bracket) && !faultOfJson(cell)) return { json: compact(cell) };
  return { fault: `is not ${what} in JSON, such as ${example}` };
}
