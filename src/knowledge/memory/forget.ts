// Deleting items. Each deletion is one transaction, so a search sees all of it at once.
import type { Caller } from '../../tenants/caller.js';
import type { Change } from '../../tenants/change.js';
import type { TenantContext } from '../../tenants/context.js';
import { auditedItems, changeMemory, lockSources } from './change.js';
import { isItemId, itemNotFound } from './read.js';

export async function deleteItem(ctx: TenantContext, caller: Caller, id: string): Promise<void> {
  if (!isItemId(id)) throw itemNotFound();
  const deleted = await changeMemory(ctx, caller, (change) => remove(change, 'id', 'id = $2', id));
  if (deleted === 0) throw itemNotFound();
}

/** Deletes the items that name a subject, and those that its runs left. Answers with how many. */
export function forgetSubject(
  ctx: TenantContext,
  caller: Caller,
  subjectId: string,
): Promise<number> {
  const chosen = `id in (select id from memory_items where publisher_id = $1 and subject_id = $2
                         union all
                         select item_id from memory_sources
                         where publisher_id = $1 and subject_id = $2)`;
  return changeMemory(ctx, caller, (change) => remove(change, 'subject', chosen, subjectId));
}

/** Deletes what these runs left, which have ended. What another run left as well is now that one's. */
export async function forgetRuns(change: Change, runIds: string[]): Promise<void> {
  const { tx, publisherId } = change;
  const values = [publisherId, runIds];
  const ofRuns = 'from memory_sources where publisher_id = $1 and source_run_id = any($2)';
  if ((await tx.queryOnce(`select ${ofRuns} limit 1`, values)).length === 0) return;
  const heir = `select source_run_id from memory_sources
                where publisher_id = $1 and item_id = memory_items.id and source_run_id <> all($2)`;
  await remove(change, 'run', `id in (select item_id ${ofRuns}) and not exists (${heir})`, runIds);
  await tx.queryOnce(
    `with gone as (delete ${ofRuns} returning item_id)
     update memory_items set source_run_id = (${heir} limit 1)
     where publisher_id = $1 and id in (select item_id from gone) and source_run_id = any($2)`,
    values,
  );
}

/** The same for a run that is no longer there: retention takes a run, and leaves its items. */
export async function forgetRemovedRun(
  ctx: TenantContext,
  caller: Caller,
  runId: string,
): Promise<void> {
  if (/^\w+$/.test(runId)) await changeMemory(ctx, caller, (change) => forgetRuns(change, [runId]));
}

/** In `condition`, $1 is the publisher and $2 is `value`. */
async function remove(
  change: Change,
  chosenBy: 'id' | 'subject' | 'run',
  condition: string,
  value: unknown,
): Promise<number> {
  await lockSources(change.tx, change.publisherId);
  const gone = await change.tx.queryOnce<{ id: string }>(
    `delete from memory_items where publisher_id = $1 and ${condition} returning id`,
    [change.publisherId, value],
  );
  const facts = { ...auditedItems(gone.map(({ id }) => id)), chosen_by: chosenBy };
  if (gone.length > 0) await change.audit('memory_deleted', undefined, facts);
  return gone.length;
}
