import ipaddr from 'ipaddr.js';

export type Address = ipaddr.IPv4 | ipaddr.IPv6;

export type HostRefusal =
  'host_loopback' | 'host_private' | 'host_link_local' | 'host_metadata' | 'host_zero';

// Where clouds hand a machine its credentials. Azure's second one lies in public space.
const METADATA = new Set([
  '169.254.169.254',
  '169.254.170.2',
  '169.254.170.23',
  '100.100.100.200',
  '168.63.129.16',
  '192.0.0.192',
  'fd00:ec2::254',
  'fd00:ec2::23',
  'fd20:ce::254',
]);

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');

/** Undefined for a name. An IPv4-mapped address is the IPv4 address that it reaches. */
export function parseAddress(host: string): Address | undefined {
  const bare = host.replace(/^\[|\]$/g, '');
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

/** Why an address is not public; undefined if it is. Any special-purpose range counts as private. */
export function classifyAddress(address: Address): HostRefusal | undefined {
  if (address instanceof ipaddr.IPv6 && address.match(NAT64)) {
    return classifyAddress(ipaddr.fromByteArray(address.toByteArray().slice(12)));
  }
  if (METADATA.has(address.toString())) return 'host_metadata';
  switch (address.range()) {
    case 'unspecified':
      return 'host_zero';
    case 'loopback':
      return 'host_loopback';
    case 'linkLocal':
      return 'host_link_local';
    case 'unicast':
      if (address instanceof ipaddr.IPv4 || address.match(GLOBAL_UNICAST)) return undefined;
      return 'host_private';
    default:
      return 'host_private';
  }
}

export const LOOPBACK_ADDRESSES = ['127.0.0.1', '::1'];

/** RFC 6761: these names mean this machine, whatever DNS says. */
export function isLocalhost(name: string): boolean {
  return /(^|\.)localhost\.?$/.test(name);
}

export function isThisMachine({ hostname }: URL): boolean {
  const range = parseAddress(hostname)?.range();
  return isLocalhost(hostname) || range === 'loopback' || range === 'unspecified';
}

export function isMetadataName(name: string): boolean {
  return /^(metadata(\.google\.internal|\.goog)?|instance-data(\.ec2\.internal)?)\.?$/.test(name);
}
