import { latin1Text, strictUtf8Text, utf8Text } from '../../base/bytes.js';
import type { Remark } from './remarks.js';

export interface Decoded {
  /** With no byte-order mark, and with `\n` for every line ending unless those are kept. */
  text: string;
  /** The first character that shows the file to be damaged, or not text. */
  fault?: Remark;
  /** The first character whose meaning rests on a guess at the encoding. */
  guess?: Remark;
}

// Bytes 0x80 to 0x9f. Some releases of Node decode `windows-1252` as Latin-1, which lacks these.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const UTF8_SEQUENCE = /[\xc2\xc3][\x80-\xbf]|[\xe0-\xf0][\x80-\xbf]{2}/;
const CONTROL_CHARACTER = /[^\t\n -\uffff]/;

export interface DecodeOptions {
  /** Data may hold any control character but NUL, which shows that a file is not text. */
  isData?: boolean;
  keepLineEnds?: boolean;
}

type Tidy = (raw: string) => Decoded;

/** A file's text, however an editor or a shell has saved it. */
export function decode(source: string | Uint8Array, options: DecodeOptions = {}): Decoded {
  const tidy: Tidy = (raw) => tidied(raw, options);
  if (typeof source === 'string') return tidy(source);
  const wide = wideEncoding(source);
  if (wide) return decodeWide(source, wide, tidy);
  const utf8 = strictUtf8Text(source);
  if (utf8 !== undefined) return tidy(utf8);
  const latin1 = latin1Text(source);
  if (UTF8_SEQUENCE.test(latin1)) {
    return damaged(utf8Text(source), 'this byte is not UTF-8, though others in the file are');
  }
  const decoded = tidy(
    latin1.replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]!),
  );
  // The × of a compose rule needs no second look. Elsewhere that byte may be a Cyrillic letter.
  const offset = decoded.text.search(/(?!× *[\w-]+\.\*)[^\0-\x7f]/);
  if (offset === -1) return decoded;
  const message =
    `the file is not UTF-8 and was read as Windows-1252, so this is '${decoded.text[offset]}'; ` +
    'if that is wrong, save it as UTF-8';
  return { ...decoded, guess: { offset, message } };
}

type WideEncoding = 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** By the byte-order mark, or by the zero bytes of the first character, which is ASCII. */
export function wideEncoding(bytes: Uint8Array): WideEncoding | undefined {
  const start = Array.from(bytes.subarray(0, 4), (it) => it.toString(16).padStart(2, '0')).join('');
  if (/^(fffe|..00)0000/.test(start)) return 'utf-32le';
  if (/^0000(feff|00..)/.test(start)) return 'utf-32be';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..)/.test(start) ? 'utf-16be' : undefined;
}

function decodeWide(bytes: Uint8Array, encoding: WideEncoding, tidy: Tidy): Decoded {
  if (encoding.startsWith('utf-32')) {
    return { text: '', fault: { offset: 0, message: 'the file is UTF-32; save it as UTF-8' } };
  }
  try {
    return tidy(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    return damaged(new TextDecoder(encoding).decode(bytes), 'the UTF-16 text is broken here');
  }
}

function damaged(replaced: string, cause: string): Decoded {
  const { text } = tidied(replaced, {});
  const message = `${cause}; correct it and save the file as UTF-8`;
  return { text, fault: { offset: text.indexOf('\ufffd'), message } };
}

function tidied(raw: string, { isData, keepLineEnds }: DecodeOptions): Decoded {
  // DOS tools end a file with Ctrl-Z.
  const whole = raw.endsWith('\x1a') ? raw.slice(0, -1) : raw;
  const unmarked = whole.replace(/^\ufeff+/, '');
  const text = keepLineEnds ? unmarked : unmarked.replace(/\r\r?\n|\r/g, '\n');
  const offset = isData ? text.indexOf('\0') : text.search(CONTROL_CHARACTER);
  if (offset === -1) return { text };
  if (isData) return { text, fault: { offset, message: 'text has no NUL character; remove it' } };
  const code = text.charCodeAt(offset).toString(16).padStart(4, '0');
  const message = `control character U+${code}: remove it, or write "\\u${code}" in double quotes`;
  return { text, fault: { offset, message } };
}
