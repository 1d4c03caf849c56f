// What is built from a publisher's entries, as they are now. Each look-up asks Postgres for the
// publisher's version, in a statement that it shares with others, so it sees every change that has
// been acknowledged. What was built stays the same object until that publisher changes something.
import { batched } from '../db/batch.js';
import type { Database } from '../db/database.js';
import type { TenantContext } from '../tenants/context.js';
import { type Entry, loadEntries } from './entries.js';

export interface Version {
  publisher_id: string;
  version: number;
}

const findVersion = batched<string, Version | undefined>(async (sql, publisherIds) => {
  const rows = await sql.query<Version>(
    'select publisher_id, version from config_versions where publisher_id = any($1)',
    [publisherIds],
  );
  return publisherIds.map((id) => rows.find((row) => row.publisher_id === id));
});

/** Undefined if it never configured anything. Not for a transaction: it uses the pool. */
export function versionOf(ctx: TenantContext, publisherId: string): Promise<Version | undefined> {
  return findVersion(ctx.db, 'versions', publisherId);
}

/** Builds once for each publisher and version. */
export function oncePerVersion<Built>(
  build: (ctx: TenantContext, version: Version, entries: Entry[]) => Built,
): (ctx: TenantContext, version: Version) => Promise<Built> {
  const caches = new WeakMap<Database, Map<string, { version: number; built: Promise<Built> }>>();
  return (ctx, current) => {
    const { publisher_id: id, version } = current;
    if (!caches.has(ctx.db)) caches.set(ctx.db, new Map());
    const cache = caches.get(ctx.db)!;
    const cached = cache.get(id);
    if (cached?.version === version) return cached.built;
    const built = loadEntries(ctx.db, id).then((entries) => build(ctx, current, entries));
    cache.set(id, { version, built });
    built.catch(() => cache.delete(id));
    return built;
  };
}
