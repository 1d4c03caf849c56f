import type { Problem } from '../../base/errors.js';

/** A problem at an offset of a file's text. */
export interface Remark {
  offset: number;
  message: string;
  pointer?: string;
}

/** Gives each remark its line and column, in the order of the text. */
export function locate(remarks: Remark[], text: string): Problem[] {
  let line = 1;
  let lineStart = 0;
  let lineEnd = text.indexOf('\n');
  return remarks
    .toSorted((a, b) => a.offset - b.offset)
    .map(({ offset, pointer = '', message }) => {
      for (; lineEnd !== -1 && lineEnd < offset; line++) {
        lineStart = lineEnd + 1;
        lineEnd = text.indexOf('\n', lineStart);
      }
      return { pointer, message, line, column: offset - lineStart + 1 };
    });
}
