// A Markdown file's text. Its bytes alone tell UTF-8 and UTF-16; any other encoding is a guess.
import { isUtf8 } from 'node:buffer';
import { decode } from '../../pipeline/read/decode.js';
import { type File, placeIn, requireText } from '../../tables/in/file-text.js';
import { refusal, type Tell } from '../../tables/refusal.js';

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

/** With its line ends as they are. `encoding` is that of files which are not Unicode. */
export function markdownText(file: File, encoding: string | undefined, tell: Tell): string {
  requireText(file);
  const options = { isData: true, keepLineEnds: true };
  const isUnicode = isUtf8(file.bytes) || file.bytes.includes(0);
  const named = encoding !== undefined && !isUnicode ? inEncoding(file, encoding) : undefined;
  const { text, fault, guess } = decode(named ?? file.bytes, options);
  if (fault) throw refusal(`${placeIn(file.name, text, fault)}: ${fault.message}.`);
  if (!guess || encoding !== undefined) return text;
  const offset = text.search(GARBLED);
  if (offset === -1) {
    tell(`${placeIn(file.name, text, guess)}: warning: ${guess.message}`);
    return text;
  }
  throw refusal(
    `${placeIn(file.name, text, { offset, message: '' })}: the file is not UTF-8, and does not ` +
      'read as Windows-1252; save it as UTF-8, or name its encoding, as in --encoding windows-1251.',
  );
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
