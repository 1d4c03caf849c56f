// Asks a server for its tools.
import { sha256 } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import type { Greeting } from './client.js';
import type { Listing, ServersContext } from './context.js';
import { endSession, exchange } from './exchange.js';
import { notMcp, oldTransport, ServerFault } from './fault.js';
import { offeredTools } from './offered.js';
import { readPages } from './pages.js';
import type { OutsideServer } from './server.js';
import { UNCHECKED } from './unchecked.js';

const MAX_LIST_BYTES = 4 * 1024 * 1024;
const NO_SUCH_METHOD = -32601;
const LOOK_MS = 2000;

/** If the tools are as they were, it answers with `last`, so that what was made from it is kept. */
export async function fetchListing(
  ctx: ServersContext,
  server: OutsideServer,
  last: Listing | undefined,
): Promise<Listing> {
  const deadline = performance.now() + server.timeoutMs;
  const greeting = await greet(ctx, server, deadline);
  try {
    const listed = await askForTools(ctx, server, greeting, deadline);
    const opening = greeting.sessionId ? 'session' : greeting;
    const text = listed.join();
    const digest = sha256(text);
    if (last?.digest.equals(digest)) return Object.assign(last, { opening });
    const offer = await offeredTools(listed, server.secrecy.usual(), ctx.settings.limits);
    return { ...offer, opening, length: text.length, digest };
  } finally {
    if (greeting.sessionId) void endSession(ctx, server, greeting);
  }
}

/** Makes a handshake, which opens a session with a server that has them. */
export async function greet(
  ctx: ServersContext,
  server: OutsideServer,
  deadline: number,
  opening: 2025 | 2026 = 2026,
): Promise<Greeting> {
  try {
    return await exchange(ctx, server, { opening, deadline }, ({ greeting }) => greeting);
  } catch (error) {
    if (!(error instanceof ServerFault)) throw error;
    const { status = 0 } = error.facts;
    // Some servers of 2025 fail in these ways on the probe for 2026, so they are asked the old way.
    const mayBeOlder = status >= 500 || ['not_mcp', 'reply_cut', 'rpc_error'].includes(error.cause);
    if (opening === 2026 && mayBeOlder) return greet(ctx, server, deadline, 2025);
    if (status !== 404 && status !== 405) throw error;
    if (await streamsOnGet(ctx, server)) throw oldTransport();
    throw notMcp(`it answers its handshake with ${status}, so its URL may be wrong`);
  }
}

async function askForTools(
  ctx: ServersContext,
  server: OutsideServer,
  opening: Greeting,
  deadline: number,
): Promise<JsonText[]> {
  const terms = { opening, deadline, maxBytes: MAX_LIST_BYTES };
  return exchange(ctx, server, terms, ({ ask }) =>
    readPages((cursor) =>
      ask((client, options) =>
        client.request({ method: 'tools/list', params: { cursor } }, UNCHECKED, options),
      ),
    ),
  ).catch((error: unknown) => {
    // It has only prompts or resources.
    if (error instanceof ServerFault && error.facts.code === NO_SUCH_METHOD) return [];
    throw error;
  });
}

/** An endpoint of the old HTTP+SSE transport refuses a POST, and answers a GET with a stream. */
async function streamsOnGet(
  ctx: ServersContext,
  { url, query, headers }: OutsideServer,
): Promise<boolean> {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), LOOK_MS).unref();
  const init = { headers: { ...headers, accept: 'text/event-stream' }, signal: stop.signal };
  const reply = await ctx.outbound.fetch(url + query, init).catch(() => undefined);
  clearTimeout(timer);
  await reply?.body?.cancel().catch(() => undefined);
  return !!reply?.ok && /^text\/event-stream/i.test(reply.headers.get('content-type') ?? '');
}
