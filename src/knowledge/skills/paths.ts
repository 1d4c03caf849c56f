// Hosts write a skill's files to their disks, so a path must be safe and distinct on any of them.
import { posix } from 'node:path';
import { quote } from '../../base/wording.js';

export const SKILL_MD = 'SKILL.md';

const MAX_PATH_BYTES = 1024;

const FAULTS: [sign: RegExp, message: string][] = [
  [/^$/, 'must not be empty'],
  [/\p{Cc}|\p{Surrogate}/u, 'must not hold a control character or half of a surrogate pair'],
  [/\\/, 'must part its folders with /, and hold no backslash'],
  [/^(\/|[a-z]:)/i, "must be relative to the skill's folder"],
  // Windows drops the spaces at the end of a name.
  [/(^|\/)\.\. *(\/|$)/, "must stay inside the skill's folder, with no .."],
  [/(^|\/)\.?(\/|$)/, 'must have no part that is empty or a dot'],
];

/** By index, what is wrong with each of a skill's paths. */
export function pathFaults(paths: string[]): Map<number, string> {
  const faults = new Map<number, string>();
  const files = new Map<string, string>();
  paths.forEach((path, at) => {
    const fault = faultOf(path);
    if (fault) return void faults.set(at, fault);
    const twin = files.get(folded(path));
    if (twin === undefined) files.set(folded(path), path);
    else if (twin === path) faults.set(at, 'is given twice');
    else faults.set(at, `differs from ${quote(twin)} only in case or Unicode form`);
  });
  paths.forEach((path, at) => {
    const clash = faults.has(at) ? undefined : foldersOf(folded(path)).find((it) => files.has(it));
    if (clash) faults.set(at, `has ${quote(files.get(clash)!)} as a folder, and that is a file`);
  });
  return faults;
}

function faultOf(path: string): string | undefined {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) return `must have at most ${MAX_PATH_BYTES} bytes`;
  return FAULTS.find(([sign]) => sign.test(path))?.[1];
}

function foldersOf(path: string): string[] {
  return Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));
}

function folded(path: string): string {
  return path.normalize('NFC').toLowerCase();
}

/** The file that a path means, in any of the ways that SKILL.md files write them. */
export function fileMeant<File extends { path: string }>(
  written: string,
  skillName: string,
  files: File[],
): File | undefined {
  const byPath = new Map(files.map((file) => [folded(file.path), file]));
  const plain = posix.normalize(
    written
      .trim()
      .replaceAll('\\', '/')
      .replace(/^(\{baseDir\}|\$\{?\w*SKILL\w*\}?)?\//, ''),
  );
  const asLink = unescaped(plain.replace(/#.*/s, ''));
  const inOwnFolder = asLink.split(`${skillName}/`).slice(1).join(`${skillName}/`);
  return [written, plain, asLink, inOwnFolder]
    .map((path) => byPath.get(folded(path)))
    .find((file) => file !== undefined);
}

function unescaped(link: string): string {
  try {
    return decodeURIComponent(link);
  } catch {
    return link;
  }
}
