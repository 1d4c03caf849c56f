import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { MurmurError } from '../base/errors.js';
import {
  type Address,
  type HostRefusal,
  LOOPBACK_ADDRESSES,
  classifyAddress,
  isLocalhost,
  isMetadataName,
  parseAddress,
} from './addresses.js';

export type Refusal = HostRefusal | 'scheme_not_https' | 'unparseable';

/** Where outgoing requests may go: `https` to public addresses, and the operator's ranges. */
export interface EgressPolicy {
  /** For registration: judges the URL alone, with no DNS look-up. */
  refuseUrl: (url: string) => Refusal | undefined;
  /** For each connection: judges the address that it is about to reach. */
  refuseAddress: (address: string, protocol: string) => Refusal | undefined;
}

type Range = [base: Address, bits: number];

export function createEgressPolicy(cidrs: string[]): EgressPolicy {
  const ranges = cidrs.map(parseRange);
  // A name may lead into an allowed range, which only the connection can tell.
  const namesMayBePlain = ranges.some(([base]) => base.range() !== 'loopback');

  function refuseAddress(text: string, protocol: string): Refusal | undefined {
    const address = parseAddress(text);
    if (!address) return 'unparseable';
    const refusal = classifyAddress(address);
    // No wide range opens a metadata service by accident: it must be listed by itself.
    const needsExact = refusal === 'host_metadata';
    const allowed = ranges.some(([base, bits]) => {
      if (base.kind() !== address.kind() || (needsExact && bits < bitsOf(base))) return false;
      return address.match(base, bits);
    });
    if (allowed) return undefined;
    return protocol === 'https:' ? refusal : 'scheme_not_https';
  }

  function refuseUrl(url: string): Refusal | undefined {
    if (!URL.canParse(url)) return 'unparseable';
    const { protocol, hostname } = new URL(url);
    if (protocol !== 'https:' && protocol !== 'http:') return 'scheme_not_https';
    if (parseAddress(hostname)) return refuseAddress(hostname, protocol);
    if (isLocalhost(hostname)) {
      const refusals = LOOPBACK_ADDRESSES.map((address) => refuseAddress(address, protocol));
      return refusals.includes(undefined) ? undefined : refusals[0];
    }
    if (protocol === 'http:' && !namesMayBePlain) return 'scheme_not_https';
    return isMetadataName(hostname) ? 'host_metadata' : undefined;
  }

  return { refuseUrl, refuseAddress };
}

function parseRange(cidr: string): Range {
  const [, host = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(cidr) ?? [];
  // Node's check is the strict one: ipaddr.js would read "10/8" as 0.0.0.10/8.
  if (isIP(host)) {
    const written = ipaddr.parse(host);
    const base = ipaddr.process(host);
    const bits = Number(length ?? bitsOf(written)) - (bitsOf(written) - bitsOf(base));
    if (bits >= 0 && bits <= bitsOf(base)) return [base, bits];
  }
  const rule = 'ranges such as 10.0.0.0/8 or fd00::/8, separated by commas';
  const message = `Set MURMUR_EGRESS_ALLOW to ${rule}; ${JSON.stringify(cidr)} is not one.`;
  throw new MurmurError('invalid', 'bad_setting', message);
}

function bitsOf(address: Address): number {
  return address.kind() === 'ipv4' ? 32 : 128;
}
