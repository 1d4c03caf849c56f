// The shared record of agents whose models do not answer, and of providers that want a pause.
import { hostedAgent } from '../../../config/hosted-agents.js';
import type { HostedAgent } from '../../../config/model.js';
import type { Sql } from '../../../db/database.js';
import type { TenantContext } from '../../../tenants/context.js';
import type { ProviderFault } from '../../providers/fault.js';

/** Published when an outage or a pause has been recorded. */
export const OUT_TOPIC = 'hosted:out';
/** Published when an agent's models answer again. */
export const BACK_TOPIC = 'hosted:back';

export interface Stoppage {
  kind: 'outage' | 'pause';
  publisher_id: string;
  /** Of the agent that is out, or of the provider that is paused. */
  id: string;
  /** Until the next probe, or the end of the pause. */
  left_ms: number;
}

export function readStoppages(sql: Sql): Promise<Stoppage[]> {
  return sql.query<Stoppage>(
    `select kind, publisher_id, id, (extract(epoch from until - now()) * 1000)::float8 as left_ms
     from (select 'outage' as kind, publisher_id, agent_id as id, version, probe_at as until
           from agent_outages
           union all
           select 'pause', publisher_id, provider_id, version, until
           from provider_pauses where until > now()) stoppages
     join config_versions using (publisher_id, version)`,
  );
}

/** Undefined if the agent has been changed: what its old key met says nothing of the new one. */
async function versionOf(ctx: TenantContext, agent: HostedAgent): Promise<number | undefined> {
  const [row] = await ctx.db.query<{ version: number }>(
    'select version from config_versions where publisher_id = $1',
    [agent.publisherId],
  );
  return (await hostedAgent(ctx, agent.publisherId, agent.id)) === agent ? row?.version : undefined;
}

export async function recordOutage(
  ctx: TenantContext,
  agent: HostedAgent,
  { code, message, retryAfterMs = 0 }: ProviderFault,
): Promise<void> {
  const version = await versionOf(ctx, agent);
  if (version === undefined) return;
  // A fallback may be back before the pause of the first model is over.
  const pauseMs = agent.models.length === 1 ? retryAfterMs : 0;
  const { publisherId, id, tokenId, takesUnassigned } = agent;
  await ctx.db.query(
    `insert into agent_outages as old
       (publisher_id, agent_id, version, token_id, takes_unassigned, code, message, probe_at)
     values ($1, $2, $3, $4, $5, $6, $7, greatest(next_probe(now()), now() + $8 * interval '1 ms'))
     on conflict (publisher_id, agent_id) do update
     set version = $3, token_id = $4, takes_unassigned = $5, code = $6, message = $7,
         since = case when old.version = $3 then old.since else now() end,
         probe_at = greatest(excluded.probe_at, case when old.version = $3 then
                               greatest(old.probe_at, next_probe(old.since)) end)
     where old.version <= $3`,
    [publisherId, id, version, tokenId, takesUnassigned, code, message, pauseMs],
  );
  ctx.notifications.publish(OUT_TOPIC);
}

export async function endOutage(ctx: TenantContext, agent: HostedAgent): Promise<void> {
  await ctx.db.query('delete from agent_outages where publisher_id = $1 and agent_id = $2', [
    agent.publisherId,
    agent.id,
  ]);
  ctx.notifications.publish(BACK_TOPIC);
}

/** Of all the workers that ask when a probe is due, one is answered with true. */
export async function takeProbe(sql: Sql, agent: HostedAgent): Promise<boolean> {
  const taken = await sql.query(
    `update agent_outages set probe_at = next_probe(since)
     where publisher_id = $1 and agent_id = $2 and probe_at <= now() returning agent_id`,
    [agent.publisherId, agent.id],
  );
  return taken.length > 0;
}

export async function recordPause(
  ctx: TenantContext,
  agent: HostedAgent,
  providerId: string,
  ms: number,
): Promise<void> {
  const version = await versionOf(ctx, agent);
  if (version === undefined) return;
  await ctx.db.query(
    `insert into provider_pauses as old values ($1, $2, $3, now() + $4 * interval '1 ms')
     on conflict (publisher_id, provider_id) do update set version = $3, until = excluded.until
     where (old.version, old.until) < ($3, excluded.until)`,
    [agent.publisherId, providerId, version, ms],
  );
  ctx.notifications.publish(OUT_TOPIC);
}
