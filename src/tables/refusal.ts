import { MurmurError } from '../base/errors.js';

/** Takes a line for standard error, such as what was dropped from a file. */
export type Tell = (line: string) => void;

export function refusal(message: string): MurmurError {
  return new MurmurError('invalid', 'bad_argument', message);
}

/** "row 2", "rows 2 and 5", or "rows 2, 5, 6 and 40 more". */
export function some(noun: string, items: readonly (string | number)[], shown = 3): string {
  if (items.length === 1) return `${noun} ${items[0]}`;
  const isCut = items.length > shown + 1;
  const last = isCut ? `${items.length - shown} more` : items.at(-1);
  return `${noun}s ${items.slice(0, isCut ? shown : -1).join(', ')} and ${last}`;
}
