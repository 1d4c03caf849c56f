// A run's output, in replies that a host passes on whole.
import { MurmurError } from '../../../base/errors.js';
import { type JsonText, raw, textAt } from '../../../base/json-text.js';
import { stepsOf } from '../../../base/pointer.js';
import { quote } from '../../../base/wording.js';
import { fitValue } from '../../../work/reading/fit.js';
import { pageOf } from '../../../work/reading/pages.js';
import { readable } from '../../../work/reading/readable.js';
import { DEFAULT_MAX_CHARS, type Query } from './query.js';

export interface Place {
  pointer?: string;
  offset?: number;
}

const PAGE_CHARS = 20_000;
// More than the run's id and status take, and more than all that stands around a fitted output.
const RUN_CHARS = 70;
const FRAME_CHARS = 250;
const NEXT = 'Get what is left out with get_run {run_id, pointer, offset?}.';

/** The fields of a reply: as much of the output as fits, or the page of it at `place`. */
export function shownOutput(output: JsonText, { max_chars }: Query, place: Place): object {
  if (place.pointer === undefined && !place.offset) {
    const room = (max_chars ?? DEFAULT_MAX_CHARS) - FRAME_CHARS;
    const { text, leftOut } = fitValue(output, '/output', room);
    const shown = { output: text && raw(text) };
    return leftOut.length === 0 ? shown : { left_out: leftOut, next: NEXT, ...shown };
  }
  const { pointer = '/output', offset = 0 } = place;
  const [root, ...steps] = stepsOf(pointer);
  const value = root === 'output' ? textAt(output, steps) : undefined;
  if (value !== undefined) {
    return pageOf(readable(value), offset, (max_chars ?? PAGE_CHARS) - RUN_CHARS);
  }
  const message = `There is nothing at ${quote(pointer)}: use a pointer from left_out, or /output.`;
  throw new MurmurError('declined', 'unknown_pointer', message);
}
