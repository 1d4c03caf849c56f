// A search for values cannot find `true` or `null`, nor tell that a key should go. So a run also
// keeps marks, which say how to know a tagged field where an agent or an endpoint repeats it.
import { HIDDEN } from '../base/credentials.js';
import { sha256 } from '../base/ids.js';
import type { JsonText } from '../base/json-text.js';
import { type Part, visitParts } from './parts.js';

/**
 * - `flag`: under this name, hide what has no value to search for, such as `true` or `[]`.
 * - `whole`: under this key, hide all of an object or an array that has anything hidden in it.
 * - `drop`: leave this key out when its value has anything hidden in it.
 * - `copy`: hide an object with this fingerprint, wherever it stands.
 * - `public`: this key is harmless, though it looks sensitive.
 */
type Kind = 'flag' | 'whole' | 'drop' | 'copy' | 'public';

/**
 * Marks are kept among the strings of `runs.hidden_values`, set apart by this first character. So
 * they reach every claim and continuation, even through a process of 0.1.0, to which they are
 * values that never occur.
 */
export const MARK = '\0';

export type Marks = ReadonlySet<string>;

export function mark(kind: Kind, name: string): string {
  return `${MARK}${kind} ${name}`;
}

/** Values are stored beside marks, and must not pass for one. */
export function withoutMark(value: string): string {
  let start = 0;
  while (value[start] === MARK) start++;
  return value.slice(start);
}

export function isPublicMark(entry: string): boolean {
  return entry.startsWith(mark('public', ''));
}

const isFlag = ({ value, filled }: Part): boolean => value === undefined && !filled;

/** Most objects differ from all tagged ones in size, and then need no hash. */
function sizeMark(fields: JsonText[]): string {
  return mark('copy', String(fields.reduce((size, { length }) => size + length, 0)));
}

function copyMark(fields: JsonText[]): string {
  return mark('copy', sha256(fields.sort().join()).toString('base64url', 0, 12));
}

/** Adds the marks of a tagged part. `name` is its key, or that of the arrays which hold it. */
export function markPart(marks: Set<string>, text: JsonText, name: string | undefined): void {
  visitParts(text, 0, (part) => {
    const nearest = part.name ?? name;
    if (isFlag(part) && nearest !== undefined) marks.add(mark('flag', nearest));
    if (part.fields) marks.add(sizeMark(part.fields)).add(copyMark(part.fields));
  });
}

export interface Marked extends Pick<Part, 'from' | 'start' | 'end'> {
  drop: boolean;
}

/** The outermost parts that the marks hide in the JSON at `offset`, and where that JSON ends. */
export function findMarked(
  text: string,
  offset: number,
  marks: Marks,
  isHidden: (value: string) => boolean,
): { found: Marked[]; end: number } {
  const found: Marked[] = [];
  const has = (kind: Kind, name: string | undefined): boolean =>
    name !== undefined && marks.has(mark(kind, name));
  let lastHidden = -1;
  const end = visitParts(text, offset, (part) => {
    const { key, name, from, start, end, value, fields } = part;
    const itself = fields
      ? marks.has(sizeMark(fields)) && marks.has(copyMark(fields))
      : isFlag(part) && has('flag', name);
    // A continuation's own tags have been applied by the time that its parent's marks are.
    if (itself || value === HIDDEN || (value && isHidden(withoutMark(value)))) lastHidden = start;
    if (lastHidden < start) return;
    const drop = has('drop', key);
    if (!itself && !drop && !has('whole', key)) return;
    while (found.length > 0 && found.at(-1)!.start >= start) found.pop();
    found.push({ from, start, end, drop });
  });
  return { found, end };
}

/** The answer is valid JSON too. */
export function hideMarked(text: JsonText, found: Marked[]): JsonText {
  const kept: string[] = [];
  const keep = (piece: string): unknown => piece.trim() && kept.push(piece);
  const comma = /\s*,/y;
  let at = 0;
  for (const { from, start, end, drop } of found) {
    keep(text.slice(at, drop ? from : start));
    at = comma.lastIndex = end;
    if (!drop) kept.push(`"${HIDDEN}"`);
    // A field takes the comma after it along. The last one takes the comma before it.
    else if (comma.test(text)) at = comma.lastIndex;
    else kept.push(kept.pop()!.trimEnd().replace(/,$/, ''));
  }
  return kept.join('') + text.slice(at);
}

const OBJECT_START = /\{\s*"/g;
const SPELLED_FLAG = /(?<![\w-])([\w-]{1,100})(?:\\*["'])? ?[:=] ?(true|false|null|none)\b/gi;

/** What the marks hide in prose: in JSON that it quotes, and in the likes of `smoker: true`. */
export function findMarkedInProse(
  text: string,
  marks: Marks,
  isHidden: (value: string) => boolean,
): [start: number, end: number][] {
  const spans: [number, number][] = [];
  if (!/[:=]/.test(text)) return spans;
  let readTo = 0;
  for (const { index } of text.matchAll(OBJECT_START)) {
    if (index < readTo) continue;
    const { found, end } = findMarked(text, index, marks, isHidden);
    for (const part of found) spans.push([part.drop ? part.from : part.start, part.end]);
    readTo = end;
  }
  for (const { 0: whole, 1: name, 2: flag, index } of text.matchAll(SPELLED_FLAG)) {
    const end = index + whole.length;
    if (marks.has(mark('flag', name!))) spans.push([end - flag!.length, end]);
  }
  return spans;
}

const BEGUN_FLAG = /[:=] ?[a-z]{0,5}$/i;
const BEGUN_TOKEN = /^[\s,]*(?:"|[a-z-]{0,4}$)/;

/** Where something that marks may hide has begun and is not over yet; or else the text's length. */
export function begunMarked(text: string): number {
  let readTo = 0;
  for (const { index } of text.matchAll(/\{\s*(?:"|$)/g)) {
    if (index < readTo) continue;
    let closed = false;
    readTo = visitParts(text, index, ({ start }) => (closed = start === index));
    if (!closed && BEGUN_TOKEN.test(text.slice(readTo))) return index;
  }
  return text.length - (BEGUN_FLAG.exec(text.slice(-7))?.[0].length ?? 0);
}
