import { NetworkFault } from '../client/network-fault.js';
import type { Transport, TransportReply } from './transport.js';

const WITHOUT_BODY = [204, 205, 304];

/**
 * A transport as `fetch`, for libraries that take one. Replies stream, and redirects come back as
 * they are. A failure is a `TypeError` whose cause is the `NetworkFault`, or an abort's reason.
 */
export function fetchOver(transport: Transport): typeof fetch {
  return async (input, init) => {
    // A Request would make a stream of a text body, only for us to read it back.
    const text = typeof init?.body === 'string' ? init.body : undefined;
    const request = new Request(input, { ...init, signal: null, ...(text && { body: null }) });
    if (text && !request.headers.has('content-type')) {
      request.headers.set('content-type', 'text/plain;charset=UTF-8');
    }
    // A Request follows the signal that it was given only until it is collected.
    const signal = init?.signal ?? (input instanceof Request ? input.signal : undefined);
    const rethrow = (cause: unknown): never => {
      signal?.throwIfAborted();
      throw new TypeError('fetch failed', { cause });
    };
    const reply = await transport
      .send({
        method: request.method,
        url: new URL(request.url),
        headers: { 'user-agent': 'murmur', ...Object.fromEntries(request.headers) },
        body: request.body ? new Uint8Array(await request.arrayBuffer()) : text,
        signal,
      })
      .catch(rethrow);
    const { status } = reply;
    if (status > 599) {
      reply.hangUp();
      rethrow(new NetworkFault('reply_malformed', `HTTP has no status ${status}.`, true));
    }
    const headers = Object.entries(reply.headers).flatMap(([name, values]) =>
      values.map((value): [string, string] => [name, value]),
    );
    const body = streamOf(reply, rethrow);
    return new Response(WITHOUT_BODY.includes(status) ? null : body, { status, headers });
  };
}

/** It reads one chunk ahead, so an empty body frees its connection with no reader. */
function streamOf(
  reply: TransportReply,
  rethrow: (cause: unknown) => never,
): ReadableStream<Uint8Array> {
  const chunks = reply.body();
  return new ReadableStream({
    async pull(controller) {
      const { value } = await chunks.next().catch(rethrow);
      if (value) controller.enqueue(value);
      else controller.close();
    },
    cancel: () => reply.hangUp(),
  });
}
