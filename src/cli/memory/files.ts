// Finds the files that an import is to read, and gives each the name that its item is known by.
import { existsSync } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, dirname, join, relative, sep } from 'node:path';
import { sha256 } from '../../base/ids.js';
import { LONGEST } from '../../knowledge/memory/check.js';
import { refusal, some, type Tell } from '../../tables/refusal.js';
import { cannot } from '../arguments.js';

export interface Found {
  /** As the user would write it. */
  path: string;
  externalId: string;
}

const MARKDOWN = /\.(md|markdown|mdown|mkd|mdx)$/i;

/**
 * A link is followed only where the user names it: one inside a folder could lead to anything on
 * this machine, which agents would then read. `as` stands for the place of the one folder or file.
 */
export async function findFiles(
  given: string[],
  as: string | undefined,
  tell: Tell,
): Promise<Found[]> {
  const found = new Map<string, Found>();
  const skipped = { link: [] as string[], file: [] as string[] };

  async function walk(path: string, real: string, place: string): Promise<void> {
    const entries = await readdir(path, { withFileTypes: true }).catch(cannot('read', path));
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const { name } = entry;
      if (name.startsWith('.') || name === 'node_modules' || name === '__MACOSX') continue;
      const inner = [join(path, name), join(real, name), `${place}/${name}`] as const;
      if (entry.isSymbolicLink()) skipped.link.push(inner[0]);
      else if (entry.isDirectory()) await walk(...inner);
      else if (entry.isFile() && MARKDOWN.test(name)) add(...inner);
      else skipped.file.push(inner[0]);
    }
  }
  function add(path: string, real: string, place: string): void {
    found.set(real, { path, externalId: fitted(place) });
  }

  for (const path of given) {
    const real = await realpath(path).catch(cannot('read', path));
    const facts = await stat(real);
    if (facts.isDirectory()) await walk(path, real, as ?? placeOf(real));
    else if (facts.isFile()) add(path, real, as ?? placeOf(real));
    else throw refusal(`${path} is neither a file nor a folder.`);
  }
  if (skipped.link.length > 0) tell(`Not followed: ${some('link', skipped.link)}.`);
  if (skipped.file.length > 0) tell(`Not Markdown, and left out: ${some('file', skipped.file)}.`);
  return [...found.values()];
}

/**
 * Where a file is in its Git repository, which is the same in every clone; or else on this machine.
 * A shorter name would let the README.md of one folder replace that of another.
 */
function placeOf(real: string): string {
  const from = (root: string, name: string): string =>
    [name, ...relative(root, real).split(sep).filter(Boolean)].join('/');
  for (let folder = real; folder !== dirname(folder); folder = dirname(folder)) {
    if (folder === homedir()) return from(folder, '~');
    if (existsSync(join(folder, '.git'))) return from(folder, basename(folder));
  }
  return real.split(sep).join('/');
}

function fitted(place: string): string {
  // macOS spells an accented name differently from other systems.
  const name = place.normalize('NFC').replace(/\p{Cc}/gu, encodeURIComponent);
  if (name.length <= LONGEST.externalId) return name;
  return `${sha256(name).toString('hex', 0, 12)}…${name.slice(-500).toWellFormed()}`;
}
