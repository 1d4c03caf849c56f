// The columns of a list of objects: each field that any row has, at any depth.
import { type JsonText, members } from '../../base/json-text.js';

/** A field, with the fields that it has in the rows where it is an object. */
export interface Field {
  /** In the order of their columns. */
  keys: string[];
  inner: Map<string, Field>;
  /** In some row it is neither an object nor null. */
  hasValue: boolean;
  /** Its own column, if it has one. */
  column?: number;
}

export interface Columns {
  names: string[];
  root: Field;
}

/** The name of the column for rows that are not objects. */
const WHOLE_ROW = 'value';

export function columnsOf(rows: JsonText[]): Columns {
  const root = newField();
  for (const row of rows) learn(root, row);
  const names = new Set<string>();
  const number = (field: Field, path: string[]): void => {
    if (field.hasValue || field.keys.length === 0) {
      // A key may have a dot in it, and so the name of a nested field.
      const plain = path.length > 0 ? path.join('.') : WHOLE_ROW;
      let name = plain;
      for (let copy = 2; names.has(name); copy++) name = `${plain} (${copy})`;
      field.column = names.size;
      names.add(name);
    }
    for (const key of field.keys) number(field.inner.get(key)!, [...path, key]);
  };
  number(root, []);
  return { names: [...names], root };
}

/** A row's values by column. Undefined where it has none, or null. */
export function valuesOf(row: JsonText, { names, root }: Columns): (JsonText | undefined)[] {
  const values = new Array<JsonText | undefined>(names.length).fill(undefined);
  const place = (field: Field, text: JsonText): void => {
    const fields = members(text);
    if (fields?.size) for (const [key, inner] of fields) place(field.inner.get(key)!, inner);
    else if (field.column !== undefined && text !== 'null') values[field.column] = text;
  };
  place(root, row);
  return values;
}

function newField(): Field {
  return { keys: [], inner: new Map(), hasValue: false };
}

/** A new key goes before the next known one, so a step that early rows lack keeps its place. */
function learn(field: Field, text: JsonText): void {
  const fields = members(text);
  if (!fields) {
    field.hasValue ||= text !== 'null';
    return;
  }
  let fresh: string[] = [];
  for (const [key, inner] of fields) {
    if (!field.inner.has(key)) {
      field.inner.set(key, newField());
      fresh.push(key);
    } else if (fresh.length > 0) {
      const at = field.keys.indexOf(key);
      field.keys = [...field.keys.slice(0, at), ...fresh, ...field.keys.slice(at)];
      fresh = [];
    }
    learn(field.inner.get(key)!, inner);
  }
  for (const key of fresh) field.keys.push(key);
}
