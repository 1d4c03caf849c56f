// The `cursor` of a list of runs or of questions. It holds a place and not a row, so that run may
// be deleted, and that question may close or open again.
import { MurmurError } from '../../base/errors.js';

export interface Place {
  /** Since 1970, as text: a Date would lose the microseconds. */
  micros: string;
  /** Orders the rows of one microsecond. */
  id: string;
}

export function cursorAt({ micros, id }: Place): string {
  return Buffer.from(`${micros} ${id}`).toString('base64url');
}

export function placeOf(cursor: string, isId: (text: string) => boolean): Place {
  const text = Buffer.from(cursor, 'base64url').toString();
  const [, micros, id] = /^(\d{1,16}) (\w+)$/.exec(text) ?? [];
  if (micros && id && isId(id)) return { micros, id };
  const message = 'cursor must be the next_cursor of an earlier page, unchanged.';
  throw new MurmurError('invalid', 'cursor_invalid', message);
}
