// Finds skills on the disk, and the files that belong to each.
import { type Dirent, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { MAX_FILES } from '../../knowledge/skills/bundle.js';
import { SKILL_MD } from '../../knowledge/skills/paths.js';
import { refusal } from '../../tables/refusal.js';
import { tell } from '../arguments.js';

/** What version control, systems and tools leave in a folder. */
const LITTER =
  /^(\.(git|hg|svn|DS_Store|venv|_.*)|__MACOSX|__pycache__|node_modules|Thumbs\.db|desktop\.ini|Icon\r|.*:Zone\.Identifier)$/is;
const KEYS = /^\.env(\.(?!example$|sample$|template$).*)?$/;
// Deep enough for plugins/NAME/skills/NAME in a repository.
const SEARCH_DEPTH = 5;

export interface FileOnDisk {
  /** Within the skill. */
  path: string;
  size: number;
}

/** The skills that an argument means: a skill's folder, its SKILL.md, or a folder of skills. */
export function skillFolders(given: string): string[] {
  if (!statSync(given).isDirectory()) {
    if (basename(given) === SKILL_MD) return [dirname(given)];
    const advice = /\.(zip|skill|t?gz|tar)$/i.test(given) ? 'unpack it first' : 'give its folder';
    throw refusal(`${given} is neither a folder nor a ${SKILL_MD}: ${advice}.`);
  }
  const found = search(given, SEARCH_DEPTH);
  if (found.length > 0) return found;
  throw refusal(`${given} has no ${SKILL_MD}, and no folder in it has one.`);
}

function search(folder: string, depth: number): string[] {
  const entries = entriesOf(folder);
  if (entries.some(({ name }) => name === SKILL_MD)) return [folder];
  const near = entries.find((it) => it.isFile() && /^skills?\.md(\.txt)?$/i.test(it.name));
  // Deeper down, such a file is more likely a page about skills.
  if (near && depth >= SEARCH_DEPTH - 1 && !/^skills/i.test(near.name)) {
    throw refusal(`${folder} has no ${SKILL_MD}: rename ${near.name} to that.`);
  }
  if (depth === 0) return [];
  return entries.flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return search(path, depth - 1);
    // Installers link skills into a folder of them. A link is not searched any deeper.
    const isLinked = statSync(path, { throwIfNoEntry: false })?.isDirectory();
    return isLinked ? search(path, 0) : [];
  });
}

export function filesIn(folder: string): FileOnDisk[] {
  const root = realpathSync(folder);
  const files: FileOnDisk[] = [];
  function walk(within: string, above: string[]): void {
    for (const { name } of entriesOf(join(folder, within))) {
      const path = within + name;
      const onDisk = join(folder, path);
      if (KEYS.test(name)) {
        tell(`${onDisk}: warning: left out, since it may hold keys and agents would read it`);
        continue;
      }
      const real = targetOf(onDisk, root);
      const stats = statSync(real);
      if (above.includes(real)) throw refusal(`${onDisk} is a link to a folder that holds it.`);
      if (stats.isDirectory()) walk(`${path}/`, [...above, real]);
      else if (!stats.isFile()) throw refusal(`${onDisk} is neither a file nor a folder.`);
      else if (files.push({ path, size: stats.size }) > MAX_FILES) {
        throw refusal(`${folder} has over ${MAX_FILES} files, which is the most for a skill.`);
      }
    }
  }
  walk('', [root]);
  return files;
}

function targetOf(path: string, root: string): string {
  if (!statSync(path, { throwIfNoEntry: false })) throw refusal(`${path} is a broken link.`);
  const real = realpathSync(path);
  const way = relative(root, real);
  const parts = way.split(sep);
  if (isAbsolute(way) || parts[0] === '..') {
    throw refusal(`${path} is a link that leaves the skill's folder: put a copy in its place.`);
  }
  if (parts.some((part) => KEYS.test(part) || part === '.git')) {
    throw refusal(`${path} is a link to ${way}, which is left out: remove the link.`);
  }
  return real;
}

function entriesOf(folder: string): Dirent[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !LITTER.test(name))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
