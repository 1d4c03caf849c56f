import { batched } from '../../../db/batch.js';
import type { Sql } from '../../../db/database.js';
import type { TenantContext } from '../../../tenants/context.js';
import { type Holding, interrupt, type Why } from './holding.js';

/** A claim with less time than this left is given more. */
export const LITTLE_TIME_MS = 60_000;

/**
 * Renews leases and claims in one statement, and interrupts the tasks that should not go on.
 *
 * A claim is kept well ahead of its expiry whatever its `claim_ttl`, since it is the lease that
 * tells whether anyone works on it. No attempt is waited for: a large run can hold them for long.
 */
export async function renew(sql: Sql, leaseMs: number, holdings: Holding[]): Promise<void> {
  const sureUntil = performance.now() + leaseMs;
  // A slot whose pull is still under way has no attempt yet, which is not the end of one.
  const claimed = holdings.map((holding) => holding.claimed);
  const rows = await sql.queryOnce<{ place: number; why: Why | null }>(
    `with mine as materialized (
       select claim_hash, place::integer
       from unnest($1::bytea[], $2::integer[]) with ordinality as held (claim_hash, turn, place)
       join hosted_claims h using (claim_hash, turn)
       where in_hand order by claim_hash for no key update of h
     ), renewed as (
       update hosted_claims h
       set due_at = clock_timestamp() + $3::interval, seen_at = now(),
           idle = idle + case when due_at < now() then now() - seen_at else '0' end
       from mine where h.claim_hash = mine.claim_hash
       returning h.claim_hash, place, idle
     ), extended as (
       update attempts set expires_at = now() + 10 * $4::interval
       where claim_hash = any(array(
         select claim_hash from attempts
         where claim_hash = any(array(select claim_hash from mine)) and outcome is null
           and expires_at < now() + $3::interval + $4::interval
         for no key update skip locked))
     )
     select place, case
       when a.claim_hash is null or a.outcome is not null then 'ended'
       when not exists (select from tokens where id = a.token_id and revoked_at is null)
         then 'agent_deleted'
       when a.max_until + idle < now() then 'overtime'
     end as why
     from renewed r left join attempts a on a.claim_hash = r.claim_hash`,
    [
      holdings.map(({ hash }) => hash),
      holdings.map(({ turn }) => turn),
      `${leaseMs} ms`,
      `${LITTLE_TIME_MS} ms`,
    ],
  );
  const verdicts = new Map(rows.map(({ place, why }) => [place - 1, why]));
  holdings.forEach((holding, at) => {
    const why = verdicts.get(at);
    if (why === undefined) return interrupt(holding, 'taken');
    holding.sureUntil = sureUntil;
    if (why && claimed[at]) interrupt(holding, why);
  });
}

const renewTogether = batched<{ holding: Holding; leaseMs: number }, void>(async (sql, calls) => {
  // Each once, or the statement would answer for only one of its places.
  const holdings = [...new Set(calls.map(({ holding }) => holding))];
  await renew(sql, calls[0]!.leaseMs, holdings);
  return [];
});

/** Throws the interruption, if there is one. */
export async function renewNow({ db, settings }: TenantContext, holding: Holding): Promise<void> {
  await renewTogether(db, '', { holding, leaseMs: settings.hosted.leaseMs });
  holding.stop.signal.throwIfAborted();
}

/** Before any act that others can see. A worker that was frozen learns here that it is too late. */
export async function requireInHand(ctx: TenantContext, holding: Holding): Promise<void> {
  holding.stop.signal.throwIfAborted();
  if (performance.now() > holding.sureUntil) await renewNow(ctx, holding);
}
