import { embeddingModelOf } from '../../config/embedding-model.js';
import { rankByWords } from './bm25.js';
import { rankByMeaning } from './embeddings/meaning.js';
import type { MemoryContext } from './embeddings/port.js';
import { fuse, FUSED_DEPTH, type Match } from './fuse.js';
import { ITEM_COLUMNS, type MemoryItem } from './item.js';
import { inScope, type MemoryScope } from './scope.js';

export type FoundItem = MemoryItem & Match;

/** The scope's items that best answer `query`, whole and best first. */
export async function searchMemory(
  ctx: MemoryContext,
  scope: MemoryScope,
  query: string,
  limit: number,
): Promise<FoundItem[]> {
  const ranked = (await rank(ctx, scope, query, limit)).slice(0, limit);
  if (ranked.length === 0) return [];
  // The scope again, since an item may have left it meanwhile.
  const values: unknown[] = [ranked.map(({ id }) => id)];
  const items = await ctx.db.queryOnce<MemoryItem>(
    `select ${ITEM_COLUMNS} from memory_items where id = any($1) and ${inScope(scope, values)}`,
    values,
  );
  const byId = new Map(items.map((item) => [item.id, item]));
  return ranked.flatMap((match) =>
    byId.has(match.id) ? { ...byId.get(match.id)!, ...match } : [],
  );
}

async function rank(
  ctx: MemoryContext,
  scope: MemoryScope,
  query: string,
  limit: number,
): Promise<Match[]> {
  const model = await embeddingModelOf(ctx, scope.publisherId);
  const depth = model ? Math.max(limit, FUSED_DEPTH) : limit;
  // First, since it refuses a query that is not worth paying for.
  const byWords = await rankByWords(ctx.db, scope, query, depth);
  const byMeaning = model && (await rankByMeaning(ctx, model, { scope, query, limit: depth }));
  if (!byMeaning) return byWords.map(({ id, score }) => ({ id, score, matched_by: 'words' }));
  const ids = byWords.map(({ id }) => id);
  return fuse(ids, byMeaning);
}
