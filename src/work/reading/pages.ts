// A long text in pages, or the places in it where something stands. Offsets count UTF-16 units,
// and no page or excerpt ends between the two halves of a character.
import { inQuotes } from './readable.js';

export interface Page {
  chars: number;
  offset: number;
  /** Null after the last page. */
  next_offset: number | null;
  text: string;
}

export interface Matches {
  chars: number;
  /** From the offset on. */
  total_matches: number;
  /** Null after the last match. */
  next_offset: number | null;
  /** `offset` is that of the match, and `text` has what stands around it too. */
  matches: { offset: number; text: string }[];
}

// More than the envelope and the numbers around a page's text, or around the list of matches.
const FRAME_CHARS = 140;
const MATCH_FRAME_CHARS = 32;
const AROUND_CHARS = 150;

export function pageOf(whole: string, from: number, maxChars: number): Page {
  const offset = startOfCharacter(whole, Math.min(from, whole.length));
  const text = longestPart(whole, offset, whole.length, maxChars - FRAME_CHARS);
  const end = offset + text.length;
  return { chars: whole.length, offset, next_offset: end < whole.length ? end : null, text };
}

/** Takes `find` literally, in any case. In JSON, its quotes and breaks may stand escaped. */
export function matchesIn(whole: string, find: string, from: number, maxChars: number): Matches {
  const found: Matches = { chars: whole.length, total_matches: 0, next_offset: null, matches: [] };
  const most = maxChars - FRAME_CHARS - MATCH_FRAME_CHARS;
  // However much of it needs escaping, what leads up to a match leaves room for the match.
  const before = Math.min(AROUND_CHARS, Math.floor(most / 8));
  let room = maxChars - FRAME_CHARS;
  for (const [index, end] of placesOf(whole, find, from)) {
    found.total_matches++;
    if (found.next_offset !== null) continue;
    const start = startOfCharacter(whole, Math.max(index - before, 0));
    const text = longestPart(whole, start, end + AROUND_CHARS, most);
    room -= inQuotes(text).length + MATCH_FRAME_CHARS;
    if (room < 0) found.next_offset = index;
    else found.matches.push({ offset: index, text });
  }
  return found;
}

/** Not a regular expression, which could take minutes over a long text that repeats itself. */
function* placesOf(whole: string, find: string, from: number): Generator<[number, number]> {
  const text = folded(whole);
  const forms = [...new Set([find, inQuotes(find)])].map((form) => ({
    form: folded(form),
    at: -1,
  }));
  for (let end = from; ;) {
    for (const next of forms) {
      if (next.at >= end) continue;
      const at = text.indexOf(next.form, end);
      next.at = at < 0 ? Infinity : at;
    }
    const { form, at } = forms.reduce((first, other) => (other.at < first.at ? other : first));
    if (at === Infinity) return;
    end = at + form.length;
    yield [at, end];
  }
}

/** In lower case, at the same length. İ would become two units, and a sigma has two forms. */
function folded(text: string): string {
  return text.replaceAll('İ', 'i').toLowerCase().replaceAll('ς', 'σ');
}

/** As much of the text from `start` to `end` as takes `room` characters in a JSON string. */
export function longestPart(whole: string, start: number, end: number, room: number): string {
  for (let length = Math.min(end - start, Math.floor(room)); ;) {
    const part = whole.slice(start, startOfCharacter(whole, start + length));
    const taken = inQuotes(part).length;
    if (taken <= room) return part;
    length = Math.floor((part.length * room) / taken);
  }
}

function startOfCharacter(text: string, at: number): number {
  return (text.codePointAt(at - 1) ?? 0) > 0xffff ? at - 1 : at;
}
