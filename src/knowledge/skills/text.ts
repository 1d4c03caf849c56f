// Which of a skill's files are text.
import { isUtf8 } from 'node:buffer';
import { decode } from '../../pipeline/read/decode.js';
import { SKILL_MD } from './paths.js';

/** True if the bytes go into a JSON string and back unchanged, and do not swell on the way. */
export function isPlainText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !/[^\t\n\r -\xff]/.test(bytes.toString('latin1'));
}

/** A file as a model should read it, however it was saved. Undefined if it is not text. */
export function readableText(path: string, bytes: Buffer): string | undefined {
  const isUtf16 = /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  const isProse = /\.(md|markdown|txt|csv)$/i.test(path);
  if (!isProse && !isUtf16 && (!isUtf8(bytes) || bytes.includes(0))) return undefined;
  const { text, fault } = decode(bytes, { isData: true, keepLineEnds: path !== SKILL_MD });
  return fault ? undefined : text;
}
