// Reads a skill's files. They never change, so each process caches them by the skill's id.
import { LRUCache } from 'lru-cache';
import { MurmurError } from '../../base/errors.js';
import { quote, suggestion } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';

export interface SkillFile {
  skill_id: string;
  path: string;
  byte_size: number;
  is_base64: boolean;
  /** SHA-256, in hex. */
  digest: string;
}

const lists = new LRUCache<string, SkillFile[]>({
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (files) => files.reduce((sum, { path }) => sum + path.length + 200, 1),
});
const contents = new LRUCache<string, Promise<Buffer>>({ maxSize: 48 * 1024 * 1024 });

/** In the order of their paths. */
export async function filesOf(sql: Sql, skillId: string): Promise<SkillFile[]> {
  const cached = lists.get(skillId);
  if (cached) return cached;
  const files = await sql.query<SkillFile>(
    `select skill_id, path, octet_length(content) as byte_size, is_base64, digest
     from skill_files where skill_id = $1 order by path`,
    [skillId],
  );
  lists.set(skillId, files);
  return files;
}

/** Requests for one file at the same time share one query. */
export function bytesOf(sql: Sql, { skill_id, path, byte_size }: SkillFile): Promise<Buffer> {
  const key = `${skill_id}/${path}`;
  const cached = contents.get(key);
  if (cached) return cached;
  const bytes = sql
    .query<{ content: Buffer }>(
      'select content from skill_files where skill_id = $1 and path = $2',
      [skill_id, path],
    )
    .then(([row]) => row!.content);
  contents.set(key, bytes, { size: byte_size + key.length + 200 });
  bytes.catch(() => contents.delete(key));
  return bytes;
}

export function noSuchFile(
  kind: 'not_found' | 'declined',
  path: string,
  files: SkillFile[],
): MurmurError {
  const paths = files.map((file) => file.path);
  const message = `The skill has no file ${quote(path)}${suggestion(path, paths) || '.'}`;
  return new MurmurError(kind, 'skill_file_not_found', message, { data: { files: paths } });
}
