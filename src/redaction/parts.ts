import { closingQuote, type JsonText } from '../base/json-text.js';
import { pastColon } from './tokens.js';

/** A value in JSON text, and where it stands. */
export interface Part {
  /** Undefined for an element of an array, and for the whole. */
  key: string | undefined;
  /** Its key, or else that of the arrays which hold it. */
  name: string | undefined;
  /** Where its key begins, or it does if it has none. */
  from: number;
  start: number;
  end: number;
  /** Of a string or a number. Undefined for what cannot be searched for, such as `true` or `""`. */
  value: string | undefined;
  /** An object or an array with something in it. */
  filled: boolean;
  /**
   * Of such an object: each key, with its value if that is a string or a number. Booleans are left
   * out, or whether an object is taken for a tagged one would give them away.
   */
  fields: JsonText[] | undefined;
}

// The start of a string, another scalar, or a bracket.
const TOKEN = /[\s,]*("|-?\d[\d.eE+-]*|true|false|null|[{}[\]])/y;

/**
 * Visits the value that begins at `offset` and all its parts, each after those inside it, and
 * answers with where it stopped. That is early if the text is not JSON after all. It makes one
 * pass and does not recurse, since agents choose what it reads.
 */
export function visitParts(text: string, offset: number, visit: (part: Part) => void): number {
  const enclosing: Part[] = [];
  let label: { key: string; from: number } | undefined;
  let end = offset;
  do {
    TOKEN.lastIndex = end;
    const first = TOKEN.exec(text)?.[1];
    if (first === undefined) break;
    const start = TOKEN.lastIndex - first.length;
    const stop = first === '"' ? closingQuote(text, start) + 1 : TOKEN.lastIndex;
    if (stop > text.length) break;
    const token = text.slice(start, stop);
    end = first === '"' ? pastColon(text, stop) : stop;
    if (end > stop) {
      label = { key: unquoted(token), from: start };
      continue;
    }
    const closes = token === '}' || token === ']';
    const part = closes ? enclosing.pop()! : begin(token, start, label, enclosing.at(-1));
    label = undefined;
    part.end = end;
    if (token === '{' || token === '[') enclosing.push(part);
    else visit(part);
  } while (enclosing.length > 0);
  return end;
}

function begin(
  token: string,
  start: number,
  label: { key: string; from: number } | undefined,
  parent: Part | undefined,
): Part {
  const value = token.startsWith('"') ? unquoted(token) : /^[\d-]/.test(token) ? token : '';
  if (parent) parent.filled = true;
  if (parent && label) {
    (parent.fields ??= []).push(JSON.stringify([label.key, value]));
  }
  return {
    key: label?.key,
    name: label?.key ?? parent?.name,
    from: label?.from ?? start,
    start,
    end: start,
    value: value || undefined,
    filled: false,
    fields: undefined,
  };
}

/** Text that only looks like JSON may have escapes that JSON has not. */
export function unquoted(quoted: string): string {
  if (!quoted.includes('\\')) return quoted.slice(1, -1);
  try {
    return JSON.parse(quoted) as string;
  } catch {
    return quoted.slice(1, -1);
  }
}
