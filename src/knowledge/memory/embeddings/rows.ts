// The items that lack a vector, and the storing of what they get.
import type { EmbeddingModel } from '../../../config/embedding-model.js';
import type { Sql } from '../../../db/database.js';
import { bytesOf, compactBytesOf } from './vector.js';

export interface DueItem {
  key: number;
  title: string | null;
  content: string;
  /** Of the text as it was read. */
  digest: Buffer;
}

export type Outcome = { item: DueItem } & ({ vector: Float32Array } | { retryInMs: number });

const DIGEST = `sha256(convert_to(concat(title, content), 'UTF8'))`;

/** The newest first, from below the key `before`. */
export function dueItems(
  sql: Sql,
  { publisherId, space }: EmbeddingModel,
  before: number,
  limit: number,
): Promise<DueItem[]> {
  return sql.queryOnce<DueItem>(
    `select key, title, content, ${DIGEST} as digest
       from memory_items
      where key = any(array(
              select key from memory_items
               where publisher_id = $1 and key < $3
                 and not exists (select from memory_embeddings
                                  where item_key = key and space = $2
                                    and (retry_at is null or retry_at > now()))
               order by key desc limit $4))
      order by key desc`,
    [publisherId, space, before, limit],
  );
}

/**
 * Stores nothing once `holder` has lost the lease, and nothing for an item that has been edited or
 * deleted meanwhile. The lock makes a later edit wait, so that its trigger finds the new row.
 */
export async function storeOutcomes(
  sql: Sql,
  { publisherId, space }: EmbeddingModel,
  holder: string,
  outcomes: Outcome[],
): Promise<void> {
  await sql.queryOnce(
    `insert into memory_embeddings (item_key, publisher_id, space, retry_at, compact, vector)
     select key, $1, $2, now() + retry_in_ms * interval '1 ms', compact, vector
       from unnest($4::bigint[], $5::bytea[], $6::integer[], $7::bytea[], $8::bytea[])
              given (key, digest, retry_in_ms, compact, vector)
       join memory_items item using (key)
      where key = any($4) and digest = ${DIGEST}
        and exists (select from memory_embedders
                     where publisher_id = $1 and holder = $3 for key share)
        for share of item
     on conflict (item_key) do update
       set space = excluded.space, stamp = excluded.stamp, retry_at = excluded.retry_at,
           compact = excluded.compact, vector = excluded.vector`,
    [
      publisherId,
      space,
      holder,
      outcomes.map(({ item }) => item.key),
      outcomes.map(({ item }) => item.digest),
      outcomes.map((it) => ('retryInMs' in it ? it.retryInMs : null)),
      outcomes.map((it) => ('vector' in it ? compactBytesOf(it.vector) : null)),
      outcomes.map((it) => ('vector' in it ? bytesOf(it.vector) : null)),
    ],
  );
}

export async function storedDimensions(
  sql: Sql,
  { publisherId, space }: EmbeddingModel,
): Promise<number | undefined> {
  const [row] = await sql.queryOnce<{ dimensions: number }>(
    `select length(compact) as dimensions from memory_embeddings
      where publisher_id = $1 and space = $2 and retry_at is null
      order by item_key limit 1`,
    [publisherId, space],
  );
  return row?.dimensions;
}
