import { LRUCache } from 'lru-cache';
import { findCredentials, HIDDEN, hideCredentials } from '../base/credentials.js';
import type { JsonText } from '../base/json-text.js';
import {
  begunMarked,
  findMarked,
  findMarkedInProse,
  hideMarked,
  MARK,
  mark,
  type Marks,
} from './marks.js';
import { unquoted } from './parts.js';
import { replaceScalars } from './tokens.js';
import { indexValues, type Span, valueFinder, type ValueIndex } from './values.js';

/** Hides things in what agents and endpoints write. A text with nothing to hide comes back as is. */
export interface Mask {
  text: (text: string) => string;
  /** The answer is valid JSON too. */
  json: (text: JsonText) => JsonText;
}

export interface RunMask extends Mask {
  /** `json` without the marks, for a document whose tagged places are hidden already. */
  valuesIn: (text: JsonText) => JsonText;
  /** For text that is kept unmasked: `cut`, but never inside something that `text` would hide. */
  cutOutside: (text: string, bytes: number) => string;
  /** What `text` hides, in order. */
  spans: (text: string) => Span[];
  /** From where on more text could change what the tags hide. */
  unsettled: (text: string) => number;
  /** Whether a tag declared a key of this name harmless. */
  isPublic: (key: string) => boolean;
}

interface Hidden {
  marks: Marks;
  index: ValueIndex;
}

// A tagged column of a table has a value for each row, and each row's tasks need a mask. Without
// this, the work would grow with the square of the rows.
const recent = new LRUCache<JsonText, Hidden>({
  max: 1000,
  maxSize: 32 * 1024 * 1024,
  sizeCalculation: (_, hiddenValues) => hiddenValues.length,
  ttl: 60_000,
  ttlAutopurge: true,
  memoMethod(hiddenValues) {
    const entries = JSON.parse(hiddenValues) as string[];
    const marks = new Set(entries.filter((entry) => entry.startsWith(MARK)));
    return { marks, index: indexValues(entries.filter((entry) => !marks.has(entry))) };
  },
});

const NOTHING: Hidden = { marks: new Set(), index: indexValues([]) };

/** Hides credentials, and what a run's tags hide. `hiddenValues` is its column of that name. */
export function createMask(hiddenValues: JsonText | null): RunMask {
  const { marks, index } = hiddenValues === null ? NOTHING : recent.memo(hiddenValues);
  const values = valueFinder(index);
  const hasTags = marks.size > 0 || index.values.size > 0;
  // All are looked for in the text as it came: hiding one first could make another unknowable.
  const find = (text: string): Span[] =>
    merged([
      ...values.find(text),
      ...findCredentials(text),
      ...(marks.size > 0 ? findMarkedInProse(text, marks, values.has) : []),
    ]);
  const text = (source: string): string => hideSpans(source, find(source));
  const valuesIn = (source: JsonText): JsonText =>
    hasTags ? hideScalars(source, text, values.has) : hideCredentials(source);
  return {
    text,
    valuesIn,
    json(source) {
      if (marks.size === 0) return valuesIn(source);
      return valuesIn(hideMarked(source, findMarked(source, 0, marks, values.has).found));
    },
    cutOutside(source, bytes) {
      const { length } = cut(source, bytes).text;
      if (length === source.length) return source;
      const split = find(source).find(([start, end]) => start < length && length < end);
      return split ? source.slice(0, split[0]) + HIDDEN : source.slice(0, length);
    },
    spans: find,
    unsettled: (source) =>
      Math.min(values.begun(source), marks.size > 0 ? begunMarked(source) : source.length),
    isPublic: (key) => marks.has(mark('public', key)),
  };
}

/** Hides these values and nothing else. */
export function maskOf(hidden: string[]): Mask {
  if (hidden.length === 0) return { text: (text) => text, json: (text) => text };
  const values = valueFinder(indexValues(hidden));
  const text = (source: string): string => hideSpans(source, merged(values.find(source)));
  return { text, json: (source) => hideScalars(source, text, values.has) };
}

/** Strings and keys are searched. A number is hidden whole or not at all. */
function hideScalars(
  source: JsonText,
  hideIn: (text: string) => string,
  isHidden: (value: string) => boolean,
): JsonText {
  return replaceScalars(source, (scalar) => {
    if (!scalar.startsWith('"')) return isHidden(scalar) ? `"${HIDDEN}"` : scalar;
    const value = unquoted(scalar);
    const shown = hideIn(value);
    return shown === value ? scalar : JSON.stringify(shown);
  });
}

/** In order, with those that overlap made one. */
function merged(spans: Span[]): Span[] {
  const apart: Span[] = [];
  for (const span of spans.sort(([a], [b]) => a - b)) {
    const last = apart.at(-1);
    if (last && span[0] < last[1]) last[1] = Math.max(last[1], span[1]);
    else apart.push(span);
  }
  return apart;
}

export function hideSpans(text: string, spans: Span[]): string {
  let shown = '';
  let at = 0;
  for (const [start, end] of spans) {
    // Text may be masked twice, and a value such as "acted" must not be found in the mask itself.
    const around = text.slice(Math.max(end - HIDDEN.length, 0), start + HIDDEN.length);
    if (around.includes(HIDDEN)) continue;
    shown += text.slice(at, start) + HIDDEN;
    at = end;
  }
  return shown + text.slice(at);
}

/** At most `bytes` of UTF-8, ending on a character boundary. Mask first: a cut can split a value. */
export function cut(text: string, bytes: number): { text: string; truncated: boolean } {
  if (text.length * 3 <= bytes) return { text, truncated: false };
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return { text: text.slice(0, read), truncated: read < text.length };
}
