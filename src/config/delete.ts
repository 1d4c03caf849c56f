import { MurmurError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { Caller } from '../tenants/caller.js';
import type { TenantContext } from '../tenants/context.js';
import { changeConfig } from './change.js';
import { type Entry, getEntry, loadEntries } from './entries.js';
import type { Kind } from './kinds/kind.js';
import { KINDS_AND_SECTIONS } from './kinds/sections.js';

export function deleteEntry(
  ctx: TenantContext,
  caller: Caller,
  kind: Kind,
  id: string,
): Promise<void> {
  return changeConfig(ctx, caller, async (change) => {
    const { tx, publisherId } = change;
    const entry = await getEntry(tx, publisherId, kind, id);
    const user =
      userAmong(await loadEntries(tx, publisherId), entry) ??
      (await kind.neededBy?.(tx, publisherId, id));
    if (user !== undefined) {
      const message = `The ${kind.singular} ${quote(id)} cannot be deleted while ${user} uses it.`;
      throw new MurmurError('conflict', 'config_in_use', message);
    }
    await tx.query('delete from config_entries where publisher_id = $1 and kind = $2 and id = $3', [
      publisherId,
      kind.name,
      id,
    ]);
    if (entry.token_id !== null) await change.revokeTokens([entry.token_id]);
    await change.audit('config_deleted', undefined, { kind: kind.name, id });
  });
}

/** The first other entry that names this one. */
function userAmong(entries: Entry[], used: Entry): string | undefined {
  const isUsed = ({ kind, id }: { kind: string; id: string }): boolean =>
    kind === used.kind && id === used.id;
  for (const entry of entries) {
    const kind = KINDS_AND_SECTIONS.find(({ name }) => name === entry.kind);
    if (!isUsed(entry) && kind?.references?.(entry.fields).some(isUsed)) {
      return `the ${kind.singular} ${quote(entry.id)}`;
    }
  }
  return undefined;
}
