// Reads the list that a run is to remember. Agents wrote it, so it may be anything, of any size.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { closingQuote, type JsonText } from '../../base/json-text.js';
import { MAX_CONTENT_BYTES } from './item.js';
import { type Note, noteOf, type Unfit } from './note.js';

export interface LeftOut {
  reason: Unfit | 'too_many';
  count: number;
  indexes: number[];
}

export interface Entries {
  /** Null if there is no list. */
  entries: number | null;
  notes: Note[];
  leftOut: LeftOut[];
}

// One run's share. It is stored under the run's lock.
export const MOST_ENTRIES = 1000;
const MOST_CHARACTERS = 1024 * 1024;
// No entry that is longer can fit an item, even if all of it is escapes.
const LONGEST_ENTRY = 7 * MAX_CONTENT_BYTES;
const INDEXES_LISTED = 20;

/** `show` masks an entry, or drops it. A value that is no list counts as a list of one. */
export async function readEntries(
  list: JsonText | undefined,
  show: (entry: JsonText) => JsonText | undefined,
): Promise<Entries> {
  if (list === undefined || list === 'null') return { entries: null, notes: [], leftOut: [] };
  const notes: Note[] = [];
  const leftOut = new Map<string, LeftOut>();
  let [index, room] = [0, MOST_CHARACTERS];
  for (const entry of list.startsWith('[') ? eachElement(list) : [list]) {
    let read: Note | LeftOut['reason'];
    if (entry.length > LONGEST_ENTRY) read = 'too_large';
    else if (index >= MOST_ENTRIES || entry.length > room) read = 'too_many';
    else {
      room -= entry.length;
      read = noteOf(show(entry) ?? 'null');
    }
    if (typeof read === 'string') {
      const those = leftOut.get(read) ?? { reason: read, count: 0, indexes: [] };
      if (those.count++ < INDEXES_LISTED) those.indexes.push(index);
      leftOut.set(read, those);
    } else notes.push(read);
    if (++index < MOST_ENTRIES || index % 100_000 === 0) await nextTurn();
  }
  return { entries: index, notes, leftOut: [...leftOut.values()] };
}

/** One at a time: a list of millions would not fit in memory as an array. */
function* eachElement(list: JsonText): Generator<JsonText> {
  let [depth, from] = [0, 1];
  for (let at = 0; at < list.length; at++) {
    const char = list[at];
    if (char === '"') at = closingQuote(list, at);
    else if (char === '{' || char === '[') depth++;
    else if (char === '}' || char === ']') depth--;
    if (depth > 0 && (depth > 1 || char !== ',')) continue;
    const element = list.slice(from, at).trim();
    if (element) yield element;
    from = at + 1;
  }
}
