// What a publisher can see of its embeddings.
import { embeddingModelOf } from '../../../config/embedding-model.js';
import type { TenantContext } from '../../../tenants/context.js';
import { numbersOf } from './vector.js';

export interface EmbeddingProgress {
  embedded: number;
  waiting: number;
  refused: number;
  last_fault: { code: string; message: string; at: Date } | null;
}

/** Undefined until the item has a vector of the current model. `model` is that model's id. */
export async function embeddingOf(
  ctx: TenantContext,
  publisherId: string,
  itemId: string,
): Promise<{ model: string; vector: number[] } | undefined> {
  const model = await embeddingModelOf(ctx, publisherId);
  if (!model) return undefined;
  const [row] = await ctx.db.query<{ vector: Buffer }>(
    `select vector from memory_items item join memory_embeddings on item_key = key
      where item.publisher_id = $1 and id = $2 and space = $3 and retry_at is null`,
    [publisherId, itemId, model.space],
  );
  return row && { model: model.id, vector: numbersOf(row.vector) };
}

/** Undefined without an embedding model. */
export async function embeddingProgress(
  ctx: TenantContext,
  publisherId: string,
): Promise<{ embedding_model_id: string; embeddings: EmbeddingProgress } | undefined> {
  const model = await embeddingModelOf(ctx, publisherId);
  if (!model) return undefined;
  const [counts] = await ctx.db.queryOnce<Omit<EmbeddingProgress, 'last_fault'>>(
    `select count(*) - count(retry_at) as embedded,
            (select count(*) from memory_items where publisher_id = $1) - count(*) as waiting,
            count(retry_at) as refused
       from memory_embeddings where publisher_id = $1 and space = $2`,
    [publisherId, model.space],
  );
  const [fault = null] = await ctx.db.query<NonNullable<EmbeddingProgress['last_fault']>>(
    `select fault_code as code, fault_message as message, fault_at as at
       from memory_embedders where publisher_id = $1 and fault_version = $2`,
    [publisherId, model.version],
  );
  return { embedding_model_id: model.id, embeddings: { ...counts!, last_fault: fault } };
}
