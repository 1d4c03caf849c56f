import { latin1Text } from '../../base/bytes.js';
import { decode } from '../../pipeline/read/decode.js';
import { locate, type Remark } from '../../pipeline/read/remarks.js';
import { refusal, type Tell } from '../refusal.js';

export interface File {
  /** As the user gave it. Its extension tells the format. */
  name: string;
  bytes: Uint8Array;
}

const WORKBOOK = 'a workbook; save the sheet as CSV UTF-8';
const ARCHIVE = 'an archive; unpack it first';

/* eslint-disable no-control-regex -- these formats begin with control bytes */
/** By how the bytes begin, read as Latin-1, since a file may have any name. */
const NOT_TEXT: [start: RegExp, what: string][] = [
  [/^PK\x03\x04.*(\[Content_Types\]|xl\/|opendocument\.spreadsheet|Index\/)/s, WORKBOOK],
  [/^\xd0\xcf\x11\xe0/, WORKBOOK],
  [/^PK[\x03\x05\x07][\x04\x06\x08]/, 'a workbook or a ZIP archive; save it as CSV, or unpack it'],
  [
    /^(\x1f\x8b|BZh\d1AY&|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ])/s,
    ARCHIVE,
  ],
  [/^%PDF-\d/, 'a PDF, not text; export its text or its table'],
  [/^(PAR1\x15|ARROW1\0|SQLite format 3\0)/, 'a database file; export its table as CSV'],
  [/^(\x89PNG|\xff\xd8\xff|GIF8[79]a)/, 'an image, not text'],
];
/* eslint-enable no-control-regex */

export function requireText({ name, bytes }: File): void {
  const start = latin1Text(bytes.subarray(0, 4096));
  const isWorkbook = /\.(xls[xmb]?|f?ods|numbers)$/i.test(name);
  const what = isWorkbook ? WORKBOOK : NOT_TEXT.find(([sign]) => sign.test(start))?.[1];
  if (what) throw refusal(`${name} is ${what}.`);
}

/**
 * Decoded as a definition is, except that data may hold control characters, such as a log's colour
 * codes. With `exact` its line endings stay as they are, which matters in a diff.
 */
export function textOf(file: File, tell: Tell, exact = false): string {
  const { text, fault, guess } = decode(file.bytes, { isData: true, keepLineEnds: exact });
  if (fault) throw refusal(`${placeIn(file.name, text, fault)}: ${fault.message}.`);
  if (guess) tell(`${placeIn(file.name, text, guess)}: warning: ${guess.message}`);
  return text;
}

export function placeIn(name: string, text: string, remark: Remark): string {
  const { line, column } = locate([remark], text)[0]!;
  return `${name}:${line}:${column}`;
}
