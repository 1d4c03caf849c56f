import type { Command } from 'commander';
import { quote, shorten } from '../base/wording.js';
import type { Client } from '../client/index.js';
import { pinOf, type SkillRef } from '../config/listed-skills.js';
import { nameFault, versionFault } from '../knowledge/skills/names.js';
import { skillOf } from '../pipeline/model/kit.js';
import { refusal } from '../tables/refusal.js';
import { printLines, shortTime, withClient } from './client-action.js';
import { JSON_FLAG, type JsonFlag, printJson } from './reply-json.js';
import { pushSkills } from './skills/push.js';
import { printTable } from './table.js';

export function addSkillsCommand(program: Command): void {
  const skills = program.command('skills').description('push, read and deprecate skills');
  skills
    .command('push')
    .description('store skills with all their files; one that has changed becomes the newest')
    .argument('<folder...>', "a skill's folder, its SKILL.md, or a folder of skills")
    .option('--version <version>', "default: the front matter's, or else one made from the files")
    .option('--json', 'print one line of JSON for each skill')
    .action(withClient(pushSkills));
  skills
    .command('list')
    .description('list skills, each at the version that its name means')
    .option('--all', 'every version, deprecated ones too')
    .option('--json', 'print every version, as one line of JSON')
    .action(withClient(list));
  skills
    .command('show')
    .description("print a skill's description and list its files")
    .argument('<skill>', 'NAME or NAME@VERSION')
    .option(...JSON_FLAG)
    .action(withClient(show));
  skills
    .command('deprecate')
    .description('keep a version from new runs that do not pin it')
    .argument('<skill>', 'NAME@VERSION')
    .option(...JSON_FLAG)
    .action(withClient(deprecate));
}

async function list(client: Client, { json, all }: JsonFlag & { all?: true }): Promise<void> {
  const reply = await client.skills.list();
  if (json) return printJson(reply, 'data');
  const usable = reply.skills.filter(({ deprecated_at }) => !deprecated_at);
  const shown = all ? reply.skills : usable.filter(({ name }, at) => name !== usable[at - 1]?.name);
  printTable(
    ['SKILL', 'VERSION', 'PUSHED', 'DESCRIPTION'],
    shown.map(({ name, version, created_at, deprecated_at, description }) => [
      name,
      deprecated_at ? `${version} (deprecated)` : version,
      shortTime(created_at),
      shorten(description.trim().replace(/\s+/g, ' '), 80),
    ]),
  );
}

async function show(client: Client, written: string, { json }: JsonFlag): Promise<void> {
  const ref = refOf(written);
  const version = ref.version ?? (await newestOf(client, ref.name));
  const skill = await client.skills.get(ref.name, version);
  if (json) return printJson(skill, 'data');
  const { files } = await client.skills.files(ref.name, version);
  const end = skill.deprecated_at ? `, deprecated ${shortTime(skill.deprecated_at)}` : '';
  const title = `${skill.name}@${version}, pushed ${shortTime(skill.created_at)}${end}`;
  printLines([title, ...skill.description.split(/\r?\n/), '']);
  printTable(
    ['FILE', 'BYTES'],
    files.map(({ path, byte_size }) => [path, byte_size]),
  );
}

async function deprecate(client: Client, written: string, { json }: JsonFlag): Promise<void> {
  const { name, version } = refOf(written);
  if (version === undefined) {
    throw refusal(`Say which version, as in ${quote(`${name}@${await newestOf(client, name)}`)}.`);
  }
  const reply = await client.skills.deprecate(name, version);
  if (json) return printJson(reply, 'data');
  const next = (await client.skills.versions(name)).versions.find((it) => !it.deprecated_at);
  const now = next
    ? `In new runs, ${name} means ${next.version}.`
    : `No version is left: a pipeline that lists ${name} cannot start.`;
  printLines([`${name}@${version} is deprecated. ${now}`]);
}

function refOf(written: string): SkillRef {
  const ref = skillOf(written);
  const [name, version] = [ref.name, pinOf(ref)];
  const fault = nameFault(name);
  if (fault) throw refusal(`The name in ${quote(written)} ${fault}.`);
  const other = version === undefined ? undefined : versionFault(version);
  if (other) throw refusal(`The version in ${quote(written)} ${other}.`);
  return { name, version };
}

/** The version that the name means, or the last one if all are deprecated. */
async function newestOf(client: Client, name: string): Promise<string> {
  const { versions } = await client.skills.versions(name);
  return (versions.find(({ deprecated_at }) => !deprecated_at) ?? versions[0]!).version;
}
