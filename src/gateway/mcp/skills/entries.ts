// A skill in the extension's terms: its entry, its folders and its files.
import { posix } from 'node:path';
import {
  DIRECTORY_MIME_TYPE,
  type DirectoryResource,
  type Skill as Entry,
} from '@modelcontextprotocol/server/ext/skills';
import type { Sql } from '../../../db/database.js';
import { bytesOf, filesOf, type SkillFile } from '../../../knowledge/skills/files.js';
import { SKILL_MD } from '../../../knowledge/skills/paths.js';
import type { Skill } from '../../../knowledge/skills/versions.js';
import { servedSkillMd } from './skill-md.js';
import { type Place, uriOf } from './uris.js';

// What a host may show as it is. HTML and SVG are left out, so that none is run as a page.
const MEDIA_TYPES = new Map([
  ['.md', 'text/markdown'],
  ['.txt', 'text/plain'],
  ['.csv', 'text/csv'],
  ['.json', 'application/json'],
  ['.pdf', 'application/pdf'],
  ['.png', 'image/png'],
  ['.jpg', 'image/jpeg'],
  ['.jpeg', 'image/jpeg'],
  ['.gif', 'image/gif'],
  ['.webp', 'image/webp'],
]);

export function mediaTypeOf(path: string): string | undefined {
  return MEDIA_TYPES.get(posix.extname(path).toLowerCase());
}

export async function entryOf(sql: Sql, skill: Skill, root: string): Promise<Entry> {
  const { frontmatter } = await servedSkillMd(sql, skill);
  const resources = (await servedFiles(sql, skill)).map(({ path, digest, byte_size }) => {
    return { uri: uriOf(root, path), digest: `sha256:${digest}`, size: byte_size };
  });
  return { uri: uriOf(root, SKILL_MD), frontmatter, resources };
}

/** Undefined if the place is no folder. */
export async function childrenOf(
  sql: Sql,
  skill: Skill,
  { root, path }: Place,
): Promise<DirectoryResource[] | undefined> {
  const folder = path.replace(/(?<=[^/])$/, '/');
  const children = new Map<string, DirectoryResource>();
  for (const file of await servedFiles(sql, skill)) {
    if (!file.path.startsWith(folder)) continue;
    const name = file.path.slice(folder.length).split('/', 1)[0]!;
    const facts =
      file.path === folder + name
        ? { mimeType: mediaTypeOf(name), size: file.byte_size }
        : { mimeType: DIRECTORY_MIME_TYPE };
    children.set(name, { uri: uriOf(root, folder + name), name, ...facts });
  }
  return children.size > 0 ? [...children.values()] : undefined;
}

export async function servedBytes(sql: Sql, skill: Skill, file: SkillFile): Promise<Buffer> {
  return file.path === SKILL_MD ? (await servedSkillMd(sql, skill)).bytes : bytesOf(sql, file);
}

async function servedFiles(sql: Sql, skill: Skill): Promise<SkillFile[]> {
  const { bytes, digest } = await servedSkillMd(sql, skill);
  return (await filesOf(sql, skill.id)).map((file) =>
    file.path === SKILL_MD ? { ...file, digest, byte_size: bytes.length } : file,
  );
}
