// The `cursor` of a list of runs. It holds a place and not a run, so that run may be deleted.
import { MurmurError } from '../../base/errors.js';
import type { Place } from '../../runs/views/list.js';

export function cursorAt({ created_micros: micros, id }: Place): string {
  return Buffer.from(`${micros} ${id}`).toString('base64url');
}

export function placeOf(cursor: string): Place {
  const text = Buffer.from(cursor, 'base64url').toString();
  const [, micros, id] = /^(\d{1,16}) (r_[0-9a-f]{24})$/.exec(text) ?? [];
  if (micros && id) return { created_micros: micros, id };
  const message = 'cursor must be the next_cursor of an earlier page, unchanged.';
  throw new MurmurError('invalid', 'cursor_invalid', message);
}
