// A delegate's run keeps to all the permissions of the claim that started it, whoever does its
// tasks. Otherwise an agent could have another make the call that it may not.
import { LRUCache } from 'lru-cache';
import type { Sql } from '../../db/database.js';
import {
  buildPermissions,
  EMPTY_KIT,
  type Kit,
  type PermissionsEntry,
} from '../../pipeline/model/kit.js';
import type { RunChange } from '../../runs/core/run-change.js';

// By run. They never change, and run ids are random, so no two databases share one.
const known = new LRUCache<string, Kit>({ max: 200, maxSize: 2_000_000 });

/** In the transaction that starts the child, so that no task of it is ever without them. */
export function handDown(parent: RunChange, childId: string, kits: Kit[]): void {
  const all = kits.flatMap(({ permissions }) => permissions);
  if (all.length === 0) return;
  const texts = new Set(all.map(({ written }) => JSON.stringify(written)));
  parent.tx.write('update runs set inherited_permissions = $2 where id = $1', [
    childId,
    `[${[...texts].join()}]`,
  ]);
}

export async function inheritedKit(sql: Sql, runId: string): Promise<Kit> {
  const cached = known.get(runId);
  if (cached) return cached;
  const [run] = await sql.query<{ text: string }>(
    'select inherited_permissions as text from runs where id = $1',
    [runId],
  );
  // The run has been deleted since its claim was read.
  if (!run) return { ...EMPTY_KIT, permissions: [buildPermissions({ default: 'deny' })] };
  const written = JSON.parse(run.text) as PermissionsEntry[];
  const kit = { ...EMPTY_KIT, permissions: written.map(buildPermissions) };
  known.set(runId, kit, { size: run.text.length });
  return kit;
}
