import { createHash, randomBytes } from 'node:crypto';

/** `<prefix>_` and 24 hex digits. */
export function newId(prefix: string): string {
  return newIds(prefix, 1)[0]!;
}

export function newIds(prefix: string, count: number): string[] {
  const hex = randomBytes(12 * count).toString('hex');
  return Array.from({ length: count }, (_, at) => `${prefix}_${hex.slice(at * 24, at * 24 + 24)}`);
}

export function sha256(text: string): Buffer {
  return createHash('sha256').update(text).digest();
}
