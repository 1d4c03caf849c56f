// The `fetch` that the official client is given. It reads and writes JSON as values, which rounds
// long numbers, and has no bounds; so args go out and answers are taken as text, here.
import { createParser } from 'eventsource-parser';
import { type JsonText, members, objectOf } from '../../base/json-text.js';
import type { Answers } from './answers.js';
import { cutShort, networkFault, notMcp, oldTransport, ServerFault } from './fault.js';
import type { Lifetime } from './lifetime.js';
import { statusFault } from './refusal.js';
import type { OutsideServer } from './server.js';

export interface Wire {
  server: OutsideServer;
  send: typeof fetch;
  life: Lifetime;
  /** They get each message from the server before the client does. */
  answers: Answers;
  maxBytes: number;
  args: JsonText | undefined;
}

const MAX_ERROR_BYTES = 64 * 1024;
// A server can make us send requests without end, by pinging or by breaking its stream.
const MAX_REQUESTS = 200;
// With any other 4xx, a server of 2025 says that it does not know the probe for 2026.
const ENDS_A_PROBE = [401, 403, 429];

export function fetchOn(wire: Wire): (url: string | URL, init?: RequestInit) => Promise<Response> {
  const spent = { requests: 0, bytes: 0 };
  return async (_, { method, body, headers: given } = {}) => {
    const headers = new Headers(given);
    // A standing stream would hold a socket for each claim, for news that we do not use.
    if (method === 'GET' && !headers.has('last-event-id'))
      return new Response(null, { status: 405 });
    const sent = members(typeof body === 'string' ? body : '');
    const asked = sent?.has('id') ? sent.get('method') : undefined;
    const isAwaited = asked !== undefined || method === 'GET';
    // A notification may follow a failure, to say that a request was given up.
    const signal = isAwaited ? wire.life.failed : wire.life.closed;
    try {
      if (++spent.requests > MAX_REQUESTS) throw notMcp('it keeps asking, and does not answer');
      for (const [name, value] of Object.entries(wire.server.headers!)) headers.set(name, value);
      const exact = asked === '"tools/call"' ? withArgs(sent!, wire.args!) : body;
      const { url, query } = wire.server;
      const reply = await wire.send(url + query, { method, headers, body: exact, signal });
      if (reply.ok) return await (isAwaited ? read(wire, reply, spent) : drop(reply));
      const { status } = reply;
      const text = await beginningOf(reply);
      const isProbe = asked === '"server/discover"' && status >= 400 && status < 500;
      if (isProbe && !ENDS_A_PROBE.includes(status)) return new Response(text, { status });
      throw statusFault(wire.server, reply, text);
    } catch (error) {
      // Only a request's own failure can show that it was not acted on.
      const fault = networkFault(error);
      if (asked || spent.requests > MAX_REQUESTS) wire.life.fail(fault);
      else if (isAwaited) wire.life.fail(cutShort());
      throw fault;
    }
  };
}

function withArgs(message: Map<string, JsonText>, args: JsonText): JsonText {
  const params = members(message.get('params')!)!.set('arguments', args);
  return objectOf(message.set('params', objectOf(params)));
}

async function read(wire: Wire, reply: Response, spent: { bytes: number }): Promise<Response> {
  const type = reply.headers.get('content-type')?.split(';')[0]!.trim().toLowerCase();
  const isStream = type === 'text/event-stream';
  if (!reply.body || reply.status === 202 || (!isStream && type !== 'application/json')) {
    await drop(reply);
    if (type === 'text/html') throw notMcp('it sent a web page, so its URL may be wrong');
    throw notMcp(`its reply (${reply.status}) is neither JSON nor an event stream`);
  }
  const decoder = new TextDecoder();
  const events = createParser({
    onEvent({ event = 'message', data }) {
      if (event === 'endpoint') wire.life.fail(oldTransport());
      else if (event === 'message' && data) wire.answers.heard(data);
    },
  });
  const counted = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      if ((spent.bytes += chunk.length) > wire.maxBytes) {
        const message = `sent more than the limit of ${wire.maxBytes} bytes`;
        return wire.life.fail(new ServerFault('reply_too_large', message, { mayHaveActed: true }));
      }
      if (isStream) events.feed(decoder.decode(chunk, { stream: true }));
      controller.enqueue(chunk);
    },
  });
  const bounded = new Response(reply.body.pipeThrough(counted), reply);
  if (isStream) return bounded;
  const text = await bounded.text();
  if (!wire.answers.heard(text)) throw notMcp('its reply is not a JSON-RPC answer');
  return new Response(text, reply);
}

async function drop(reply: Response): Promise<Response> {
  await beginningOf(reply);
  return new Response(null, reply);
}

/** Of a body that we need not read whole. Reading a short one to its end keeps its connection. */
async function beginningOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_ERROR_BYTES) break;
    }
  } catch {
    // The status is the answer.
  }
  return Buffer.concat(chunks).toString();
}
