// A skill's files never change, so they are kept by the skill's id, which is random.
import { isUtf8 } from 'node:buffer';
import { LRUCache } from 'lru-cache';
import { MurmurError } from '../../base/errors.js';
import { quote, suggestion } from '../../base/wording.js';
import type { Sql } from '../../db/database.js';
import { decode } from '../../pipeline/read/decode.js';
import { SKILL_MD } from './paths.js';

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

/** True if the bytes go into a JSON string and back unchanged, and do not swell on the way. */
export function isPlainText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !/[^\t\n\r -\xff]/.test(bytes.toString('latin1'));
}

/** A file as a model should read it, however it was saved. Undefined if it is not text. */
export function readableText(path: string, bytes: Buffer): string | undefined {
  const isUtf16 = /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  const isProse = /\.(md|markdown|txt|csv)$/i.test(path);
  if (!isProse && !isUtf16 && (!isUtf8(bytes) || bytes.includes(0))) return undefined;
  const { text, fault } = decode(bytes, { isData: true, keepLineEnds: path !== SKILL_MD });
  return fault ? undefined : text;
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
