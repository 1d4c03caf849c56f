// A result that has arrived may still wait: for its publisher's turn, and for its run's lock. Its
// lease is moved on meanwhile. That needs no lock, and every process that expires claims sees it.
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

/** Keeps a claim that holds at this moment from expiring until `work` is done. */
export async function holdingClaim<T>(
  { db, log }: RunContext,
  claim: Claim,
  work: () => Promise<T>,
): Promise<T> {
  const arrived = performance.now();
  let moved: Move | undefined;
  let moving: Promise<void> | undefined;
  const note = (err: unknown): void => log.debug({ err }, 'A lease could not be moved');
  const hold = (): Promise<void> =>
    (moving ??= moveOn(db, claim, performance.now() - arrived)
      .then((move) => {
        // Where the lease is not as we left it, the agent has renewed it in between.
        if (move) moved = { was: moved?.is === move.was ? moved.was : move.was, is: move.is };
      }, note)
      .finally(() => (moving = undefined)));

  const timer = setInterval(() => void hold(), EVERY_MS);
  try {
    if (claim.expires_at.getTime() - Date.now() < AHEAD_MS) await hold();
    return await work();
  } catch (error) {
    clearInterval(timer);
    await moving;
    if (moved) await moveBack(db, claim, moved).catch(note);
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

/** A result that is refused earns its claim no time. */
async function moveBack(sql: Sql, claim: Claim, { was, is }: Move): Promise<void> {
  await sql.query(
    `update attempts set expires_at = to_timestamp($2)
     where claim_hash = $1 and outcome is null and extract(epoch from expires_at) = $3`,
    [claim.claim_hash, was, is],
  );
}
