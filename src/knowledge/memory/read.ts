import { MurmurError } from '../../base/errors.js';
import type { Sql } from '../../db/database.js';
import { ITEM_COLUMNS, type MemoryItem } from './item.js';
import { inScope, type MemoryScope } from './scope.js';

/** The same for an item that does not exist and for one that the reader may not see. */
export function itemNotFound(): MurmurError {
  return new MurmurError('not_found', 'memory_item_not_found', 'No such item; check its id.');
}

export function isItemId(id: string): boolean {
  return /^mem_[0-9a-f]{24}$/.test(id);
}

export async function findItem(
  sql: Sql,
  scope: MemoryScope,
  id: string,
): Promise<MemoryItem | undefined> {
  return isItemId(id) ? (await readItems(sql, scope, [id]))[0] : undefined;
}

/** Those of them that are in the scope, in the order of `ids`. */
export function readItems(sql: Sql, scope: MemoryScope, ids: string[]): Promise<MemoryItem[]> {
  const values: unknown[] = [ids];
  return sql.queryOnce<MemoryItem>(
    `select ${ITEM_COLUMNS}
     from unnest($1::text[]) with ordinality as wanted (wanted_id, place)
     join memory_items on id = wanted_id and ${inScope(scope, values)}
     order by place`,
    values,
  );
}

export interface ItemPage {
  limit: number;
  offset: number;
  /** Only what this run left. */
  runId?: string;
}

/** Newest first. */
export function listItems(
  sql: Sql,
  scope: MemoryScope,
  { limit, offset, runId }: ItemPage,
): Promise<MemoryItem[]> {
  const values: unknown[] = [limit, offset];
  const conditions = [inScope(scope, values)];
  if (runId !== undefined) {
    const run = `$${values.push(runId)}`;
    conditions.push(`id in (select item_id from memory_sources where source_run_id = ${run})`);
  }
  return sql.queryOnce<MemoryItem>(
    `select ${ITEM_COLUMNS} from memory_items where ${conditions.join(' and ')}
     order by key desc limit $1 offset $2`,
    values,
  );
}

const EXPORT_PAGE = 50;

/** Oldest first. No connection is held between pages, so a slow reader costs nobody else. */
export async function* pagesOfItems(sql: Sql, scope: MemoryScope): AsyncGenerator<MemoryItem[]> {
  for (let after = 0; ;) {
    const values: unknown[] = [after];
    const page = await sql.queryOnce<MemoryItem & { key: number }>(
      `select key, ${ITEM_COLUMNS} from memory_items where key > $1 and ${inScope(scope, values)}
       order by key limit ${EXPORT_PAGE}`,
      values,
    );
    yield page;
    if (page.length < EXPORT_PAGE) return;
    after = page.at(-1)!.key;
  }
}
