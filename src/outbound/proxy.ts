import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { isIPv6, type Socket } from 'node:net';
import { faultOf, NetworkFault } from '../client/network-fault.js';
import { loginOf } from './login.js';
import { systemResolver } from './resolver.js';
import { type Dial, dialTcp, hostOf, portOf, raceAddresses, secureFor } from './sockets.js';

/** The proxy is its user's own choice, so its address is not judged. */
export async function connectToProxy(
  proxy: URL,
  signal: AbortSignal,
  ca?: string,
): Promise<Socket> {
  try {
    const addresses = await systemResolver(hostOf(proxy));
    const socket = await raceAddresses(addresses, portOf(proxy), dialTcp, signal);
    return await secureFor(proxy, socket, signal, ca);
  } catch (error) {
    throw proxyFault('The proxy could not be reached', error);
  }
}

export function proxyHeaders(proxy: URL): Record<string, string> {
  const login = loginOf(proxy);
  return login ? { 'proxy-authorization': login.authorization } : {};
}

/** Dials through a `CONNECT` tunnel. Given a name for an address, the proxy looks it up. */
export function dialThrough(proxy: URL, ca?: string): Dial {
  return async (address, port, signal) => {
    const socket = await connectToProxy(proxy, signal, ca);
    const target = `${isIPv6(address) ? `[${address}]` : address}:${port}`;
    const asked = request({
      method: 'CONNECT',
      path: target,
      headers: { host: target, connection: 'keep-alive', ...proxyHeaders(proxy) },
      createConnection: () => socket,
    });
    asked.on('error', () => undefined).end();
    let reply: IncomingMessage;
    try {
      [reply] = (await once(asked, 'connect', { signal })) as [IncomingMessage];
    } catch (error) {
      socket.destroy();
      throw proxyFault('The proxy opened no tunnel', error);
    }
    const status = reply.statusCode!;
    if (status >= 200 && status < 300) return socket;
    socket.destroy();
    throw new NetworkFault('proxy', `${refusalOf(status)} (HTTP ${status}).`);
  };
}

function refusalOf(status: number): string {
  if (status === 407) return 'The proxy wants a user and password, or other ones';
  return status >= 500 ? 'The proxy could not reach the host' : 'The proxy refused the host';
}

function proxyFault(what: string, error: unknown): NetworkFault {
  const { message } = faultOf(error, 'connecting');
  return new NetworkFault('proxy', `${what}: ${message[0]!.toLowerCase()}${message.slice(1)}`);
}
