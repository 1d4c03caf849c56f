import type { IncomingHttpHeaders } from 'node:http';
import { LRUCache } from 'lru-cache';
import { isLocalhost, parseAddress } from '../../outbound/addresses.js';

interface Address {
  /** What the gateway is bound to. */
  host: string;
  publicUrl: string | undefined;
}

/** Why a request seems to come from a foreign web page, as by DNS rebinding, if it does. */
export function foreignSource(
  { origin, host = '' }: IncomingHttpHeaders,
  own: Address,
): string | undefined {
  const publicUrl = own.publicUrl === undefined ? null : URL.parse(own.publicUrl);
  const hostname = host.replace(/:\d*$/, '').toLowerCase();
  if (isLoopback(own.host) && !isLoopback(hostname) && hostname !== publicUrl?.hostname) {
    return 'This Host is not ours: connect to localhost, or have MURMUR_PUBLIC_URL set to this address.';
  }
  if (origin === undefined || origin === publicUrl?.origin) return undefined;
  if (isLoopback(hostname) && isLoopback(URL.parse(origin)?.hostname ?? '')) return undefined;
  return 'This Origin is not ours: send no Origin header, or that of MURMUR_PUBLIC_URL.';
}

// Every request asks about the same few names, and parsing an address is slow.
const loopbacks = new LRUCache<string, boolean>({
  max: 64,
  memoMethod: (name) => isLocalhost(name) || parseAddress(name)?.range() === 'loopback',
});

function isLoopback(name: string): boolean {
  return loopbacks.memo(name);
}
