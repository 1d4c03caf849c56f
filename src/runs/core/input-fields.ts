import { sha256 } from '../../base/ids.js';
import { type JsonText, members, stringIn } from '../../base/json-text.js';

const FILTERABLE_FIELDS = 1000;

export function scalarFieldHashes(input: JsonText): string[] {
  return [...members(input)!]
    .filter(([, text]) => !/^[[{]/.test(text))
    .slice(0, FILTERABLE_FIELDS)
    .map(([field, text]) => fieldHash(field, stringIn(text) ?? text));
}

/** How the `initial_input.<field>` filter finds a field's value without parsing JSON in SQL. */
export function fieldHash(field: string, value: string): string {
  return sha256(JSON.stringify([field, value]))
    .readBigInt64BE()
    .toString();
}
