import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import { MurmurError } from '../base/errors.js';

export const LOOPBACK = '127.0.0.1';

/**
 * Drawn from below the range that the system gives to outgoing connections, so that none of them
 * takes the port before a server has bound it, or while it restarts.
 */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(15_000, 32_000);
    const fault = await listenFault(port);
    if (!fault) return port;
    if (fault.code !== 'EADDRINUSE') throw fault;
  }
}

/** `ports` is keyed by the option that would change each, such as `--port`. 0 is always free. */
export async function requireFreePorts(ports: Record<string, number>): Promise<void> {
  const asked = Object.entries(ports).filter(([, port]) => port !== 0);
  for (const [option, port] of asked) {
    const [first] = asked.find(([, other]) => other === port)!;
    if (first !== option) refuse(`${first} and ${option} are both ${port}: change one of them.`);
    const fault = await listenFault(port);
    if (fault?.code === 'EADDRINUSE') {
      refuse(`Port ${port} is in use: stop what is on it, or choose another with ${option}.`);
    }
    if (fault)
      refuse(`Cannot listen on port ${port} (${fault.code}): choose another with ${option}.`);
  }
}

function refuse(message: string): never {
  throw new MurmurError('conflict', 'cannot_listen', message);
}

function listenFault(port: number): Promise<NodeJS.ErrnoException | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.once('error', resolve);
    server.listen(port, LOOPBACK, () => server.close(() => resolve(undefined)));
  });
}
