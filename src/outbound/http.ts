import { LRUCache } from 'lru-cache';
import { Pool } from 'undici';
import type { EgressPolicy } from './egress.js';
import { type Failure, FailedRequest, failureOf } from './failure.js';
import { guardedConnector, refused } from './guarded-connector.js';
import { readReplyBody } from './reply-body.js';
import { type Resolver, createResolver } from './resolver.js';

export interface OutboundRequest {
  url: string;
  headers: Record<string, string>;
  body: string;
  /** For the whole exchange, from the look-up to the last byte. */
  timeoutMs: number;
  maxReplyBytes: number;
  signal?: AbortSignal;
  /** The status is the answer, whatever the body does; `body` comes back empty. */
  discardReply?: boolean;
}

export interface OutboundReply {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body: string;
}

/** The only way out to a publisher's URL. */
export interface Outbound {
  /** Sends once. Never throws, retries or follows a redirect. */
  post(request: OutboundRequest): Promise<OutboundReply | Failure>;
  /** Ends the requests in flight too. */
  close(): Promise<void>;
}

const MAX_ORIGINS = 256;
const DRAIN = { bytes: 64 * 1024, ms: 1000 };

export function createOutbound(
  policy: EgressPolicy,
  resolver: Resolver = createResolver(),
): Outbound {
  const connectors = new Map(
    ['http:', 'https:'].map((protocol) => [protocol, guardedConnector(policy, resolver, protocol)]),
  );
  // A pool has no cap on connections, so no request queues behind a slow one, not even on a host
  // that publishers share. An evicted pool finishes what it has begun.
  const pools = new LRUCache<string, Pool>({
    max: MAX_ORIGINS,
    dispose: (pool) => void pool.close().catch(() => undefined),
  });
  const inFlight = new Set<() => void>();
  let closed = false;

  function poolFor({ origin, protocol }: URL): Pool {
    const connect = connectors.get(protocol);
    if (!connect) throw refused('scheme_not_https');
    const pool = pools.get(origin) ?? new Pool(origin, { connect, keepAliveMaxTimeout: 60_000 });
    pools.set(origin, pool);
    return pool;
  }

  async function exchange(request: OutboundRequest, signal: AbortSignal): Promise<OutboundReply> {
    signal.throwIfAborted();
    if (!URL.canParse(request.url)) throw refused('unparseable');
    const url = new URL(request.url);
    const { statusCode, headers, body } = await poolFor(url).request({
      method: 'POST',
      path: url.pathname + url.search,
      headers: wireHeaders(request.headers),
      body: request.body,
      signal,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    if (request.discardReply) {
      // A short body is read off, so that the connection can be used again.
      body.dump({ limit: DRAIN.bytes, signal: AbortSignal.timeout(DRAIN.ms) }).catch(() => {});
      return { status: statusCode, headers, body: '' };
    }
    const encoding = String(headers['content-encoding'] ?? '');
    const text = await readReplyBody(body, encoding, request.maxReplyBytes);
    return { status: statusCode, headers, body: text };
  }

  async function post(request: OutboundRequest): Promise<OutboundReply | Failure> {
    const stop = new AbortController();
    // undici notices an abort only once it is connected, so the answer does not wait for it.
    const stopped = new Promise<Failure>((resolve) => {
      stop.signal.addEventListener('abort', () => resolve(failureOf(stop.signal.reason)));
    });
    const cancel = (): void =>
      stop.abort(new FailedRequest('unreachable', 'The request was cancelled.'));
    const timer = setTimeout(() => {
      stop.abort(new FailedRequest('timeout', `No full reply within ${request.timeoutMs} ms.`));
    }, request.timeoutMs);
    inFlight.add(cancel);
    request.signal?.addEventListener('abort', cancel);
    if (closed || request.signal?.aborted) cancel();
    try {
      return await Promise.race([stopped, exchange(request, stop.signal).catch(failureOf)]);
    } finally {
      clearTimeout(timer);
      inFlight.delete(cancel);
      request.signal?.removeEventListener('abort', cancel);
    }
  }

  return {
    post,
    async close() {
      closed = true;
      for (const cancel of inFlight) cancel();
      await Promise.all([...pools.values()].map((pool) => pool.destroy()));
    },
  };
}

/** A value that a header cannot hold as it is goes out percent-encoded, as UTF-8. */
function wireHeaders(headers: Record<string, string>): Record<string, string> {
  const wire: Record<string, string> = {
    'content-type': 'application/json',
    'user-agent': 'murmur',
  };
  for (const [name, value] of Object.entries(headers)) {
    const fits = /^[\x20-\x7e\xa0-\xff]*$/.test(value);
    wire[name.toLowerCase()] = fits ? value : encodeURIComponent(value.toWellFormed());
  }
  return wire;
}
