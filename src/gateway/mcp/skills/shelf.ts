// Which skills a caller may see.
import type { SkillRef } from '../../../config/listed-skills.js';
import { newestSkills, type Skill, skillNow } from '../../../knowledge/skills/versions.js';
import type { Caller } from '../../../tenants/caller.js';
import { heldSkills } from '../../../work/held-skills.js';
import type { GatewayContext } from '../../context.js';
import { rootOf, servedName } from './uris.js';

export interface Shelved {
  skill: Skill;
  root: string;
  /** Its place in the list, for a cursor. */
  key: string;
}

export interface Shelf {
  /** In the order of their keys. */
  list(after: string, limit: number): Promise<Shelved[]>;
  /** With `path`, only if that file of it may be read. */
  find(ref: SkillRef, path?: string): Promise<Skill | undefined>;
}

export function shelfOf(ctx: GatewayContext, caller: Caller): Shelf {
  const isPublishers = caller.kinds.includes('admin') || caller.kinds.includes('runner');
  return isPublishers ? publishersShelf(ctx, caller) : agentsShelf(ctx, caller);
}

/** Lists the newest version of each skill. Older ones are found when asked for by version. */
function publishersShelf({ db }: GatewayContext, { publisherId }: Caller): Shelf {
  return {
    async list(after, limit) {
      const skills = await newestSkills(db, publisherId, after, limit);
      return skills.map((skill) => ({ skill, root: listedRoot(skill, true), key: skill.name }));
    },
    find: (ref) => skillNow(db, publisherId, ref),
  };
}

/** Where its claims give two versions of a name, the name means that of the latest claim. */
function agentsShelf(ctx: GatewayContext, caller: Caller): Shelf {
  return {
    async list(after, limit) {
      const shelved = new Map<string, Shelved>();
      const names = new Set<string>();
      for (const skill of await heldSkills(ctx, caller)) {
        if (shelved.has(skill.id)) continue;
        const root = listedRoot(skill, !names.has(skill.name));
        shelved.set(skill.id, { skill, root, key: `${skill.name}.${skill.version}` });
        names.add(skill.name);
      }
      const rest = [...shelved.values()].filter(({ key }) => key > after);
      return rest.sort((a, b) => (a.key < b.key ? -1 : 1)).slice(0, limit);
    },
    async find({ name, version }, path) {
      const named = (await heldSkills(ctx, caller)).filter((skill) => skill.name === name);
      const meant = version ?? named[0]?.version;
      return named.find((it) => it.version === meant && (path === undefined || it.mayRead(path)));
    },
  };
}

function listedRoot({ name, version }: Skill, isMeantByName: boolean): string {
  const isPlain = isMeantByName && servedName(name) === name;
  return rootOf({ name, version: isPlain ? undefined : version });
}
