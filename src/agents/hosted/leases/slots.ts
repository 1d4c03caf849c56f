// An agent's slots, over all workers: the rows of `hosted_claims` that are in hand.
import { sha256 } from '../../../base/ids.js';
import { batched } from '../../../db/batch.js';
import type { Sql } from '../../../db/database.js';
import type { TenantContext } from '../../../tenants/context.js';
import { newClaimToken } from '../../../work/claims.js';
import type { Holding } from './holding.js';
import type { Pause } from './pause.js';
import { openClaim, sealClaims } from './sealed-claims.js';

/** Published when a claim has been left for any worker to take up at once. */
export const DUE_TOPIC = 'hosted:due';

export interface SlotRequest {
  publisherId: string;
  agentId: string;
  cap: number;
  most: number;
  /** Of those, how many may be for claims that are due, which come first, and for new ones. */
  mostDue: number;
  mostNew: number;
  /** If set, claims are also taken from workers that have gone silent, but for these. */
  spared: Buffer[] | undefined;
  /** Claims that take no slot any more, though their rows may still be there. */
  ended: Buffer[];
}

export interface Slot {
  holding: Holding;
  /** Undefined if it was encrypted under a secret key that this worker does not have. */
  token: string | undefined;
  /** How many workers in a row have vanished with it before its transcript grew. */
  lapses: number;
}

interface SlotRow {
  claim_hash: Buffer;
  turn: number;
  sealed: Buffer[] | null;
  lapses: number;
}

export async function takeSlots(ctx: TenantContext, request: SlotRequest): Promise<Slot[]> {
  const { db, keyring, settings } = ctx;
  const { publisherId, agentId, cap, most, mostDue, mostNew, spared, ended } = request;
  const tokens = Array.from({ length: most }, newClaimToken);
  const hashes = tokens.map((token) => sha256(token));
  const sealed = sealClaims(
    keyring,
    tokens.map((token) => ({ publisherId, token })),
  );
  const { leaseMs } = settings.hosted;
  const sureUntil = performance.now() + leaseMs;
  const rows = await db.query<SlotRow>(
    'select * from take_hosted_slots($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)',
    [publisherId, agentId, cap, leaseMs, hashes, ...sealed, mostDue, mostNew, spared, ended],
  );
  return rows.map(({ claim_hash: hash, turn, sealed, lapses }) => ({
    holding: { hash, turn, publisherId, claimed: !!sealed, sureUntil, stop: new AbortController() },
    token: sealed
      ? openClaim(keyring, publisherId, sealed)
      : tokens[hashes.findIndex((it) => it.equals(hash))],
    lapses,
  }));
}

/** Deletes the row, unless its claim is still open: then it lapses, and is taken up again. */
export function freeSlot(sql: Sql, holding: Holding): Promise<void> {
  return freeSlots(sql, '', holding);
}

const freeSlots = batched<Holding, void>(async (sql, holdings) => {
  // A row that a crash of Postgres brings back only lapses, so this need not wait for the disk.
  await sql.query(
    `with freed as (
       delete from hosted_claims
       where claim_hash = any(array(
         select claim_hash from hosted_claims h
         where claim_hash = any($1) and turn = ($2::integer[])[array_position($1, claim_hash)]
           and (select outcome is null from attempts where claim_hash = h.claim_hash) is not true
         order by claim_hash for update))
     )
     select set_config('synchronous_commit', 'off', true)`,
    [holdings.map(({ hash }) => hash), holdings.map(({ turn }) => turn)],
  );
  return [];
});

export interface Shelving {
  pause?: Pause;
  /** The place in the transcript of a `sending` entry whose call is known not to have gone out. */
  unsent?: number;
}

/** Keeps the claim and gives up its slot. With no pause it is due at once. */
export async function shelve(sql: Sql, holding: Holding, shelving: Shelving): Promise<void> {
  const { pause, unsent } = shelving;
  // Nothing is locked for a cap, so the news of its room can be missed.
  const longest = pause?.until === 'has_room' ? '15 seconds' : '1 day';
  // The locks make a change that is under way either show here, or find this row as it wakes those
  // who wait.
  await sql.query(
    `with waits as (
       update attempts set expires_at = greatest(expires_at, now() + interval '2 days')
       where claim_hash = $1 and outcome is null and case $3::text
         when 'decided' then exists (select from asks where id = $4 and status = 'open' for share)
         when 'ended' then exists (select from runs where id = $4 and ended_at is null for share)
         when 'resumed' then exists (select from runs where id = $4 and status = 'stalled'
                                     for share)
         when 'has_room' then exists (select from cap_slots where cap = $4)
       end
       returning $4 as id, $6::interval as longest
     ), shelved as (
       update hosted_claims
       set in_hand = false, seen_at = now(), waits_for = (select id from waits),
           due_at = now() + coalesce((select longest from waits), '0')
       where claim_hash = $1 and turn = $2 and in_hand
       returning claim_hash
     )
     delete from transcript_entries
     where claim_hash = (select claim_hash from shelved) and seq = $5`,
    [holding.hash, holding.turn, pause?.until, pause?.id, unsent, longest],
  );
}
