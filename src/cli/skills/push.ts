import { realpathSync } from 'node:fs';
import { MurmurError } from '../../base/errors.js';
import { readLimits } from '../../base/settings.js';
import { quote } from '../../base/wording.js';
import { type Client, GatewayError, RawJson, type SkillFile } from '../../client/index.js';
import { versionFault } from '../../knowledge/skills/names.js';
import { isPlainText } from '../../knowledge/skills/text.js';
import { refusal } from '../../tables/refusal.js';
import { fileFault, tell } from '../arguments.js';
import { printLines } from '../client-action.js';
import type { JsonFlag } from '../reply-json.js';
import { skillFolders } from './folders.js';
import { type Plan, planFor, versionTaken } from './plan.js';
import { readSkill, type SkillOnDisk } from './read.js';

/** Checks every folder before it sends any. */
export async function pushSkills(
  client: Client,
  paths: string[],
  { version, json }: JsonFlag & { version?: string },
): Promise<void> {
  const fault = version === undefined ? undefined : versionFault(version);
  if (fault) throw refusal(`--version ${fault}.`);
  const limits = readLimits(process.env);
  const faults: string[] = [];
  const found = eachSound(paths, skillFolders, faults).flat();
  const folders = [...new Map(found.map((folder) => [realpathSync(folder), folder])).values()];
  const read = eachSound(folders, (folder) => readSkill(folder, version, limits), faults);
  const skills = withoutCopies(read, faults);
  const stored = skills.length > 0 ? (await client.skills.list()).skills : [];
  const planned = (skill: SkillOnDisk): Plan =>
    planFor(
      skill,
      stored.filter(({ name }) => name === skill.name),
    );
  const plans = eachSound(skills, planned, faults);
  if (faults.length > 0) {
    faults.forEach((line) => tell(line));
    if (plans.length > 0) tell('Nothing was pushed.');
    process.exitCode = 1;
    return;
  }
  for (const plan of plans) {
    const pushed = !plan.stored && (await send(client, plan));
    const { name, digest } = plan.skill;
    const facts = { name, version: plan.version, digest, pushed };
    printLines([json ? JSON.stringify(facts) : sentenceFor(plan, pushed)]);
  }
}

/** The results of those that have no fault. The faults of the others are added to `faults`. */
function eachSound<Item, Result>(
  items: Item[],
  read: (item: Item) => Result,
  faults: string[],
): Result[] {
  return items.flatMap((item) => {
    try {
      return [read(item)];
    } catch (error) {
      const { path, message } = error as NodeJS.ErrnoException;
      if (path === undefined && !(error instanceof MurmurError)) throw error;
      faults.push(path === undefined ? message : fileFault('read', path, error));
      return [];
    }
  });
}

/** A repository may have one skill in two places. Two skills with one name are a fault. */
function withoutCopies(skills: SkillOnDisk[], faults: string[]): SkillOnDisk[] {
  const byName = new Map<string, SkillOnDisk>();
  for (const skill of skills) {
    const first = byName.get(skill.name);
    if (!first) byName.set(skill.name, skill);
    else if (first.digest !== skill.digest) {
      const both = `${first.folder} and ${skill.folder} are both called ${quote(skill.name)}`;
      faults.push(`${both}: rename one, or push them one at a time as two versions.`);
    }
  }
  return [...byName.values()];
}

/** False if another push of the same files came first. */
async function send(client: Client, { skill, version }: Plan): Promise<boolean> {
  const { name, description, manifest, digest } = skill;
  const files = skill.files.map(({ path, bytes }): SkillFile => {
    if (isPlainText(bytes)) return { path, content: bytes.toString() };
    return { path, content: bytes.toString('base64'), encoding: 'base64' };
  });
  try {
    await client.skills.push({
      name,
      version,
      description,
      manifest: new RawJson(manifest),
      files,
    });
    return true;
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    if (error.code !== 'SKILL_TRIPLE_TAKEN') throw refusal(`${skill.folder}: ${error.message}`);
    if ((await client.skills.get(name, version)).digest === digest) return false;
    throw versionTaken(skill, version);
  }
}

function sentenceFor({ skill: { name, files }, version, stored }: Plan, pushed: boolean): string {
  const count = files.length === 1 ? '1 file' : `${files.length} files`;
  if (pushed) return `Pushed ${name}@${version}, with ${count}.`;
  const note = stored?.deprecated_at ? ', and deprecated: give a new --version to use it' : '';
  return `${name}@${version} is there already${note}.`;
}
