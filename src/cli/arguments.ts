import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { MurmurError, messageOf } from '../base/errors.js';
import { RawJson } from '../client/index.js';
import { decode } from '../pipeline/read/decode.js';

export const JSON_ARGUMENT = 'JSON, @file, or - for standard input';

/** `-` is standard input. */
export function readBytes(file: string): Promise<Buffer> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    const why = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
    throw new MurmurError('invalid', 'bad_argument', `Cannot read ${file}: ${why}.`);
  });
}

export async function readJson(name: string, given: string): Promise<RawJson> {
  const file = given === '-' ? given : /^@(.+)/s.exec(given)?.[1];
  const source = file === undefined ? given : await readBytes(file);
  try {
    const { text, fault } = decode(source);
    if (fault) throw new Error(fault.message);
    return new RawJson(text);
  } catch (error) {
    const message = `${name} is not JSON (${messageOf(error)}): give ${JSON_ARGUMENT}.`;
    throw new MurmurError('invalid', 'bad_argument', message);
  }
}

export function wholeNumber(given: string): number {
  if (/^\d{1,9}$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Give a whole number.');
}
