// Hosted agents as they are now.
import type { TenantContext } from '../tenants/context.js';
import { oncePerVersion, type Version, versionOf } from './current.js';
import { joinAgents } from './join.js';
import type { HostedAgent } from './model.js';

type Agents = ReadonlyMap<string, HostedAgent>;

const NONE: Agents = new Map();

const agentsAt = oncePerVersion<Agents>((ctx, { publisher_id }, entries) =>
  joinAgents(ctx, publisher_id, entries),
);

/** A publisher's agents by id. Do not call it inside a transaction: it uses the pool. */
export async function hostedAgentsOf(ctx: TenantContext, publisherId: string): Promise<Agents> {
  const version = await versionOf(ctx, publisherId);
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
