// The HTTP under a provider package: the address, the key, and a reply that always closes.
import { createParser } from 'eventsource-parser';
import { faultOf, NetworkFault } from '../../client/network-fault.js';
import { retryAfterMs } from '../../client/retry-after.js';
import type { Provider } from '../../config/model.js';
import type { Mender } from './mend.js';
import type { Protocol } from './protocols.js';

/** A reply that is no stream of events, or an error event in one. */
export class Rejection extends Error {
  constructor(
    readonly status: number | undefined,
    /** It may hold the key. */
    readonly body: string,
    readonly retryAfterMs?: number,
  ) {
    super('The provider did not answer with a reply.');
  }
}

/** A key, header or address that cannot be sent as it is. The message names which. */
export class Unsendable extends Error {}

export interface Wire {
  fetch: typeof fetch;
  provider: Provider;
  protocol: Protocol;
  mender: Mender | undefined;
  /** Hears why the reply is short or missing. The package only sees it close. */
  onBreak(why: unknown): void;
}

export const MAX_ERROR_CHARS = 16_000;
const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const HEADER_VALUE = /^[\t\x20-\x7e]*$/;

export async function send(wire: Wire, url: string, init: RequestInit): Promise<Response> {
  const body = init.body as string;
  const response = await post(wire, url, { ...init, body: wire.mender?.request?.(body) ?? body });
  return new Response(eventsOf(wire, response));
}

/** Answers only with a success that has a body. */
export async function post(
  { fetch, provider, protocol }: Pick<Wire, 'fetch' | 'provider' | 'protocol'>,
  url: string,
  init: RequestInit,
): Promise<Response> {
  const response = await fetch(addressOf(provider, protocol, url), {
    ...init,
    headers: headersOf(provider, protocol, init.headers as Record<string, string>),
    // The key would follow a redirect to another host.
    redirect: 'manual',
  }).catch((error: unknown) => Promise.reject(faultOf(error)));
  if (response.ok && response.body) return response;
  const { headers, status } = response;
  const waitMs =
    Number(headers.get('retry-after-ms')) ||
    retryAfterMs(headers.get('retry-after'), headers.get('date'));
  throw new Rejection(status, await startOf(response), waitMs);
}

function addressOf({ baseUrl }: Provider, { home, addsVersion }: Protocol, url: string): string {
  if (baseUrl === undefined) return url;
  const base = URL.parse(baseUrl);
  if (!base || base.username || base.password) throw new Unsendable('base URL');
  const [path, query] = url.slice(home.length).split('?');
  const given = base.pathname.replace(/\/+$/, '');
  base.pathname = (given || (addsVersion ? new URL(home).pathname : '')) + path!;
  base.search = [base.search.slice(1), query].filter(Boolean).join('&');
  return base.href;
}

function headersOf(
  provider: Provider,
  { keyHeader }: Protocol,
  ofPackage: Record<string, string>,
): Record<string, string> {
  const headers = Object.fromEntries(Object.entries(ofPackage).filter(([is]) => is !== keyHeader));
  const key = provider.apiKey?.trim();
  if (key && !HEADER_VALUE.test(key)) throw new Unsendable('API key');
  if (key) headers[keyHeader] = keyHeader === 'authorization' ? `Bearer ${key}` : key;
  for (const [name, value] of Object.entries(provider.headers)) {
    if (!HEADER_VALUE.test(value)) throw new Unsendable(`header ${name}`);
    headers[name.toLowerCase()] = value;
  }
  return headers;
}

async function startOf({ body }: Response): Promise<string> {
  const decoder = new TextDecoder();
  let text = '';
  try {
    for await (const chunk of body ?? []) {
      text += decoder.decode(chunk as Uint8Array, { stream: true });
      if (text.length > MAX_ERROR_CHARS) break;
    }
  } catch {
    // The status says enough.
  }
  return text.slice(0, MAX_ERROR_CHARS);
}

/** A stream that fails drops what is queued in it, and the package keeps back finished calls. */
function eventsOf(wire: Wire, { body, headers, status }: Response): ReadableStream<Uint8Array> {
  const reader = (body as ReadableStream<Uint8Array>).getReader();
  const decoder = new TextDecoder();
  const ready: string[] = [];
  let bytes = 0;
  /** What came, until it proves to be events. */
  let other: string | undefined = headers.get('content-type')?.includes('stream') ? undefined : '';
  const parser = createParser({
    onEvent({ data }) {
      other = undefined;
      ready.push(`data: ${mended(wire.mender, data).replaceAll('\n', ' ')}\n\n`);
    },
  });

  async function readMore(): Promise<boolean> {
    const { value } = await reader.read();
    if (!value) {
      // Some servers leave out the blank line after their last event.
      parser.feed('\n');
      if (other !== undefined) wire.onBreak(new Rejection(status, other));
      return false;
    }
    bytes += value.length;
    if (bytes > MAX_REPLY_BYTES) throw new NetworkFault('reply_too_large', 'It went past 64 MB.');
    const text = decoder.decode(value, { stream: true });
    if (other !== undefined) other = (other + text).slice(0, MAX_ERROR_CHARS);
    parser.feed(text);
    return true;
  }

  return new ReadableStream({
    async pull(controller) {
      let open = true;
      while (open && ready.length === 0) {
        open = await readMore().catch((error: unknown) => {
          wire.onBreak(faultOf(error, 'replying'));
          return false;
        });
      }
      if (ready.length > 0) controller.enqueue(Buffer.from(ready.splice(0).join('')));
      if (!open) controller.close();
    },
  });
}

function mended(mender: Mender | undefined, data: string): string {
  try {
    return mender?.event(data) ?? data;
  } catch {
    // The package will say what is wrong with it, if anything is.
    return data;
  }
}
