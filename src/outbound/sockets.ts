import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { faultOf } from '../client/network-fault.js';

/** Opens a connection to an IP address. Aborting the signal ends the attempt, and no more. */
export type Dial = (address: string, port: number, signal: AbortSignal) => Promise<Socket>;

const HEAD_START_MS = 250;
const MAX_ATTEMPTS_AT_ONCE = 6;

export const dialTcp: Dial = (host, port, signal) => {
  const options = { host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 };
  return whenReady(connect(options), 'connect', signal);
};

export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

/** Adds TLS if the URL is `https`. The certificate must be for the URL's host. */
export async function secureFor(
  url: URL,
  socket: Socket,
  signal: AbortSignal,
  ca?: string,
): Promise<Socket> {
  if (url.protocol !== 'https:') return socket;
  // TLS names no IP address, and no name with a dot at its end.
  const host = hostOf(url).replace(/\.$/, '');
  const servername = isIP(host) ? undefined : host;
  const secured = connectTls({ socket, host, servername, ca, ALPNProtocols: ['http/1.1'] });
  return whenReady(secured, 'secureConnect', signal);
}

/**
 * The first connection to any of these addresses, as in RFC 8305: each attempt has a head start on
 * the next, and goes on beside it. Node's `autoSelectFamily` drops an attempt when it begins the
 * next, and so fails on a slow address that is followed by a dead one.
 */
export function raceAddresses(
  addresses: string[],
  port: number,
  dial: Dial,
  signal: AbortSignal,
): Promise<Socket> {
  const waiting = alternateFamilies(addresses);
  const over = new AbortController();
  const errors: Error[] = [];
  let running = 0;
  let timer: NodeJS.Timeout | undefined;

  return new Promise((resolve, reject) => {
    const finish = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', giveUp);
      over.abort();
    };
    const fail = (error: Error): void => {
      finish();
      reject(error);
    };
    const giveUp = (): void => fail(signal.reason as Error);
    const won = (socket: Socket): void => {
      if (over.signal.aborted) return void socket.destroy();
      finish();
      resolve(socket);
    };
    const lost = (error: Error): void => {
      running--;
      errors.push(error);
      if (running === 0 && waiting.length === 0) fail(mostTelling(errors));
      else beginNext();
    };
    function beginNext(): void {
      clearTimeout(timer);
      if (over.signal.aborted || waiting.length === 0 || running >= MAX_ATTEMPTS_AT_ONCE) return;
      running++;
      dial(waiting.shift()!, port, over.signal).then(won, lost);
      timer = setTimeout(beginNext, HEAD_START_MS);
    }
    signal.addEventListener('abort', giveUp);
    if (signal.aborted) giveUp();
    else beginNext();
  });
}

function alternateFamilies(addresses: string[]): string[] {
  const first = addresses.filter((address) => isIP(address) === isIP(addresses[0]!));
  const other = addresses.filter((address) => !first.includes(address));
  return addresses.flatMap((_, at) => [first[at] ?? [], other[at] ?? []].flat());
}

/** That this machine has no route for IPv6 says less than what an IPv4 address answered. */
function mostTelling(errors: Error[]): Error {
  return errors.find((error) => faultOf(error, 'connecting').kind !== 'no_route') ?? errors[0]!;
}

async function whenReady(socket: Socket, event: string, signal: AbortSignal): Promise<Socket> {
  // An error while the socket passes from one owner to the next must not end the process.
  socket.on('error', () => undefined);
  try {
    await once(socket, event, { signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw signal.aborted ? signal.reason : error;
  }
}
