// A file for a model to read. A cut reply is kept in Postgres, so a file that is larger than any
// other subcommand's reply comes in parts.
import { LRUCache } from 'lru-cache';
import type { Sql } from '../../db/database.js';
import { bytesOf, type SkillFile } from './files.js';
import { readableText } from './text.js';

interface Whole {
  content: string;
  encoding?: 'base64';
}

export interface Part extends Whole {
  next_offset?: number;
}

const wholes = new LRUCache<string, Whole>({
  maxSize: 32 * 1024 * 1024,
  sizeCalculation: ({ content }, key) => content.length + key.length + 100,
});

/** Offsets count characters of `content`. The parts, joined, are the whole. */
export async function partOfFile(
  sql: Sql,
  file: SkillFile,
  offset = 0,
  mostChars: number,
): Promise<Part> {
  const { content, encoding } = await wholeOf(sql, file);
  // A multiple of four, so that each part of base64 can be decoded alone.
  let end = offset + Math.max(4, mostChars - (mostChars % 4));
  if ((content.codePointAt(end - 1) ?? 0) > 0xffff) end--;
  const next_offset = end < content.length ? end : undefined;
  return { encoding, next_offset, content: content.slice(offset, end) };
}

async function wholeOf(sql: Sql, file: SkillFile): Promise<Whole> {
  const key = `${file.skill_id}/${file.path}`;
  const cached = wholes.get(key);
  if (cached) return cached;
  const bytes = await bytesOf(sql, file);
  const text = readableText(file.path, bytes);
  const whole: Whole =
    text === undefined
      ? { content: bytes.toString('base64'), encoding: 'base64' }
      : { content: text };
  wholes.set(key, whole);
  return whole;
}
