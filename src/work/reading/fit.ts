// Makes JSON fit a number of characters. A value is shown whole or left out, and never cut, so
// that nobody takes a part of a text, a list or a number for all of it.
import { elements, type JsonText, members, objectOf, toJson } from '../../base/json-text.js';
import { MAX_POINTER_LENGTH, pointerTo } from '../../base/pointer.js';
import { shorten } from '../../base/wording.js';
import { longestPart } from './pages.js';
import { readable } from './readable.js';

/** The least `max_chars`: room for a claim or a first error, and the way to the rest. */
export const MIN_CHARS = 500;

export interface LeftOut {
  pointer: string;
  /** How much `read` has to give there. */
  chars: number;
}

export interface Fitted {
  /** Undefined if all of it is left out. */
  text: JsonText | undefined;
  leftOut: LeftOut[];
}

// A longer list of what is missing from one object helps less than the object's own pointer.
const MOST_LEFT_OUT = 12;
// Each level scans all that is below it, so deeper objects are shown whole or left out.
const MOST_LEVELS = 6;
const ERROR_CHARS = 200;
const NEXT = 'Get what is left out with the subcommand "murmur read" {pointer, offset?, find?}.';
const NOTICE_CHARS = `,"left_out":[],"next":${JSON.stringify(NEXT)}`.length;

/** The text and the list of what is left out take `room` at most, unless all is left out. */
export function fitValue(value: JsonText, pointer: string, room: number): Fitted {
  if (value.length <= room) return { text: value, leftOut: [] };
  return fitFields(value, pointer, room) ?? { text: undefined, leftOut: [noteOf(value, pointer)] };
}

/** For a reply whose `data` is a task. Pointers lead into the task, and the claim always stays. */
export function fitTask(envelope: JsonText, maxChars: number | undefined): JsonText {
  if (maxChars === undefined || envelope.length <= maxChars) return envelope;
  const task = members(envelope)!.get('data')!;
  const around = (data: JsonText): JsonText => `{"ok":true,"data":${data}}`;
  const fitted = fitFields(task, '', maxChars - NOTICE_CHARS - around('').length);
  if (fitted) return withNotice(around(fitted.text), fitted.leftOut);
  const fields = [...members(task)!];
  const isLease = ([key]: [string, JsonText]): boolean => key === 'claim' || key === 'expires_at';
  const rest = objectOf(fields.filter((field) => !isLease(field)));
  return withNotice(around(objectOf(fields.filter(isLease))), [noteOf(rest, '')]);
}

/**
 * For any other reply, which can be read whole at `pointer`. `ok`, the first error and
 * the reminder stay.
 */
export function fitEnvelope(envelope: JsonText, pointer: string, maxChars: number): JsonText {
  const fields = members(envelope)!;
  const vital = new Map([['ok', fields.get('ok')!]]);
  const notes: LeftOut[] = [];
  const errors = fields.get('errors');
  const shown = errors && firstErrors(errors, maxChars / 3);
  if (shown) vital.set('errors', shown);
  if (shown && shown !== errors) notes.push(noteOf(errors, `${pointer}/errors`));
  const reminder = fields.get('reminder');
  if (reminder?.startsWith('"')) {
    // What is left if all else has to go. One that is longer still shows its beginning.
    const bare = withNotice(objectOf([...vital, ['reminder', '']]), [noteOf(envelope, pointer)]);
    const room = maxChars - bare.length;
    const isWhole = reminder.length <= room;
    vital.set('reminder', isWhole ? reminder : beginningOf(reminder, Math.min(room, maxChars / 2)));
    if (!isWhole) notes.push(noteOf(reminder, `${pointer}/reminder`));
  }

  const rest = objectOf([...fields].filter(([key]) => !vital.has(key)));
  const room = maxChars - withNotice(objectOf(vital), notes).length;
  const fitted = fitFields(rest, pointer, room);
  if (!fitted) return withNotice(objectOf(vital), [noteOf(envelope, pointer)]);
  const kept = objectOf([...vital, ...members(fitted.text)!]);
  return withNotice(kept, [...notes, ...fitted.leftOut]);
}

function beginningOf(text: JsonText, room: number): JsonText {
  const whole = readable(text);
  return toJson(`${longestPart(whole, 0, whole.length, room - '"…"'.length)}…`);
}

/** Of a list of errors, those that fit. If not even the first does, its beginning. */
function firstErrors(errors: JsonText, room: number): JsonText | undefined {
  if (errors.length <= room) return errors;
  const all = elements(errors) ?? [];
  let used = 1;
  const kept = all.filter((error) => (used += error.length + 1) <= room);
  if (kept.length > 0) return `[${kept.join(',')}]`;
  if (!all[0]?.startsWith('"')) return undefined;
  // An escape takes six characters at most.
  return toJson([shorten(readable(all[0]), Math.min(ERROR_CHARS, Math.floor(room / 6) - 1))]);
}

/**
 * Keeps an object's fields in order, as far as they fit, and then what fits of the objects among
 * the others. Undefined if it is no object, or what is missing cannot be listed.
 */
function fitFields(
  value: JsonText,
  pointer: string,
  room: number,
  levels = MOST_LEVELS,
): (Fitted & { text: JsonText }) | undefined {
  if (levels === 0) return undefined;
  // A part of a schema would read as a schema that asks for less.
  const found = pointer.endsWith('_schema') ? undefined : members(value);
  if (!found || found.size > room) return undefined;
  const fields = Array.from(found, ([key, text]) => {
    const at = pointer + pointerTo([key]);
    const keyChars = JSON.stringify(key).length + 2;
    const noteChars = charsOf([{ pointer: at, chars: text.length }]);
    // A pointer that had to be shortened leads nowhere.
    const reserved = Math.min(
      keyChars + text.length,
      key.length > MAX_POINTER_LENGTH ? Infinity : noteChars,
    );
    return { key, text, at, keyChars, reserved };
  });
  let spare = fields.reduce((left, { reserved }) => left - reserved, room - '{}'.length);
  if (spare < 0) return undefined;

  const shown = new Map<string, JsonText>();
  const missing = fields.filter(({ key, text, keyChars, reserved }) => {
    const extra = keyChars + text.length - reserved;
    if (extra > spare) return true;
    spare -= extra;
    shown.set(key, text);
    return false;
  });
  if (missing.length > MOST_LEFT_OUT) return undefined;
  const leftOut = missing.flatMap(({ key, text, at, keyChars, reserved }) => {
    const part = fitFields(text, at, spare + reserved - keyChars, levels - 1);
    if (!part) return [noteOf(text, at)];
    spare += reserved - keyChars - part.text.length - charsOf(part.leftOut);
    shown.set(key, part.text);
    return part.leftOut;
  });
  const kept = fields.flatMap(({ key }) =>
    shown.has(key) ? [[key, shown.get(key)!] as const] : [],
  );
  return { text: objectOf(kept), leftOut };
}

function noteOf(value: JsonText, pointer: string): LeftOut {
  return { pointer, chars: readable(value).length };
}

function charsOf(notes: LeftOut[]): number {
  return notes.reduce((sum, note) => sum + JSON.stringify(note).length + 1, 0);
}

function withNotice(envelope: JsonText, leftOut: LeftOut[]): JsonText {
  return `${envelope.slice(0, -1)},${toJson({ left_out: leftOut, next: NEXT }).slice(1)}`;
}
