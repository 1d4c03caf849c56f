// A cursor holds a place and not a row, so that row may be deleted. It fits only the list that gave
// it: with other filters it would silently skip rows.
import { MurmurError } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';

export interface Place {
  /** Since 1970, as text: a Date would lose the microseconds. */
  micros: string;
  /** Orders the rows of one microsecond. */
  id: string;
  /** Of a message in its turn, or of a thread in its list. */
  index?: number;
  /** As counted for the first page. */
  total?: number;
}

const PLACE = /^(\d{1,16}) (\d{1,18}|r_[0-9a-f]{24}) (\d{1,9}) (\d{0,12}) /;

/** `list` is all that chooses and orders the rows. */
export function cursorAt({ micros, id, index = 0, total }: Place, list: unknown[]): string {
  const place = `${micros} ${id} ${index} ${total ?? ''}`;
  const check = sha256(JSON.stringify([place, list])).toString('hex', 0, 6);
  return Buffer.from(`${place} ${check}`).toString('base64url');
}

export function placeOf(cursor: string, list: unknown[]): Place {
  const text = Buffer.from(cursor, 'base64url').toString();
  const [, micros, id, index, total] = PLACE.exec(text) ?? [];
  const place = micros &&
    id && { micros, id, index: Number(index), total: total ? Number(total) : undefined };
  if (place && cursorAt(place, list) === cursor) return place;
  const message = 'The cursor must be that of an earlier page, unchanged, with the same filters.';
  throw new MurmurError('invalid', 'cursor_invalid', message);
}
