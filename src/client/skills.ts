// Skills, as the gateway takes and gives them.
import type { JsonObject } from './types.js';

export interface SkillFile {
  /** Relative to the skill's folder. */
  path: string;
  content: string;
  /** For a file that is not text. */
  encoding?: 'base64';
}

export interface NewSkill {
  name: string;
  version: string;
  description: string;
  manifest?: object;
  /** One of them is SKILL.md. */
  files: SkillFile[];
}

interface SkillFacts {
  id: string;
  name: string;
  version: string;
  description: string;
  /** The same for versions with the same paths and bytes. */
  digest: string;
  created_at: string;
}

export interface PushedSkill extends SkillFacts {
  file_count: number;
  total_bytes: number;
}

export interface ListedSkill extends SkillFacts {
  deprecated_at: string | null;
  /** The list is full, so `description` is cut. Read the version itself. */
  truncated?: true;
}

export interface StoredSkill extends SkillFacts {
  deprecated_at: string | null;
  manifest: JsonObject;
}

export interface SkillsClient {
  /** A version never changes: pushing one again is refused with `SKILL_TRIPLE_TAKEN`. */
  push(skill: NewSkill): Promise<PushedSkill>;
  /** Every version of every skill: by name, and then newest first. */
  list(): Promise<{ skills: ListedSkill[] }>;
  versions(name: string): Promise<{ name: string; versions: ListedSkill[] }>;
  get(name: string, version: string): Promise<StoredSkill>;
  files(name: string, version: string): Promise<{ files: { path: string; byte_size: number }[] }>;
  file(name: string, version: string, path: string): Promise<SkillFile & { byte_size: number }>;
  /**
   * New runs then get this version only where it is pinned. The last version of a skill that a
   * hosted agent lists is refused with `SKILL_IN_USE`.
   */
  deprecate(
    name: string,
    version: string,
  ): Promise<{ name: string; version: string; deprecated_at: string }>;
}
