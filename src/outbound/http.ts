import { type FaultKind, faultOf } from '../client/network-fault.js';
import { retryAfterMs } from '../client/retry-after.js';
import type { EgressPolicy } from './egress.js';
import { fetchOver } from './fetch.js';
import { type ConnectorOptions, guardedConnector, refused } from './guarded-connector.js';
import { loginOf } from './login.js';
import { type NotText, replyText } from './reply-text.js';
import { type Resolver, createResolver } from './resolver.js';
import { createTransport, type TransportReply } from './transport.js';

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

export interface ReplyHead {
  status: number;
  /** The wait that its `Retry-After` asks for. */
  retryAfterMs: number | undefined;
}

export interface OutboundReply extends ReplyHead {
  body: string | NotText;
}

export interface Failure {
  failure: 'timeout' | 'unreachable' | 'refused' | 'too_large';
  cause: FaultKind;
  /** One sentence. It holds no secret and no address that we resolved. */
  detail: string;
  /** False only when it is certain that the server has not had the request. */
  mayHaveActed: boolean;
  /** If only the body failed. */
  head?: ReplyHead;
}

/** The only way out to a publisher's URL. */
export interface Outbound {
  /** Sends once. Never throws, retries or follows a redirect. */
  post(request: OutboundRequest): Promise<OutboundReply | Failure>;
  /** For libraries that make their own requests, under the same guard. */
  fetch: typeof fetch;
  /** Ends the requests in flight too. */
  close(): Promise<void>;
}

const DRAIN = { bytes: 64 * 1024, ms: 1000 };
const FAILURES: Partial<Record<FaultKind, Failure['failure']>> = {
  not_allowed: 'refused',
  reply_too_large: 'too_large',
};

export function createOutbound(
  policy: EgressPolicy,
  resolver: Resolver = createResolver(),
  options: ConnectorOptions = {},
): Outbound {
  const transport = createTransport(guardedConnector(policy, resolver, options));
  const inFlight = new Set<() => void>();
  let closed = false;

  async function post(request: OutboundRequest): Promise<OutboundReply | Failure> {
    const stop = new AbortController();
    const cancel = (): void => stop.abort();
    const late = new DOMException('Too late', 'TimeoutError');
    const timer = setTimeout(() => stop.abort(late), request.timeoutMs);
    inFlight.add(cancel);
    request.signal?.addEventListener('abort', cancel);
    if (closed || request.signal?.aborted) cancel();
    let head: ReplyHead | undefined;
    try {
      const url = URL.parse(request.url);
      if (!url) throw refused('unparseable');
      const reply = await transport.send({
        method: 'POST',
        url,
        headers: wireHeaders(url, request.headers),
        body: request.body,
        signal: stop.signal,
      });
      head = headOf(reply);
      if (!request.discardReply) return { ...head, body: await read(reply, request.maxReplyBytes) };
      // A short body is read off, so that the connection can be used again.
      const patience = setTimeout(() => reply.hangUp(), DRAIN.ms).unref();
      const done = (): void => clearTimeout(patience);
      read(reply, DRAIN.bytes).then(done, done);
      return { ...head, body: '' };
    } catch (error) {
      const { kind, message, mayHaveActed } = faultOf(error, head ? 'replying' : 'connecting');
      const timedOut = stop.signal.reason === late;
      const failure = timedOut ? 'timeout' : (FAILURES[kind] ?? 'unreachable');
      const detail = timedOut
        ? message.replace('in time', `within ${request.timeoutMs} ms`)
        : message;
      return { failure, cause: kind, detail, mayHaveActed, head };
    } finally {
      clearTimeout(timer);
      inFlight.delete(cancel);
      request.signal?.removeEventListener('abort', cancel);
    }
  }

  return {
    post,
    fetch: fetchOver(transport),
    close() {
      closed = true;
      for (const cancel of inFlight) cancel();
      return Promise.resolve(transport.close());
    },
  };
}

function headOf({ status, headers }: TransportReply): ReplyHead {
  return { status, retryAfterMs: retryAfterMs(headers['retry-after']?.join(), headers.date?.[0]) };
}

async function read(reply: TransportReply, maxBytes: number): Promise<string | NotText> {
  const chunks: Buffer[] = [];
  for await (const chunk of reply.body(maxBytes)) chunks.push(chunk);
  return replyText(Buffer.concat(chunks), reply.headers['content-type']?.at(-1));
}

/** A value that is not printable ASCII goes out percent-encoded, as UTF-8. */
function wireHeaders(url: URL, headers: Record<string, string>): Record<string, string> {
  const wire: Record<string, string> = {
    // Frameworks answer a client that does not ask for JSON as they would a browser.
    accept: 'application/json, */*;q=0.8',
    'content-type': 'application/json',
    'user-agent': 'murmur',
  };
  for (const [name, value] of Object.entries(headers)) {
    const fits = /^[\x20-\x7e]*$/.test(value);
    wire[name.toLowerCase()] = fits ? value : encodeURIComponent(value.toWellFormed());
  }
  const login = loginOf(url);
  if (!login) return wire;
  // What asks for a password is often a web server in front, which reads no other header.
  if (wire.authorization) wire['x-murmur-authorization'] = wire.authorization;
  return { ...wire, authorization: login.authorization };
}
