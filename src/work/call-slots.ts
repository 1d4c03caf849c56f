// Caps on calls in flight, over all gateways. Each call has a row in Postgres, and goes out once
// fewer calls than the cap are in flight or ahead of it. Waiting holds no connection.
import { newId, sha256 } from '../base/ids.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';

export interface SlotRequest {
  /** Calls that give the same values here share a cap. */
  covers: string[];
  most: number;
  timeoutMs: number;
  /** Runs now and then during a wait, and after it. It throws if the call must not go out. */
  onWait: () => Promise<void>;
}

export interface Slot {
  /** The time that the call has. */
  timeoutMs: number;
  /** Never throws: a slot that cannot be given back lapses. */
  leave(): Promise<void>;
}

// MCP hosts give up after a minute. The wait is bounded apart from the call, since a call that is
// sent with no time left would only leave its agent unsure whether the endpoint acted.
const LONGEST_WAIT_MS = 25_000;
const LONGEST_IN_ALL_MS = 50_000;
const LEASE_MS = 10_000;
const RENEW_MS = 1000;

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

  let taken = false;
  try {
    taken = await waitForTurn(ctx, caller, request, line, ticket);
  } finally {
    if (!taken) await leave();
  }
  if (!taken) return undefined;
  const renewing = setInterval(() => void renew(ctx, ticket).catch(note), RENEW_MS);
  const msLeft = Math.round(LONGEST_IN_ALL_MS - (performance.now() - arrived));
  return {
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
  { most, timeoutMs, onWait }: SlotRequest,
  line: string,
  ticket: string,
): Promise<boolean> {
  const deadline = performance.now() + Math.min(timeoutMs, LONGEST_WAIT_MS);
  let wake = (): void => undefined;
  let hungUp = false;
  void caller.replied?.then(() => {
    hungUp = true;
    wake();
  });
  const unsubscribe = ctx.notifications.subscribe(ticket, () => wake());
  try {
    for (let waited = false; ; waited = true) {
      // Made before the look, so that news which comes during it is not missed.
      const news = new Promise<void>((resolve) => (wake = resolve));
      const [row] = await ctx.db.query<{ taken: boolean }>(
        'select take_call_slot($1, $2, $3, $4) as taken',
        [line, ticket, most, LEASE_MS],
      );
      if (waited || !row!.taken) await onWait();
      if (row!.taken) return true;
      const msLeft = deadline - performance.now();
      if (msLeft <= 0 || hungUp) return false;
      const timer = setTimeout(wake, Math.min(msLeft, RENEW_MS));
      await news;
      clearTimeout(timer);
      if (hungUp) return false;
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
