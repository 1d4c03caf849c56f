import type { LookupAddress } from 'node:dns';
import { type LookupFunction, isIP } from 'node:net';
import { buildConnector } from 'undici';
import { LOOPBACK_ADDRESSES, isLocalhost } from './addresses.js';
import type { EgressPolicy, Refusal } from './egress.js';
import { FailedRequest } from './failure.js';
import type { Resolver } from './resolver.js';

/**
 * Opens sockets only to addresses that the policy allows. The look-up that is judged is the one that
 * the socket uses, so a name cannot answer one thing to the check and another to the connection.
 */
export function guardedConnector(
  policy: EgressPolicy,
  resolve: Resolver,
  protocol: string,
): buildConnector.connector {
  async function allowedAddresses(host: string): Promise<LookupAddress[]> {
    const found = isLocalhost(host) ? LOOPBACK_ADDRESSES : await resolve(host);
    if (found[0] === undefined) {
      throw new FailedRequest('unreachable', 'The host name did not resolve.');
    }
    const allowed = found.filter((address) => !policy.refuseAddress(address, protocol));
    if (allowed.length === 0) throw refused(policy.refuseAddress(found[0], protocol)!);
    return allowed.map((address) => ({ address, family: isIP(address) }));
  }

  const lookup: LookupFunction = (host, _options, callback) => {
    allowedAddresses(host).then(
      (addresses) => callback(null, addresses),
      (error: Error) => callback(error, []),
    );
  };
  // With autoSelectFamily, Node asks for all addresses and tries each in turn.
  const connect = buildConnector({ lookup, autoSelectFamily: true });

  return (options, callback) => {
    // Node looks nothing up for a literal address.
    const refusal = isIP(options.hostname) && policy.refuseAddress(options.hostname, protocol);
    if (refusal) queueMicrotask(() => callback(refused(refusal), null));
    else connect(options, callback);
  };
}

export function refused(refusal: Refusal): FailedRequest {
  const rule = 'use a public https URL, or ask the operator about MURMUR_EGRESS_ALLOW';
  return new FailedRequest('refused', `The address is not allowed (${refusal}); ${rule}.`);
}
