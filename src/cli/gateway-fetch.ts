import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { MurmurError } from '../base/errors.js';
import type { Environment } from '../base/settings.js';
import { isThisMachine, parseAddress } from '../outbound/addresses.js';
import { fetchOver } from '../outbound/fetch.js';
import { connectToProxy, dialThrough } from '../outbound/proxy.js';
import { systemResolver } from '../outbound/resolver.js';
import { dialTcp, hostOf, portOf, raceAddresses, secureFor } from '../outbound/sockets.js';
import { type Connector, createTransport } from '../outbound/transport.js';

/** The `fetch` of the client commands: to the gateway at `address`, by the user's proxy if any. */
export function gatewayFetch(address: string, env: Environment): typeof fetch {
  const gateway = new URL(address);
  const proxy = proxyFor(gateway, env);
  // Most proxies open tunnels to port 443 only, and want plain requests handed to them.
  if (proxy && gateway.protocol === 'http:') {
    return fetchOver(createTransport((_, signal) => connectToProxy(proxy, signal), proxy));
  }
  const connect: Connector = async (url, signal) => {
    const socket = proxy
      ? await dialThrough(proxy)(hostOf(url), portOf(url), signal)
      : await raceAddresses(await systemResolver(hostOf(url)), portOf(url), dialTcp, signal);
    return secureFor(url, socket, signal);
  };
  return fetchOver(createTransport(connect));
}

/** By `HTTP_PROXY` or `HTTPS_PROXY`, and `NO_PROXY`. Their lower-case forms come first. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const [name, value] = variable(env, url.protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  const [, exceptions] = variable(env, 'no_proxy');
  const entries = exceptions.toLowerCase().split(/[\s,]+/);
  if (!value || isThisMachine(url) || entries.some((entry) => covers(entry, url))) return undefined;
  const proxy = URL.parse(value.includes('://') ? value : `http://${value}`);
  if (proxy && /^https?:$/.test(proxy.protocol)) return proxy;
  // The value is not repeated, since it may hold a password.
  const message = `Set ${name} to an http:// or https:// proxy, or list ${url.hostname} in NO_PROXY.`;
  throw new MurmurError('invalid', 'bad_setting', message);
}

function variable(env: Environment, lowerCase: string): [name: string, value: string] {
  const name = env[lowerCase]?.trim() ? lowerCase : lowerCase.toUpperCase();
  return [name, env[name]?.trim() ?? ''];
}

/** An entry is `*`, a range, or an address or a domain with an optional port. */
function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const address = parseAddress(url.hostname);
  if (ipaddr.isValidCIDR(entry)) {
    const [base, bits] = ipaddr.parseCIDR(entry);
    return address?.kind() === base.kind() && address.match(base, bits);
  }
  const [, host = entry, port] = isIP(entry) ? [] : (/^(.+):(\d+)$/.exec(entry) ?? []);
  if (port && Number(port) !== portOf(url)) return false;
  if (address) return parseAddress(host)?.toString() === address.toString();
  const domain = host.replace(/^\*?\.|\.$/g, '');
  return domain !== '' && `.${url.hostname.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}
