// Reads and checks one skill's folder.
import { readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import { quote } from '../../base/wording.js';
import { digestOf, digestOfFolder } from '../../knowledge/skills/bundle.js';
import { type FrontMatter, readSkillMd } from '../../knowledge/skills/front-matter.js';
import { descriptionFault, nameFault, versionFault } from '../../knowledge/skills/names.js';
import { pathFaults, SKILL_MD } from '../../knowledge/skills/paths.js';
import { refusal } from '../../tables/refusal.js';
import { tell } from '../arguments.js';
import { filesIn } from './folders.js';

export interface SkillOnDisk {
  folder: string;
  name: string;
  /** Undefined if neither the command nor the front matter gives one. */
  version: string | undefined;
  description: string;
  manifest: JsonText;
  digest: string;
  files: { path: string; bytes: Buffer }[];
}

export function readSkill(
  folder: string,
  version: string | undefined,
  limits: Limits,
): SkillOnDisk {
  const listed = filesIn(folder);
  if (listed.reduce((sum, { size }) => sum + size, 0) > limits.skillBytes) {
    throw tooLarge(folder, limits, 'skillBytes');
  }
  for (const [at, fault] of pathFaults(listed.map(({ path }) => path))) {
    throw refusal(`${folder}: the path ${quote(listed[at]!.path)} ${fault}.`);
  }
  const files = listed.map(({ path }) => ({ path, bytes: readFileSync(join(folder, path)) }));
  const skillMd = files.find(({ path }) => path === SKILL_MD);
  if (!skillMd) throw refusal(`${folder} has no file called ${SKILL_MD}, in those capitals.`);
  const file = join(folder, SKILL_MD);
  const frontMatter = frontMatterOf(file, skillMd.bytes);
  return {
    folder,
    name: nameOf(file, frontMatter.field('name') ?? { text: basename(resolve(folder)) }),
    version: version ?? versionOf(file, frontMatter),
    description: descriptionOf(file, frontMatter),
    manifest: frontMatter.json,
    digest: digestOfFolder(files.map(({ path, bytes }) => ({ path, digest: digestOf(bytes) }))),
    files,
  };
}

function frontMatterOf(file: string, bytes: Buffer): FrontMatter {
  const { frontMatter, problems, warning } = readSkillMd(bytes);
  if (warning) tell(`${placeIn(file, warning)}: warning: ${warning.message}`);
  if (problems[0]) throw refusal(`${placeIn(file, problems[0])}: ${problems[0].message}.`);
  if (frontMatter) return frontMatter;
  const needed = 'a name and a description, between two lines of ---';
  throw refusal(`${file}:1: it must begin with front matter: ${needed}.`);
}

/** Many published skills have a title for a name, or underscores in it. */
function nameOf(file: string, name: { text: string; line?: number }): string {
  const fault = nameFault(name.text);
  if (!fault) return name.text;
  const whose = name.line ? 'the name' : "it has no name, and its folder's name";
  const cause = `${whose} ${quote(name.text)} ${fault}`;
  const mended = name.text
    .toLowerCase()
    .replace(/[\s_.-]+/g, '-')
    .replace(/^-|-$/g, '');
  if (nameFault(mended)) throw refusal(`${placeIn(file, name)}: ${cause}.`);
  tell(`${placeIn(file, name)}: warning: ${cause}, so this is ${quote(mended)}`);
  return mended;
}

function versionOf(file: string, frontMatter: FrontMatter): string | undefined {
  const version = frontMatter.field('version') ?? frontMatter.field('metadata', 'version');
  const fault = version && versionFault(version.text);
  if (!fault) return version?.text;
  const cause = `the version ${quote(version.text)} ${fault}`;
  throw refusal(`${placeIn(file, version)}: ${cause}; correct it, or give --version.`);
}

function descriptionOf(file: string, frontMatter: FrontMatter): string {
  const description = frontMatter.field('description');
  if (!description) {
    throw refusal(`${file}: the front matter needs a description, by which agents choose a skill.`);
  }
  const text = description.text.trim();
  const fault = descriptionFault(text);
  if (fault) throw refusal(`${placeIn(file, description)}: the description ${fault}.`);
  return text;
}

function placeIn(file: string, { line, column }: Pick<Problem, 'line' | 'column'>): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}
