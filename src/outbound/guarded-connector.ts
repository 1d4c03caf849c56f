import { isIP } from 'node:net';
import { NetworkFault } from '../client/network-fault.js';
import { LOOPBACK_ADDRESSES, isLocalhost } from './addresses.js';
import type { EgressPolicy, Refusal } from './egress.js';
import type { Resolver } from './resolver.js';
import { type Dial, dialTcp, hostOf, portOf, raceAddresses, secureFor } from './sockets.js';
import type { Connector } from './transport.js';

export interface ConnectorOptions {
  /** For a proxy, `dialThrough` it. Default: straight to the address. */
  dial?: Dial;
  /** The authorities to trust, in place of Node's. */
  ca?: string;
}

/**
 * Opens sockets only to addresses that the policy allows. What is dialled is the address that was
 * judged and never the name, so neither a second look-up nor a proxy's can lead anywhere else.
 */
export function guardedConnector(
  policy: EgressPolicy,
  resolve: Resolver,
  { dial = dialTcp, ca }: ConnectorOptions = {},
): Connector {
  async function addressesOf(host: string): Promise<string[]> {
    if (isIP(host)) return [host];
    return isLocalhost(host) ? LOOPBACK_ADDRESSES : resolve(host);
  }

  return async (url, signal) => {
    const found = await addressesOf(hostOf(url));
    if (found[0] === undefined) throw new NetworkFault('dns', 'The host name did not resolve.');
    const allowed = found.filter((address) => !policy.refuseAddress(address, url.protocol));
    if (allowed.length === 0) throw refused(policy.refuseAddress(found[0], url.protocol)!);
    return secureFor(url, await raceAddresses(allowed, portOf(url), dial, signal), signal, ca);
  };
}

export function refused(refusal: Refusal): NetworkFault {
  const rule = 'use a public https URL, or ask the operator about MURMUR_EGRESS_ALLOW';
  return new NetworkFault('not_allowed', `The address is not allowed (${refusal}); ${rule}.`);
}
