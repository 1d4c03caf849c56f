import type { Caller } from '../tenants/caller.js';
import { type Change, changePublisher } from '../tenants/change.js';
import type { TenantContext } from '../tenants/context.js';

/** Published after any publisher's configuration has changed. */
export const CONFIG_TOPIC = 'config';

/**
 * Changes to one publisher's configuration take turns, so an entry cannot be deleted while another
 * request begins to use it.
 */
export async function changeConfig<T>(
  ctx: TenantContext,
  caller: Caller,
  work: (change: Change) => Promise<T>,
): Promise<T> {
  const result = await changePublisher(ctx, caller, async (change) => {
    await change.tx.query(
      `insert into config_versions (publisher_id) values ($1)
       on conflict (publisher_id) do update set version = config_versions.version + 1`,
      [caller.publisherId],
    );
    return work(change);
  });
  ctx.notifications.publish(CONFIG_TOPIC);
  return result;
}
