// A host refuses a skill whose SKILL.md breaks the extension's rules, and many published ones do:
// by a name in capitals, say, or a long description. Such a file is served with its front matter
// mended and its body unchanged. Any other is served byte for byte.
import {
  SkillCatalogError,
  skillEntry,
  type SkillFrontmatter,
} from '@modelcontextprotocol/server/ext/skills';
import { LRUCache } from 'lru-cache';
import { members } from '../../../base/json-text.js';
import { shorten } from '../../../base/wording.js';
import type { Sql } from '../../../db/database.js';
import { digestOf } from '../../../knowledge/skills/bundle.js';
import { bytesOf, filesOf } from '../../../knowledge/skills/files.js';
import { readSkillMd } from '../../../knowledge/skills/front-matter.js';
import { SKILL_MD } from '../../../knowledge/skills/paths.js';
import type { Skill } from '../../../knowledge/skills/versions.js';
import { servedName } from './uris.js';

export interface ServedSkillMd {
  bytes: Buffer;
  digest: string;
  frontmatter: SkillFrontmatter;
}

const MAX_DESCRIPTION_LENGTH = 1024;
// The extension has rules for these, which a skill's other fields cannot break.
const RULED_FIELDS = ['metadata', 'compatibility'];

const served = new LRUCache<string, ServedSkillMd>({
  maxSize: 16 * 1024 * 1024,
  sizeCalculation: ({ bytes }) => bytes.length + 500,
});

export async function servedSkillMd(sql: Sql, skill: Skill): Promise<ServedSkillMd> {
  const cached = served.get(skill.id);
  if (cached) return cached;
  const file = (await filesOf(sql, skill.id)).find(({ path }) => path === SKILL_MD)!;
  for (const bytes of formsOf(skill, await bytesOf(sql, file))) {
    const entry = await skillEntry(servedName(skill.name), { [SKILL_MD]: bytes }).catch(
      (error: unknown) => {
        if (!(error instanceof SkillCatalogError)) throw error;
      },
    );
    if (!entry) continue;
    const form = { bytes, digest: digestOf(bytes), frontmatter: entry.frontmatter };
    served.set(skill.id, form);
    return form;
  }
  throw new Error(`No form of the SKILL.md of ${skill.id} fits the skills extension.`);
}

/** As it is, and then with less and less of its own front matter. */
function* formsOf({ name, description }: Skill, stored: Buffer): Generator<Buffer> {
  yield stored;
  const { frontMatter, body } = readSkillMd(stored);
  const needed = new Map([
    ['name', JSON.stringify(servedName(name))],
    ['description', JSON.stringify(shorten(description, MAX_DESCRIPTION_LENGTH - 1))],
  ]);
  const others = [...members(frontMatter?.json ?? '{}')!].filter(([key]) => !needed.has(key));
  for (const kept of [others, others.filter(([key]) => !RULED_FIELDS.includes(key)), []]) {
    const lines = [...needed, ...kept].map(([key, json]) => {
      const line = `${/^[a-z][\w-]*$/.test(key) ? key : JSON.stringify(key)}: ${json}`;
      // JSON leaves these two as they are, and a reader of lines may take them for a line's end.
      return line.replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
    });
    yield Buffer.from(`---\n${lines.join('\n')}\n---\n${body}`);
  }
}
