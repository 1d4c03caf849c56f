import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { MurmurError, messageOf } from '../base/errors.js';
import { printable } from '../base/terminal.js';
import { RawJson } from '../client/index.js';
import { decode } from '../pipeline/read/decode.js';
import { locate, type Remark } from '../pipeline/read/remarks.js';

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

/** `-` is standard input. */
export function readBytes(file: string): Promise<Buffer> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    const why = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
    throw new MurmurError('invalid', 'bad_argument', `Cannot read ${file}: ${why}.`);
  });
}

/** A file is decoded as a definition is, and a guess at its encoding is told on standard error. */
export async function readJson(name: string, given: string): Promise<RawJson> {
  const file = given === '-' ? given : /^@(.+)/s.exec(given)?.[1];
  const { text, fault, guess } = decode(file === undefined ? given : await readBytes(file));
  const placeOf = (remark: Remark): string => {
    const { line, column } = locate([remark], text)[0]!;
    return `${file ?? name}:${line}:${column}`;
  };
  const refuse = (cause: string, advice: string): MurmurError =>
    new MurmurError('invalid', 'bad_argument', `${name} is not JSON (${cause}): ${advice}.`);
  if (fault) throw refuse(placeOf(fault), fault.message);
  let json: RawJson;
  try {
    json = new RawJson(text);
  } catch (error) {
    throw refuse(messageOf(error), adviceOn(text, guess !== undefined));
  }
  const doubt = file === undefined ? lostCharacter(text) : guess;
  if (doubt) console.error('%s', printable(`${placeOf(doubt)}: warning: ${doubt.message}`));
  return json;
}

function adviceOn(text: string, isGuessed: boolean): string {
  // In Shift JIS, GBK and Big5, half of a character may be the byte of a backslash.
  if (isGuessed) return 'the file is not UTF-8, which may be the cause; save it as UTF-8';
  const outsideStrings = text.replace(/"(?:[^"\\\n]|\\.){0,10000}"/g, '""');
  return SLIPS.find(([sign]) => sign.test(outsideStrings))?.[1] ?? `give ${JSON_ARGUMENT}`;
}

/** Node decodes the command line itself, and puts U+FFFD for each byte that is not UTF-8. */
function lostCharacter(text: string): Remark | undefined {
  const offset = text.indexOf('\ufffd');
  const message = 'a character was lost here, as the command line is not UTF-8; use a UTF-8 @file';
  return offset === -1 ? undefined : { offset, message };
}

export function wholeNumber(given: string): number {
  if (/^\d{1,9}$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Give a whole number.');
}
