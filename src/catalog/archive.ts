// An archived pipeline starts no new runs. Runs hold their version by key, so they never notice.
import type { Caller } from '../tenants/caller.js';
import { changePublisher } from '../tenants/change.js';
import type { CatalogContext } from './context.js';
import { findVersion } from './pipelines.js';

export interface ArchiveState {
  id: string;
  archived_at: Date | null;
}

/** Archiving twice is no error, and keeps the first time. */
export async function archivePipeline(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
): Promise<ArchiveState> {
  const { version } = await findVersion(ctx, caller, id);
  return changePublisher(ctx, caller, async (change) => {
    const values = [caller.publisherId, id];
    const added = await change.tx.query(
      `insert into archived_pipelines (publisher_id, id) values ($1, $2)
       on conflict do nothing returning id`,
      values,
    );
    if (added.length > 0) {
      await change.audit('pipeline_archived', undefined, { pipeline_id: id, version });
    }
    const [state] = await change.tx.query<ArchiveState>(
      'select id, archived_at from archived_pipelines where publisher_id = $1 and id = $2',
      values,
    );
    return state!;
  });
}

export async function unarchivePipeline(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
): Promise<ArchiveState> {
  const { version } = await findVersion(ctx, caller, id);
  await changePublisher(ctx, caller, async (change) => {
    const removed = await change.tx.query(
      'delete from archived_pipelines where publisher_id = $1 and id = $2 returning id',
      [caller.publisherId, id],
    );
    if (removed.length > 0) {
      await change.audit('pipeline_unarchived', undefined, { pipeline_id: id, version });
    }
  });
  return { id, archived_at: null };
}
