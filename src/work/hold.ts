// A result that has arrived may still wait: for its publisher's turn, its `verify` endpoint and its
// run's lock. Its lease is moved on meanwhile. That needs no lock, and every process that expires
// claims sees it.
import type { Sql } from '../db/database.js';
import type { RunContext } from '../runs/core/context.js';
import type { Claim } from './claims.js';

const EVERY_MS = 1000;
// Enough to outlast a slow check, during which no timer rings.
const AHEAD_MS = 5000;

/** Ends of a lease, in seconds since 1970. They stay text, as a Date would lose microseconds. */
interface Move {
  was: string;
  is: string;
}

export interface Hold {
  /** Set by the work, if its failure is to renew the claim as a heartbeat would. */
  renews: boolean;
}

/** Keeps a claim that holds at this moment from expiring until `work` is done. */
export async function holdingClaim<T>(
  { db, log }: RunContext,
  claim: Claim,
  work: (hold: Hold) => Promise<T>,
): Promise<T> {
  const arrived = performance.now();
  let moved: Move | undefined;
  let moving: Promise<void> | undefined;
  const note = (err: unknown): void => log.debug({ err }, 'A lease could not be moved');
  const hold: Hold = { renews: false };
  const extend = (): Promise<void> =>
    (moving ??= moveOn(db, claim, performance.now() - arrived)
      .then((move) => {
        // Where the lease is not as we left it, the agent has renewed it in between.
        if (move) moved = { was: moved?.is === move.was ? moved.was : move.was, is: move.is };
      }, note)
      .finally(() => (moving = undefined)));

  const timer = setInterval(() => void extend(), EVERY_MS);
  try {
    if (claim.expires_at.getTime() - Date.now() < AHEAD_MS) await extend();
    return await work(hold);
  } catch (error) {
    clearInterval(timer);
    await moving;
    if (moved || hold.renews) await moveBack(db, claim, moved, hold.renews).catch(note);
    throw error;
  } finally {
    clearInterval(timer);
  }
}

async function moveOn(sql: Sql, claim: Claim, waitedMs: number): Promise<Move | undefined> {
  const [move] = await sql.query<Move>(
    `with due as (
       select claim_hash, expires_at from attempts
       where claim_hash = $1 and outcome is null
         and expires_at > now() - $2 * interval '1 millisecond'
         and expires_at < now() + $3 * interval '1 millisecond'
       for update skip locked
     )
     update attempts a set expires_at = now() + $3 * interval '1 millisecond'
     from due where a.claim_hash = $1
     returning extract(epoch from due.expires_at) as was, extract(epoch from a.expires_at) as is`,
    [claim.claim_hash, waitedMs, AHEAD_MS],
  );
  return move;
}

/**
 * Being held earns a claim no time. A renewal is part of the same statement, or the claim could
 * expire between the two.
 */
async function moveBack(
  sql: Sql,
  claim: Claim,
  moved: Move | undefined,
  renews: boolean,
): Promise<void> {
  await sql.query(
    `update attempts a
     set expires_at = greatest(
           case when extract(epoch from expires_at) = $3 then to_timestamp($2) else expires_at end,
           case when $4 and expires_at > clock_timestamp() then least(
             max_until, clock_timestamp() + s.claim_ttl_ms * interval '1 millisecond') end)
     from subtasks s
     where a.claim_hash = $1 and a.outcome is null
       and s.run_id = a.run_id and s.subtask_id = a.subtask_id`,
    [claim.claim_hash, moved?.was, moved?.is, renews],
  );
}
