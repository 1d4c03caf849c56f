import { messageOf } from '../../base/errors.js';
import { arrayOf, compact, type JsonText } from '../../base/json-text.js';
import { decode } from '../../pipeline/read/decode.js';
import type { Remark } from '../../pipeline/read/remarks.js';
import { refusal, type Tell } from '../refusal.js';
import { type File, placeIn, requireText } from './file-text.js';

export const JSON_ARGUMENT = 'JSON, @file, or - for standard input';

/** What text that is not JSON looks like after a common slip, and what to say then. */
const SLIPS: [sign: RegExp, advice: string][] = [
  [/^\s*$/, 'it is empty; for no fields, write {}'],
  [/^\s*(```|~~~)/, 'remove the Markdown code fence around it'],
  [/^[^\s{["]+\.json$/i, 'to read a file, put @ before its name'],
  [/(^|\s)\/[/*]/, 'remove the comments, which JSON does not have'],
  [/,\s*[}\]]/, 'remove the comma before a closing bracket'],
  [/\b(NaN|Infinity)\b/, 'JSON has no NaN or Infinity; write null or a number'],
];

/** The JSON in a file or an argument. `otherwise` is the advice when no slip is recognised. */
export function jsonIn(
  label: string,
  source: File | string,
  tell: Tell,
  otherwise = `give ${JSON_ARGUMENT}`,
): JsonText {
  const file = typeof source === 'string' ? undefined : source;
  if (file) requireText(file);
  const { text, fault, guess } = decode(typeof source === 'string' ? source : source.bytes);
  const placeOf = (remark: Remark): string => placeIn(file?.name ?? label, text, remark);
  const refuse = (cause: string, advice: string): Error =>
    refusal(`${label} is not JSON (${cause}): ${advice}.`);
  if (fault) throw refuse(placeOf(fault), fault.message);
  const cause = faultOfJson(text);
  // In Shift JIS, GBK and Big5, half of a character may be the byte of a backslash.
  if (cause && guess) {
    throw refuse(cause, 'the file is not UTF-8, which may be the cause; save it as UTF-8');
  }
  if (cause) throw refuse(cause, slipIn(text) ?? otherwise);
  const doubt = file ? guess : lostCharacter(text);
  if (doubt) tell(`${placeOf(doubt)}: warning: ${doubt.message}`);
  return compact(text);
}

/** A list of the objects in JSON Lines, and the line of each. One JSON array is taken too. */
export function readJsonLines(name: string, text: string): { json: JsonText; lines: number[] } {
  if (text.trim() === '') throw refusal(`${name} is empty.`);
  if (/^\s*\[\s*[{\]]/.test(text) && !faultOfJson(text)) return { json: compact(text), lines: [] };
  const objects: JsonText[] = [];
  const lines: number[] = [];
  text.split('\n').forEach((padded, at) => {
    // Files that were joined have a byte-order mark inside, which `trim` takes too.
    const line = padded.trim();
    if (line === '') return;
    const cause = faultOfJson(line);
    if (cause) {
      const comma = line.endsWith('},') ? 'remove the comma at its end' : undefined;
      const advice = slipIn(line) ?? comma ?? 'write one whole object on each line';
      throw refusal(`${name}, line ${at + 1} is not JSON (${cause}): ${advice}.`);
    }
    if (!line.startsWith('{')) {
      throw refusal(`${name}, line ${at + 1} is not an object; write one object on each line.`);
    }
    objects.push(compact(line));
    lines.push(at + 1);
  });
  return { json: arrayOf(objects), lines };
}

/** Why a text is not JSON, if it is not. */
export function faultOfJson(text: string): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

function slipIn(text: string): string | undefined {
  const outsideStrings = text.replace(/"(?:[^"\\\n]|\\.){0,10000}"/g, '""');
  return SLIPS.find(([sign]) => sign.test(outsideStrings))?.[1];
}

/** Node decodes the command line itself, and puts U+FFFD for each byte that is not UTF-8. */
export function lostCharacter(text: string): Remark | undefined {
  const offset = text.indexOf('\ufffd');
  const message = 'a character was lost here, as the command line is not UTF-8; use a UTF-8 @file';
  return offset === -1 ? undefined : { offset, message };
}
