// The items of a scope that are nearest to a vector. Postgres says anew for each search which
// vectors are in the scope, and a stamp never names another vector, so the cache cannot be stale.
import { setImmediate as breathe } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { Sql } from '../../../db/database.js';
import { inScope, type MemoryScope } from '../scope.js';
import { type Compact, compactOf, cosine, unitOf } from './vector.js';

export type VectorCache = LRUCache<number, Compact>;

const CACHE_BYTES = 256 * 1024 * 1024;
/** What an entry takes besides its values. */
const ENTRY_BYTES = 350;
/** Of vectors read or scored between two turns of the event loop: a few milliseconds' work. */
const SLICE_BYTES = 512 * 1024;

export function createVectorCache(maxSize = CACHE_BYTES): VectorCache {
  return new LRUCache({ maxSize, sizeCalculation: ({ values }) => values.length + ENTRY_BYTES });
}

const processCache = createVectorCache();

interface Near {
  stamp: number;
  similarity: number;
}

/** Their ids, nearest first. One that has nothing in common with `query` is left out. */
export async function nearestItems(
  sql: Sql,
  { scope, space, query, limit }: NearestQuery,
  cache = processCache,
): Promise<string[]> {
  const unit = unitOf(query);
  const slice = Math.ceil(SLICE_BYTES / (unit.length + ENTRY_BYTES));
  let best: Near[] = [];
  let floor = 0;
  const trim = (): Near[] => best.sort((a, b) => b.similarity - a.similarity).slice(0, limit);
  const score = (stamp: number, vector: Compact): void => {
    const similarity = cosine(unit, vector);
    if (!(similarity > floor) || best.push({ stamp, similarity }) < 2 * limit) return;
    best = trim();
    floor = best.at(-1)!.similarity;
  };

  // The cached ones first. Otherwise a scope larger than the cache would evict each before its turn.
  const stamps = await stampsIn(sql, scope, space);
  const missing: number[] = [];
  for (let at = 0; at < stamps.length / 8; at++) {
    const stamp = stamps.readDoubleBE(at * 8);
    const vector = cache.get(stamp);
    if (vector) score(stamp, vector);
    else missing.push(stamp);
    if (at % slice === slice - 1) await breathe();
  }
  for (let at = 0; at < missing.length; at += slice) {
    const rows = await sql.queryOnce<{ stamp: number; compact: Buffer }>(
      'select stamp, compact from memory_embeddings where stamp = any($1)',
      [missing.slice(at, at + slice)],
    );
    for (const { stamp, compact } of rows) {
      const vector = compactOf(compact);
      cache.set(stamp, vector);
      score(stamp, vector);
    }
  }
  return idsOf(sql, trim());
}

export interface NearestQuery {
  scope: MemoryScope;
  space: string;
  query: Float32Array;
  limit: number;
}

/** Eight bytes each, in one value: 100,000 rows would take the driver far longer. */
async function stampsIn(sql: Sql, scope: MemoryScope, space: string): Promise<Buffer> {
  const values: unknown[] = [scope.publisherId, space];
  const [row] = await sql.queryOnce<{ stamps: Buffer | null }>(
    `select string_agg(float8send(stamp), '') as stamps
       from memory_embeddings
       join (select key from memory_items where ${inScope(scope, values)}) item on key = item_key
      where publisher_id = $1 and space = $2 and retry_at is null`,
    values,
  );
  return row!.stamps ?? Buffer.alloc(0);
}

/** The newer first among equals. */
async function idsOf(sql: Sql, near: Near[]): Promise<string[]> {
  if (near.length === 0) return [];
  const rows = await sql.queryOnce<{ id: string }>(
    `select id from unnest($1::float8[], $2::float8[]) near (stamp, similarity)
       join memory_embeddings using (stamp)
       join memory_items on key = item_key
      order by similarity desc, key desc`,
    [near.map(({ stamp }) => stamp), near.map(({ similarity }) => similarity)],
  );
  return rows.map(({ id }) => id);
}
