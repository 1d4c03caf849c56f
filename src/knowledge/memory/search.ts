import type { Database } from '../../db/database.js';
import { rankByWords } from './bm25.js';
import { ITEM_COLUMNS, type MemoryItem } from './item.js';
import { inScope, type MemoryScope } from './scope.js';

export type FoundItem = MemoryItem & { score: number };

/** The scope's items that best answer `query`, whole and best first. */
export async function searchMemory(
  ctx: { db: Database },
  scope: MemoryScope,
  query: string,
  limit: number,
): Promise<FoundItem[]> {
  const ranked = await rankByWords(ctx.db, scope, query, limit);
  if (ranked.length === 0) return [];
  // The scope again, since an item may have left it meanwhile.
  const values: unknown[] = [ranked.map(({ id }) => id)];
  const items = await ctx.db.queryOnce<MemoryItem>(
    `select ${ITEM_COLUMNS} from memory_items where id = any($1) and ${inScope(scope, values)}`,
    values,
  );
  const byId = new Map(items.map((item) => [item.id, item]));
  return ranked.flatMap(({ id, score }) => (byId.has(id) ? [{ ...byId.get(id)!, score }] : []));
}
