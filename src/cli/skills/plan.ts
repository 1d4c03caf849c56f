// Which version a folder becomes, given those that the gateway has.
import type { ListedSkill } from '../../client/index.js';
import { refusal } from '../../tables/refusal.js';
import type { SkillOnDisk } from './read.js';

export interface Plan {
  skill: SkillOnDisk;
  version: string;
  /** Set if the gateway has these very files under this version. */
  stored?: ListedSkill;
}

/** `versions` are those of its name, newest first. */
export function planFor(skill: SkillOnDisk, versions: ListedSkill[]): Plan {
  const { version, digest } = skill;
  if (version !== undefined) {
    const stored = versions.find((it) => it.version === version);
    if (stored && stored.digest !== digest) throw versionTaken(skill, version);
    return { skill, version, stored };
  }
  // The same files as the version in use, or as the last one pushed (even if it is deprecated), are
  // not pushed again. The files of an older version are, so that going back to them takes effect.
  const current = [versions.find(({ deprecated_at }) => !deprecated_at), versions[0]];
  const stored = current.find((it) => it?.digest === digest);
  if (stored) return { skill, version: stored.version, stored };
  const taken = new Set(versions.map((it) => it.version));
  const derived = digest.slice(0, 12);
  let free = derived;
  for (let count = 2; taken.has(free); count++) free = `${derived}-${count}`;
  return { skill, version: free };
}

export function versionTaken({ folder, name }: SkillOnDisk, version: string): Error {
  const advice = 'raise the version in its SKILL.md, or give another --version';
  return refusal(`${folder} differs from ${name}@${version}, which never changes: ${advice}.`);
}
