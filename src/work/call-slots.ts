// Caps on calls in flight, over all gateways. Each call has a row in Postgres, and goes out once
// fewer calls than the cap are in flight or ahead of it. Waiting holds no connection.
import { newId, sha256 } from '../base/ids.js';
import { batched } from '../db/batch.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';

export interface SlotRequest {
  /** Calls that give the same values here share a cap. */
  covers: string[];
  most: number;
  timeoutMs: number;
}

export interface Slot {
  /** It did not come at once, so what was checked before may no longer hold. */
  waited: boolean;
  /** The time that the call has. */
  timeoutMs: number;
  /** Never throws: a slot that cannot be given back lapses. */
  leave(): Promise<void>;
}

// MCP hosts give up after a minute. The wait is bounded apart from the call, since a call that is
// sent with no time left would only leave its agent unsure whether the endpoint acted.
const LONGEST_WAIT_MS = 25_000;
export const LONGEST_IN_ALL_MS = 50_000;
const LEASE_MS = 10_000;
const RENEW_MS = 1000;

interface Place {
  line: string;
  ticket: string;
  most: number;
}

/** Joins or renews places. A long line costs a gateway one connection, and never its whole pool. */
const look = batched<Place, boolean>(async (sql, places) => {
  const rows = await sql.query<{ taken: boolean }>(
    `select take_call_slot($1, ticket, most, $4) as taken
     from unnest($2::text[], $3::bigint[]) with ordinality as p (ticket, most, at) order by at`,
    [places[0]!.line, places.map(({ ticket }) => ticket), places.map(({ most }) => most), LEASE_MS],
  );
  return rows.map(({ taken }) => taken);
});

/** Waits in order of arrival. Undefined if its turn did not come in time, or the caller hung up. */
export async function takeSlot(
  ctx: RunContext,
  caller: Caller,
  request: SlotRequest,
): Promise<Slot | undefined> {
  const arrived = performance.now();
  const line = sha256(JSON.stringify(request.covers)).toString('base64url');
  const ticket = newId('slot');
  const note = (err: unknown): void => ctx.log.debug({ err }, 'A call slot is left to lapse');
  const leave = (): Promise<void> => leaveLine(ctx, line, ticket).catch(note);

  let turn: Pick<Slot, 'waited'> | undefined;
  try {
    turn = await waitForTurn(ctx, caller, { line, ticket, most: request.most }, request.timeoutMs);
  } finally {
    if (!turn) await leave();
  }
  if (!turn) return undefined;
  const renewing = setInterval(() => void renew(ctx, ticket).catch(note), RENEW_MS);
  const msLeft = Math.round(LONGEST_IN_ALL_MS - (performance.now() - arrived));
  return {
    ...turn,
    timeoutMs: Math.min(request.timeoutMs, msLeft),
    leave() {
      clearInterval(renewing);
      return leave();
    },
  };
}

async function waitForTurn(
  ctx: RunContext,
  caller: Caller,
  place: Place,
  timeoutMs: number,
): Promise<Pick<Slot, 'waited'> | undefined> {
  const deadline = performance.now() + Math.min(timeoutMs, LONGEST_WAIT_MS);
  let wake = (): void => undefined;
  let hungUp = false;
  void caller.replied?.then(() => {
    hungUp = true;
    wake();
  });
  const unsubscribe = ctx.notifications.subscribe(place.ticket, () => wake());
  try {
    for (let waited = false; ; waited = true) {
      // Made before the look, so that news which comes during it is not missed.
      const news = new Promise<void>((resolve) => (wake = resolve));
      if (await look(ctx.db, place.line, place)) return { waited };
      const msLeft = deadline - performance.now();
      if (msLeft <= 0 || hungUp) return undefined;
      const timer = setTimeout(wake, Math.min(msLeft, RENEW_MS));
      await news;
      clearTimeout(timer);
      if (hungUp) return undefined;
    }
  } finally {
    unsubscribe();
  }
}

async function renew({ db }: RunContext, ticket: string): Promise<void> {
  await db.query(
    `update call_slots set expires_at = clock_timestamp() + $2 * interval '1 millisecond'
     where ticket = $1`,
    [ticket, LEASE_MS],
  );
}

async function leaveLine(ctx: RunContext, line: string, ticket: string): Promise<void> {
  const [row] = await ctx.db.query<{ next: string[] }>('select leave_call_slot($1, $2) as next', [
    line,
    ticket,
  ]);
  for (const next of row!.next) ctx.notifications.publish(next);
}
