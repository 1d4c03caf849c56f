// A publisher adds and edits items.
import { type Problem, validationError } from '../../base/errors.js';
import { newIds } from '../../base/ids.js';
import type { CatalogContext } from '../../catalog/context.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import { auditedItems, changeMemory } from './change.js';
import type { ItemChange, NewItem } from './check.js';
import { memoryTopic } from './embeddings/topic.js';
import { indexInTurns } from './indexing.js';
import { indexed, type MemoryItem } from './item.js';
import { findItem, itemNotFound, readItems } from './read.js';
import { type Row, writeItems } from './write.js';

export interface Saved {
  items?: MemoryItem[];
  created: number;
  updated: number;
  unchanged: number;
}

type Placed = Omit<Row, 'text'>;

const NEW = { status: 'active', workspace_id: null, subject_id: null, pipeline_ids: null } as const;

/**
 * All or nothing. An item whose `external_id` is known replaces that one's text, and keeps the
 * status and the scope that it does not give. The items have passed `faultsOf`.
 */
export async function saveItems(
  ctx: CatalogContext,
  caller: Caller,
  given: NewItem[],
  { withItems }: { withItems: boolean },
): Promise<Saved> {
  const { publisherId } = caller;
  const texts = await indexInTurns(given, (work) => ctx.inTurn(publisherId, work));
  const saved = await changeMemory(ctx, caller, async (change) => {
    const known = await knownAs(change.tx, publisherId, given);
    const fresh = newIds('mem', given.length);
    const rows = given.map((item, at): Row => {
      const { external_id = null } = item;
      const old = known.get(external_id) ?? { ...NEW, id: fresh[at]!, external_id };
      return { ...placed(old, item), text: texts[at]! };
    });
    refuseRepeats(rows);
    const written = await writeItems(change.tx, publisherId, rows);
    const isFresh = new Set(fresh);
    const created = written.filter((id) => isFresh.has(id));
    const updated = written.filter((id) => !isFresh.has(id));
    if (created.length > 0) await change.audit('memory_created', undefined, auditedItems(created));
    if (updated.length > 0) await change.audit('memory_updated', undefined, auditedItems(updated));
    const ids = rows.map(({ id }) => id);
    return {
      items: withItems ? await readItems(change.tx, { publisherId }, ids) : undefined,
      created: created.length,
      updated: updated.length,
      unchanged: rows.length - written.length,
    };
  });
  ctx.notifications.publish(memoryTopic(publisherId));
  return saved;
}

/** `edit` has passed `faultsOf`. */
export async function editItem(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
  edit: Omit<ItemChange, 'external_id'>,
): Promise<MemoryItem> {
  const scope = { publisherId: caller.publisherId };
  const item = await changeMemory(ctx, caller, async (change) => {
    const old = await findItem(change.tx, scope, id);
    if (!old) throw itemNotFound();
    const { title = old.title, content = old.content, tags = old.tags } = edit;
    const row = { ...placed(old, edit), text: indexed(title, content, tags ?? []) };
    if ((await writeItems(change.tx, scope.publisherId, [row])).length === 0) return old;
    await change.audit('memory_updated', undefined, { ...auditedItems([id]), status: edit.status });
    return (await findItem(change.tx, scope, id))!;
  });
  ctx.notifications.publish(memoryTopic(scope.publisherId));
  return item;
}

function placed(old: Omit<Placed, 'source_run_id'>, given: ItemChange): Placed {
  const {
    status = old.status,
    workspace_id = old.workspace_id,
    subject_id = old.subject_id,
    pipeline_ids = old.pipeline_ids,
  } = given;
  const { id, external_id } = old;
  return { id, external_id, status, workspace_id, subject_id, pipeline_ids };
}

/** By external id. An export gives an item that has none its own id for one. */
async function knownAs(
  tx: Sql,
  publisherId: string,
  given: NewItem[],
): Promise<Map<string | null, Placed>> {
  const rows = await tx.queryOnce<Placed>(
    `select id, external_id, status, workspace_id, subject_id, pipeline_ids from memory_items
     where publisher_id = $1 and (external_id = any($2) or id = any($2))`,
    [publisherId, given.flatMap(({ external_id }) => external_id ?? [])],
  );
  return new Map(rows.flatMap((row) => [row.id, row.external_id ?? row.id].map((as) => [as, row])));
}

function refuseRepeats(rows: Row[]): void {
  const first = new Map<string, number>();
  const problems: Problem[] = [];
  for (const [at, { id, external_id }] of rows.entries()) {
    const name = external_id ?? id;
    const message = `names the same item as items.${first.get(name)} does`;
    if (first.has(name)) problems.push({ pointer: `/items/${at}/external_id`, message });
    else first.set(name, at);
  }
  if (problems.length > 0) throw validationError(problems, 'Send each item once.');
}
