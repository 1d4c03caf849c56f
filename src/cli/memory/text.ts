// A Markdown file's text. Its bytes alone tell UTF-8 and UTF-16; any other encoding is a guess.
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { MAX_CONTENT_BYTES } from '../../knowledge/memory/item.js';
import { decode, wideEncoding } from '../../pipeline/read/decode.js';
import { type File, placeIn, requireText } from '../../tables/in/file-text.js';
import { refusal, type Tell } from '../../tables/refusal.js';
import { cannot } from '../arguments.js';

// What text in other encodings looks like when it is read as Windows-1252, and Western text never.
const GARBLED = new RegExp(
  [
    // Bytes that Windows-1252 lacks.
    String.raw`[\x80-\x9f]`,
    // Cyrillic, Greek, Hebrew, Arabic and the East Asian encodings: whole words beyond ASCII.
    String.raw`[^\0-\x7f\xa0…—–“”‘’«»•·]{4}|[À-ÿ]{3}`,
    String.raw`(?<![A-Za-z])(?!où|ää|öö|þá|þú)[À-ÿŠŒŽ][^\0-\x7f\xa0…—–“”‘’«»](?![A-Za-z])`,
    // Hiragana and katakana in Shift JIS.
    String.raw`[‚ƒ].[‚ƒ]`,
    // Mac Roman, DOS and Central European: a capital or a symbol within a word.
    String.raw`[a-z][À-ÖØ-ÞŠŒŽŸ]|[a-zà-ÿ][¡-¬¯-³µ¶¸-¿‚ƒ„†‡ˆ‰‹›˜¤][a-zà-ÿ]`,
    String.raw`Ÿ[a-z]|[A-Z]Š[a-z]|[a-z]”[a-z]|[cs]i—n\b`,
    // Czech and Turkish letters, in places where the Western ones with their bytes do not stand.
    String.raw`ì[a-z]|ø[íá]|\b[pt]ø[ei]|[a-z]þ[a-z]*ý|ý[a-z]+ý|ýþ|ðý`,
  ].join('|'),
  'u',
);

// The older Japanese, Korean and Chinese encodings switch scripts so, and are valid UTF-8 too.
// eslint-disable-next-line no-control-regex
const ISO_2022 = /\x1b\$[@A-B()]/;
const OR_NAME_IT = 'or name its encoding, as in --encoding windows-1251';
// Room for UTF-16 and for front matter. A larger file is not even read.
const LARGEST_FILE = 8 * MAX_CONTENT_BYTES;

/** It blocks, since thousands of small files take several times as long by promises. */
export function readMarkdown(path: string, encoding: string | undefined, tell: Tell): string {
  let size: number, bytes: Buffer | undefined;
  try {
    ({ size } = statSync(path));
    if (size <= LARGEST_FILE) bytes = readFileSync(path);
  } catch (error) {
    return cannot('read', path)(error);
  }
  if (bytes) return markdownText({ name: path, bytes }, encoding, tell);
  throw refusal(
    `${path} is ${size} bytes, and an item holds ${MAX_CONTENT_BYTES} at most: split it.`,
  );
}

/** With its line ends as they are. `encoding` is that of files whose bytes do not tell their own. */
export function markdownText(file: File, encoding: string | undefined, tell: Tell): string {
  requireText(file);
  const isUnknown = !tellsItsEncoding(file);
  const named = encoding !== undefined && isUnknown ? inEncoding(file, encoding) : undefined;
  const { text, fault, guess } = decode(named ?? file.bytes, { isData: true, keepLineEnds: true });
  const refuse = (offset: number, cause: string): never => {
    throw refusal(`${placeIn(file.name, text, { offset, message: cause })}: ${cause}.`);
  };
  if (!isUnknown || encoding !== undefined)
    return fault ? refuse(fault.offset, fault.message) : text;

  if (fault) refuse(fault.offset, `${fault.message}, ${OR_NAME_IT}`);
  const offset = text.search(guess ? GARBLED : ISO_2022);
  if (offset !== -1) {
    refuse(
      offset,
      `the file is not UTF-8, and does not read as Windows-1252; save it as UTF-8, ${OR_NAME_IT}`,
    );
  }
  if (guess) tell(`${placeIn(file.name, text, guess)}: warning: ${guess.message}`);
  return text;
}

/** UTF-8 does, and so does UTF-16 that begins with a byte-order mark or an ASCII character. */
function tellsItsEncoding({ bytes }: File): boolean {
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (wideEncoding(raw)) return true;
  // Any other UTF-16 can pass for UTF-8, but for the zero bytes of its spaces and line ends.
  return isUtf8(raw) && !raw.includes(0) && !ISO_2022.test(raw.toString('latin1'));
}

/** Undefined for Windows-1252, which `decode` knows better than some releases of Node do. */
function inEncoding({ name, bytes }: File, encoding: string): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    return decoder.encoding === 'windows-1252' ? undefined : decoder.decode(bytes);
  } catch {
    throw refusal(`${name}: the file is neither UTF-8 nor ${encoding}.`);
  }
}
