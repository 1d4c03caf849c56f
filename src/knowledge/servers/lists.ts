// Servers' tools as this process knows them: asked for by one request at a time, kept for a
// while, and kept on while their server is down.
import { orAfter } from '../../base/or-after.js';
import type { Known, ServersContext } from './context.js';
import { ServerFault } from './fault.js';
import { fetchListing } from './listing.js';
import type { OutsideServer } from './server.js';

// A list is asked for again at this age, and used meanwhile, so that steady pulls never wait.
const FRESH_MS = 60_000;
// Past this age, a pull waits for the next.
const USABLE_MS = 5 * FRESH_MS;
const RETRY_MS = 10_000;
// An agent that asks what its tools are is told of a list no older than this.
const HELP_MS = 5000;
// However many calls do not fit the list, or are for a server that is down.
const SOONEST_AGAIN_MS = 1000;
// From when the server was asked, so that one slow server does not slow pull after pull.
const BRIEF_WAIT_MS = 1500;
// With the longest timeout after it, a call still ends within the minute that MCP hosts wait.
const CALL_WAIT_MS = 8000;

/** For a pull. Neither `listing` nor `fault` is set while the first list is on its way. */
export async function knownSoon(ctx: ServersContext, server: OutsideServer): Promise<Known> {
  const known = knownOf(ctx, server);
  if (isDue(known)) refresh(ctx, server, known);
  const isWorthAWait = !known.listing || known.doubted || ageOf(known) > USABLE_MS;
  if (isWorthAWait) await waitFor(known, BRIEF_WAIT_MS);
  return known;
}

/** For `help` and `status`. */
export function knownLately(ctx: ServersContext, server: OutsideServer): Promise<Known> {
  if (ageOf(knownOf(ctx, server)) > HELP_MS) doubtList(ctx, server);
  return knownSoon(ctx, server);
}

/** For a call of this tool, which the server may have gained since it was last asked. */
export async function knownFor(
  ctx: ServersContext,
  server: OutsideServer,
  tool: string,
): Promise<Known> {
  const known = knownOf(ctx, server);
  if (known.listing?.tools.some(({ name }) => name === tool)) return knownSoon(ctx, server);
  if (ageOf(known) > SOONEST_AGAIN_MS) refresh(ctx, server, known);
  await waitFor(known, CALL_WAIT_MS);
  return known;
}

/** For an admin, who wants to know how things stand now. */
export async function knownNow(ctx: ServersContext, server: OutsideServer): Promise<Known> {
  const known = knownOf(ctx, server);
  refresh(ctx, server, known);
  await known.refresh?.done;
  return known;
}

/** Has the list asked for again before long. */
export function doubtList(ctx: ServersContext, server: OutsideServer): void {
  knownOf(ctx, server).doubted = true;
}

function keyOf({ publisherId, id, configuredAt }: OutsideServer): string {
  return `${publisherId}/${id}/${configuredAt.getTime()}`;
}

function knownOf({ servers }: ServersContext, server: OutsideServer): Known {
  const known = servers.known.get(keyOf(server)) ?? { triedAt: -Infinity };
  servers.known.set(keyOf(server), known);
  return known;
}

function ageOf({ triedAt }: Known): number {
  return performance.now() - triedAt;
}

function isDue(known: Known): boolean {
  return ageOf(known) > (known.doubted ? SOONEST_AGAIN_MS : known.fault ? RETRY_MS : FRESH_MS);
}

function refresh(ctx: ServersContext, server: OutsideServer, known: Known): void {
  known.refresh ??= {
    began: performance.now(),
    done: fetchListing(ctx, server, known.listing)
      .then(
        (listing) => ({ listing, fault: undefined }),
        (error: unknown) => ({ fault: noted(ctx, server, known, error) }),
      )
      .then((news) => {
        Object.assign(known, news, {
          triedAt: performance.now(),
          doubted: false,
          refresh: undefined,
        });
        // The cache weighs an object only when it is first put in.
        ctx.servers.known.delete(keyOf(server));
        ctx.servers.known.set(keyOf(server), known);
      }),
  };
}

function noted(
  { log }: ServersContext,
  { publisherId, id }: OutsideServer,
  known: Known,
  error: unknown,
): ServerFault {
  const about = { publisher_id: publisherId, server_id: id };
  if (!(error instanceof ServerFault)) {
    log.error({ ...about, err: error }, 'Listing tools failed');
    return new ServerFault('other', 'could not be listed just now', { mayHaveActed: false });
  }
  if (known.fault?.cause !== error.cause && error.cause !== 'cancelled') {
    log.warn({ ...about, cause: error.cause }, `An MCP server ${error.message}`);
  }
  return error;
}

/** Until the refresh under way has ended, or has lasted `ms`. */
async function waitFor({ refresh }: Known, ms: number): Promise<void> {
  const left = refresh ? refresh.began + ms - performance.now() : 0;
  if (left > 0) await orAfter(left, refresh!.done);
}
