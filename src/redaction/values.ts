// Finds a run's hidden values in text.

export type Span = [start: number, end: number];

export interface ValueFinder {
  /** Whether this is one of the values. The number `2000.0` is `2000`. */
  has: (value: string) => boolean;
  find: (text: string) => Span[];
  /** Where a value may have begun that runs on past the end of the text; or else its length. */
  begun: (text: string) => number;
}

// A shorter value is hidden only as a word of its own, or every "a" in a result would go.
const PREFIX = 4;
// Characters that one finder may compare. Past that it finds whole strings rather than stall.
const BUDGET = 100_000_000;
// A message shortens what it quotes, and ends it with "…". A text may also just have been cut.
const SHORTENED = { withEllipsis: 8, atTheEnd: 100 };

const NUMBER = /^-?\d+(\.\d+)?$/;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** The values, arranged for searching. Any number of finders can share it. */
export interface ValueIndex {
  values: Set<string>;
  lengthsByPrefix: Map<string, Set<number>>;
  firsts: Set<string>;
  sorted: string[];
}

export function indexValues(hidden: string[]): ValueIndex {
  const values = new Set(hidden.flatMap(spellingsOf));
  const lengthsByPrefix = new Map<string, Set<number>>();
  const firsts = new Set<string>();
  for (const value of values) {
    if (value.length < PREFIX && !/[\p{L}\p{N}]/u.test(value)) continue;
    const prefix = value.slice(0, PREFIX);
    lengthsByPrefix.set(
      prefix,
      (lengthsByPrefix.get(prefix) ?? new Set<number>()).add(value.length),
    );
    firsts.add(value[0]!);
  }
  return { values, lengthsByPrefix, firsts, sorted: [...values].sort() };
}

export function valueFinder({ values, lengthsByPrefix, firsts, sorted }: ValueIndex): ValueFinder {
  let budget = BUDGET;

  /** The end of the longest value that stands at `at`, or `at`. `stop` is the next "…". */
  function endOfValue(text: string, at: number, stop: number): number {
    let end = at;
    for (let size = 1; size <= PREFIX && at + size <= text.length; size++) {
      const lengths = lengthsByPrefix.get(text.slice(at, at + size));
      for (const length of lengths ?? []) {
        if (at + length <= end || at + length > text.length) continue;
        if (size === PREFIX) budget -= length;
        const value = text.slice(at, at + length);
        if (values.has(value)) end = Math.max(end, endIfApart(text, at, value));
      }
      if (!lengths || size < PREFIX || stop <= end) continue;
      const least = stop < text.length ? SHORTENED.withEllipsis : SHORTENED.atTheEnd;
      if (stop - at >= least && beginsAValue(text.slice(at, stop))) end = stop;
    }
    return end;
  }

  function beginsAValue(text: string, counted = true): boolean {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle]! <= text) low = middle + 1;
      else high = middle;
    }
    const next = sorted[low] ?? '';
    if (counted) budget -= Math.min(next.length, text.length);
    return next.startsWith(text);
  }

  function find(text: string): Span[] {
    if (values.has(text)) return [[0, text.length]];
    const spans: Span[] = [];
    let stop = -1;
    for (let at = 0; at < text.length; at++) {
      if (!firsts.has(text[at]!)) continue;
      if (stop < at) stop = text.indexOf('…', at);
      if (stop < 0) stop = text.length;
      const before = budget;
      const end = endOfValue(text, at, stop);
      if (budget < Math.min(before, 0)) return [[0, text.length]];
      if (end > at) spans.push([at, end]);
    }
    return spans;
  }

  function begun(text: string): number {
    if (values.size === 0) return text.length;
    // Whether a number is a hidden one depends on the digits that follow.
    const number = /[\d.,]{0,64}$/.exec(text.slice(-64))![0].replace(/^[.,]+/, '');
    const end = text.length - number.length;
    for (let at = 0; at < end; at++) {
      if (firsts.has(text[at]!) && beginsAValue(text.slice(at), false)) return at;
    }
    return end;
  }

  return { has: (value) => values.has(value) || values.has(plainNumber(value)), find, begun };
}

/** As it is, and as it is written inside a JSON string, a JSON Pointer and a URL. */
function spellingsOf(value: string): string[] {
  if (/^\w+$/.test(value) && !/^\d+e/i.test(value)) return [value];
  const escaped = JSON.stringify(value).slice(1, -1);
  const hex = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const spellings = [
    escaped,
    escaped.replace(/[^ -~]/g, hex),
    value.replaceAll('~', '~0').replaceAll('/', '~1'),
    encodeURIComponent(value.toWellFormed()),
  ];
  // An escape would make a lone space or quote long enough to be searched for.
  return /[\p{L}\p{N}]|.{4}/su.test(value) ? [value, plainNumber(value), ...spellings] : [value];
}

/** A number in its shortest form, unless that could round it. Other text stays as it is. */
function plainNumber(text: string): string {
  return text.length <= 16 && JSON_NUMBER.test(text) ? String(Number(text)) : text;
}

/** Where a value that stands at `at` ends; or `at`, if it is part of a longer number or word. */
function endIfApart(text: string, at: number, value: string): number {
  let end = at + value.length;
  // Enough to see an escape, or a number's other groups of digits.
  const before = text.slice(Math.max(at - 24, 0), at).replace(ESCAPE, ' ');
  if (NUMBER.test(value)) {
    const zeros = value.includes('.') ? /^0+(?!\d)/ : /^\.0+(?!\d)/;
    end += zeros.exec(text.slice(end, end + 24))?.[0].length ?? 0;
    if (isInLongerNumber(before, value, text.slice(end, end + 24))) return at;
  }
  if (value.length >= PREFIX) return end;
  const joined = joins(value[0]!, before.at(-1)) || joins(value.at(-1)!, text[end]);
  return joined ? at : end;
}

const ESCAPE = /(?:\\[nrt]|\\u[0-9a-f]{4}|%[0-9A-F]{2})$/;

function isInLongerNumber(before: string, value: string, after: string): boolean {
  if ((/\d\.?$/.test(before) && !value.startsWith('-')) || /^\.?\d/.test(after)) return true;
  // 12,737 is one number, but [12,737] and 4111111111111111,737 are two.
  const [, bracket, head] = /(\[?)((?:\d+,)*)$/.exec(before)!;
  const digits = head! + value + /^(?:,\d+)*/.exec(after)![0];
  return !bracket && /^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(digits);
}

// These scripts put no space between words, or join endings to them.
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;

/** Whether the character at a value's edge and the one beside it belong to one word. */
function joins(edge: string, beside = ' '): boolean {
  const inWord = (char: string): boolean => /[\p{L}\p{N}\p{M}]/u.test(char) && !UNSPACED.test(char);
  return inWord(edge) && (inWord(beside) || (beside === '_' && !/\d/.test(edge)));
}
