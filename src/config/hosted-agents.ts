// Hosted agents as they are now. Each look-up asks Postgres for the publisher's version, in a
// statement that it shares with others, so it sees every change that has been acknowledged. The
// objects stay the same until that publisher changes something.
import { batched } from '../db/batch.js';
import type { Database } from '../db/database.js';
import type { TenantContext } from '../tenants/context.js';
import { loadEntries } from './entries.js';
import { joinAgents } from './join.js';
import type { HostedAgent } from './model.js';

type Agents = ReadonlyMap<string, HostedAgent>;

interface Version {
  publisher_id: string;
  version: number;
}

const NONE: Agents = new Map();
const caches = new WeakMap<Database, Map<string, { version: number; agents: Promise<Agents> }>>();

const findVersion = batched<string, Version | undefined>(async (sql, publisherIds) => {
  const rows = await sql.query<Version>(
    'select publisher_id, version from config_versions where publisher_id = any($1)',
    [publisherIds],
  );
  return publisherIds.map((id) => rows.find((row) => row.publisher_id === id));
});

/** A publisher's agents by id. Do not call it inside a transaction: it uses the pool. */
export async function hostedAgentsOf(ctx: TenantContext, publisherId: string): Promise<Agents> {
  const version = await findVersion(ctx.db, 'versions', publisherId);
  return version ? agentsAt(ctx, version) : NONE;
}

export async function hostedAgent(
  ctx: TenantContext,
  publisherId: string,
  id: string,
): Promise<HostedAgent | undefined> {
  return (await hostedAgentsOf(ctx, publisherId)).get(id);
}

/** Those of every publisher. `CONFIG_TOPIC` says when to ask again. */
export async function allHostedAgents(ctx: TenantContext): Promise<HostedAgent[]> {
  const all: HostedAgent[] = [];
  const versions = await ctx.db.query<Version>('select publisher_id, version from config_versions');
  for (const version of versions) all.push(...(await agentsAt(ctx, version)).values());
  return all;
}

function agentsAt(ctx: TenantContext, { publisher_id: id, version }: Version): Promise<Agents> {
  if (!caches.has(ctx.db)) caches.set(ctx.db, new Map());
  const cache = caches.get(ctx.db)!;
  const cached = cache.get(id);
  if (cached?.version === version) return cached.agents;
  const agents = loadEntries(ctx.db, id).then((entries) => joinAgents(ctx, id, entries));
  cache.set(id, { version, agents });
  agents.catch(() => cache.delete(id));
  return agents;
}
