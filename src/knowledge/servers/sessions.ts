// A stateful server may remember anything in a session, such as a browser's logins. So each claim
// has its own, which ends with it. It is kept in Postgres, for whichever gateway gets the next call.
import { repeat } from '../../base/repeat.js';
import type { Greeting, Greeting2025 } from './client.js';
import type { ServersContext } from './context.js';
import { endSession } from './exchange.js';
import { notMcp } from './fault.js';
import { greet } from './listing.js';
import { type OutsideServer, serversOf } from './server.js';

const SESSION = 'session_id as "sessionId", revision';
const OF_CLAIM = 'claim_hash = $1 and server_id = $2 and configured_at = $3';
const LONGEST_ID = 4096;
const SWEEP_GAP_MS = 5000;
const SWEEP_SIZE = 100;

/** The claim's session, opened if it has none. */
export async function sessionOf(
  ctx: ServersContext,
  server: OutsideServer,
  claimHash: Buffer,
  deadline: number,
): Promise<Greeting> {
  const key = [claimHash, server.id, server.configuredAt];
  const [kept] = await ctx.db.query<Greeting2025>(
    `select ${SESSION} from server_sessions where ${OF_CLAIM}`,
    key,
  );
  if (kept) return kept;
  const opened = await greet(ctx, server, deadline, 2025);
  if (!opened.sessionId) return opened;
  let used: Greeting2025 | undefined;
  try {
    if (opened.sessionId.length > LONGEST_ID) throw notMcp("its session's id is too long");
    // Of two first calls at once, both use the session that is stored first.
    [used] = await ctx.db.query<Greeting2025>(
      `insert into server_sessions as kept
         (claim_hash, server_id, configured_at, publisher_id, url, session_id, revision)
       values ($1, $2, $3, $4, $5, $6, $7)
       on conflict (claim_hash, server_id, configured_at) do update set url = kept.url
       returning ${SESSION}`,
      [...key, server.publisherId, server.url, opened.sessionId, opened.revision],
    );
    return used!;
  } finally {
    if (used?.sessionId !== opened.sessionId) void endSession(ctx, server, opened);
  }
}

/** For a session that the server no longer knows. `sessionOf` then opens another. */
export async function forgetSession(
  ctx: ServersContext,
  server: OutsideServer,
  claimHash: Buffer,
  sessionId: string,
): Promise<void> {
  await ctx.db.query(`delete from server_sessions where ${OF_CLAIM} and session_id = $4`, [
    claimHash,
    server.id,
    server.configuredAt,
    sessionId,
  ]);
}

/** Ends the sessions of claims that have ended. Answers with the function that stops it. */
export function startSessionSweep(ctx: ServersContext): () => Promise<void> {
  const stop = repeat('Ending MCP sessions', SWEEP_GAP_MS, ctx.log, () => sweep(ctx));
  return () => {
    ctx.servers.stopping.abort();
    return stop();
  };
}

async function sweep(ctx: ServersContext): Promise<'more' | void> {
  const over = await ctx.db.query<
    Greeting2025 & { publisher_id: string; server_id: string; url: string }
  >(
    `delete from server_sessions
      where ctid = any(array(
              select ctid from server_sessions s
               where not exists (select from attempts
                                  where claim_hash = s.claim_hash and ended_at is null)
               limit ${SWEEP_SIZE} for update skip locked))
     returning publisher_id, server_id, url, ${SESSION}`,
  );
  await Promise.all(
    over.map(async ({ publisher_id, server_id, url, ...session }) => {
      const server = (await serversOf(ctx, publisher_id)).get(server_id);
      // The headers that we have now are for the URL that it has now.
      if (server?.url === url) await endSession(ctx, server, session);
    }),
  );
  return over.length === SWEEP_SIZE ? 'more' : undefined;
}
