// The model that embeds a publisher's memory, as it is now.
import { sha256 } from '../base/ids.js';
import type { TenantContext } from '../tenants/context.js';
import { oncePerVersion, versionOf } from './current.js';
import { joinModels } from './join.js';
import { memory, type MemoryFields } from './kinds/memory.js';
import type { Model } from './model.js';

export interface EmbeddingModel extends Model {
  publisherId: string;
  /** The same for models whose vectors can be compared. A new key or id does not change it. */
  space: string;
  /** Of the publisher's configuration. */
  version: number;
}

const modelAt = oncePerVersion<EmbeddingModel | undefined>((ctx, current, entries) => {
  const fields = entries.find(({ kind }) => kind === memory.name)?.fields;
  if (!fields) return undefined;
  const { publisher_id: publisherId, version } = current;
  const model = joinModels(ctx, publisherId, entries).get(
    (fields as MemoryFields).embedding_model_id,
  )!;
  const { adapter, baseUrl } = model.provider;
  const identity = JSON.stringify([adapter, baseUrl?.replace(/\/+$/, ''), model.upstreamModel]);
  return { ...model, publisherId, version, space: sha256(identity).toString('hex', 0, 8) };
});

/** The same object until the publisher changes something. Not for a transaction. */
export async function embeddingModelOf(
  ctx: TenantContext,
  publisherId: string,
): Promise<EmbeddingModel | undefined> {
  const version = await versionOf(ctx, publisherId);
  return version && modelAt(ctx, version);
}
