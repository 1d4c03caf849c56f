// On node:http, because undici (and so the global fetch) takes `100 Continue` for a broken reply,
// and does not tell whether a request that failed had been sent.
import { Agent, type ClientRequestArgs, type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { faultOf, NetworkFault, type Stage } from '../client/network-fault.js';
import { proxyHeaders } from './proxy.js';
import { ACCEPT_ENCODING, replyBody } from './reply-body.js';
import { hostOf, portOf } from './sockets.js';

/** A socket on which to speak HTTP to the URL's origin, with any TLS handshake done. */
export type Connector = (url: URL, signal: AbortSignal) => Promise<Socket>;

export interface TransportRequest {
  method: string;
  url: URL;
  headers: Record<string, string>;
  body?: string | Uint8Array;
  /** Holds until the reply's last byte. A reason named `TimeoutError` is told as a timeout. */
  signal?: AbortSignal;
}

export interface TransportReply {
  status: number;
  /** Names are in lower case. */
  headers: Record<string, string[]>;
  /** Freed of its content codings. The cap holds before and after that. Throws `NetworkFault`s. */
  body(maxBytes?: number): AsyncGenerator<Buffer, void>;
  /** Ends the connection, unless the body has been read. */
  hangUp(): void;
}

/** HTTP/1.1 over a connector's sockets, which are kept for the next request. */
export interface Transport {
  /** Sends once, and follows no redirect. Rejects with a `NetworkFault`. */
  send(request: TransportRequest): Promise<TransportReply>;
  /** Ends every open connection. */
  close(): void;
}

const CONNECT_MS = 10_000;
// Less than the 5 s after which many servers close an idle connection.
const IDLE_MS = 4000;
const MAX_HEADER_BYTES = 64 * 1024;

interface Connecting extends ClientRequestArgs {
  newSocket: () => Promise<Socket>;
}

/**
 * Connections have no cap, so no request queues behind a slow one, not even on a host that
 * publishers share. With `forwardBy`, the connector leads to that proxy, which is sent whole URLs.
 */
export function createTransport(connect: Connector, forwardBy?: URL): Transport {
  // An agent pools by host and port alone, and a plain socket must never serve an https request.
  const agents = new Map([
    ['http:', createAgent()],
    ['https:', createAgent()],
  ]);

  async function send(sent: TransportRequest): Promise<TransportReply> {
    const { method, url, headers, body, signal } = sent;
    // Some servers close a kept connection right after a reply. Two turns of the event loop have
    // a read of the sockets between them, so that such a one is not chosen.
    await setImmediate();
    await setImmediate();
    return new Promise((resolve, reject) => {
      const agent = agents.get(url.protocol);
      if (!agent)
        throw new NetworkFault('not_allowed', 'The URL is not http(s) (scheme_not_https).');
      if (signal?.aborted) throw faultOf(signal.reason, 'connecting');
      const connecting = new AbortController();
      let stage: Stage = 'connecting';
      let reply: IncomingMessage | undefined;
      let connectTimer: NodeJS.Timeout | undefined;

      const options: Connecting = {
        agent,
        method,
        host: hostOf(url),
        port: portOf(url),
        path: (forwardBy ? url.origin : '') + url.pathname + url.search,
        headers: {
          'accept-encoding': ACCEPT_ENCODING,
          ...headers,
          ...(forwardBy && proxyHeaders(forwardBy)),
          ...(body !== undefined && { 'content-length': Buffer.byteLength(body) }),
          host: url.host,
        },
        maxHeaderSize: MAX_HEADER_BYTES,
        newSocket() {
          const late = `No connection was made within ${CONNECT_MS} ms.`;
          connectTimer = setTimeout(fail, CONNECT_MS, new NetworkFault('connect_timeout', late));
          return connect(url, connecting.signal).finally(() => clearTimeout(connectTimer));
        },
      };
      const outgoing = request(options);
      const abort = (): void => fail(signal?.reason);
      function fail(error: unknown): void {
        const fault = faultOf(error, stage);
        clearTimeout(connectTimer);
        connecting.abort(fault);
        // Node would take a reset for the end of a body that has no declared length.
        reply?.destroy(fault);
        outgoing.destroy(fault);
        reject(fault);
      }

      signal?.addEventListener('abort', abort);
      outgoing
        .on('close', () => signal?.removeEventListener('abort', abort))
        .on('error', (error) => reply?.complete || fail(error))
        .on('socket', (socket) => {
          socket.off('data', drop);
          stage = 'sent';
        })
        .on('upgrade', (_, socket) => {
          socket.destroy();
          fail(switched());
        })
        .on('response', (incoming) => {
          reply = incoming.on('error', () => undefined);
          stage = 'replying';
          if (incoming.statusCode! < 200) return fail(switched());
          resolve({
            status: incoming.statusCode!,
            headers: incoming.headersDistinct as Record<string, string[]>,
            body: (maxBytes = Infinity) => replyBody(incoming, maxBytes),
            hangUp: () => void incoming.destroy(),
          });
        })
        .end(body);
    });
  }

  return { send, close: () => agents.forEach((agent) => agent.destroy()) };
}

function createAgent(): Agent {
  const agent = new Agent({ keepAlive: true, timeout: IDLE_MS });
  const createConnection = (
    { newSocket }: Connecting,
    done: (error: unknown, socket?: Socket) => void,
  ): void => void newSocket().then((socket) => done(null, watchedWhileIdle(socket)), done);
  return Object.assign(agent, { createConnection });
}

/** Node would reuse a socket that is half closed, or take what it got while idle for a reply. */
function watchedWhileIdle(socket: Socket): Socket {
  return socket
    .on('end', drop)
    .on('free', () => socket.off('data', drop).on('data', drop).resume());
}

function drop(this: Socket): void {
  this.destroy();
}

function switched(): NetworkFault {
  return new NetworkFault('reply_malformed', 'The server left HTTP, unasked.', true);
}
