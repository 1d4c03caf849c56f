import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError } from 'commander';
import { MurmurError, messageOf } from '../base/errors.js';
import { printable } from '../base/terminal.js';
import { RawJson } from '../client/index.js';
import { jsonIn } from '../tables/in/json.js';

export { JSON_ARGUMENT } from '../tables/in/json.js';

/** A line on standard error. */
export function tell(line: string): void {
  console.error('%s', printable(line));
}

/** `-` is standard input. */
export function readBytes(file: string): Promise<Buffer> {
  // A shell leaves the ~ in `NAME=@~/file` as it is.
  const path = file.replace(/^~(?=\/)/, homedir);
  return (file === '-' ? buffer(process.stdin) : readFile(path)).catch(cannot('read', file));
}

/** For `catch`: throws a fault of the file system on as one sentence. */
export function cannot(verb: string, path: string): (error: unknown) => never {
  return (error) => {
    throw new MurmurError('invalid', 'bad_argument', fileFault(verb, path, error));
  };
}

/** A fault of the file system as a sentence, without Node's code and the name of its call. */
export function fileFault(verb: string, path: string, error: unknown): string {
  const why = /^\w+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
  return `Cannot ${verb} ${path}: ${why}.`;
}

/** A file is decoded as a definition is, and a guess at its encoding is told on standard error. */
export async function readJson(name: string, given: string): Promise<RawJson> {
  const file = given === '-' ? given : /^@(.+)/s.exec(given)?.[1];
  const source = file === undefined ? given : { name: file, bytes: await readBytes(file) };
  return new RawJson(jsonIn(name, source, tell));
}

export function repeated(given: string, earlier: string[] = []): string[] {
  return [...earlier, given];
}

export function wholeNumber(given: string): number {
  if (/^\d{1,9}$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Give a whole number.');
}
