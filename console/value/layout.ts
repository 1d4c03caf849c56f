// How a value is best laid out.
import { entries, type JsonText } from '../../src/base/json-text.js';
import { isContainer } from './json.js';

const MOST_COLUMNS = 8;
const LONGEST_CELL = 240;
const SHORT = 160;

/** Whether it fits beside its label. */
export function isShort(json: JsonText): boolean {
  if (json[0] === '{') return json.length <= 2;
  if (json[0] === '[') return json.length <= SHORT && !/[{[]/.test(json.slice(1));
  return json.length <= SHORT && !json.includes('\\n');
}

export interface Table {
  columns: string[];
  rows: Map<string, JsonText>[];
}

/** Undefined unless these are objects with much the same few fields, all of them brief. */
export function tableOf(items: JsonText[]): Table | undefined {
  if (items.length < 2) return undefined;
  const columns = new Set<string>();
  const rows: Map<string, JsonText>[] = [];
  let cells = 0;
  for (const item of items) {
    const fields = item.length <= MOST_COLUMNS * LONGEST_CELL ? entries(item) : undefined;
    const row = new Map(fields);
    // A repeated key has no cell for its first value.
    if (!fields || row.size < fields.length) return undefined;
    for (const [key, json] of fields) {
      if (isContainer(json) ? !isShort(json) : json.length > LONGEST_CELL) return undefined;
      columns.add(key);
    }
    if (columns.size > MOST_COLUMNS) return undefined;
    cells += row.size;
    rows.push(row);
  }
  return 2 * cells > columns.size * rows.length ? { columns: [...columns], rows } : undefined;
}
