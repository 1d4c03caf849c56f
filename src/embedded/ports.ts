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
    const fault = await listenFault(LOOPBACK, port);
    if (!fault) return port;
    if (fault.code !== 'EADDRINUSE') throw fault;
  }
}

/** `option` is what the reader would change, such as `--port`. */
export async function requireFreePort(
  port: number,
  option: string,
  host = LOOPBACK,
): Promise<void> {
  const fault = await listenFault(host, port);
  if (!fault) return;
  const messages: Record<string, string> = {
    EADDRINUSE: `Port ${port} is in use: stop what listens there, or choose another with ${option}.`,
    EACCES: `You may not listen on port ${port}: choose one above 1023 with ${option}.`,
  };
  const message =
    messages[fault.code ?? ''] ?? `Cannot listen on ${host}: give an address of this machine.`;
  throw new MurmurError('conflict', 'cannot_listen', message);
}

function listenFault(host: string, port: number): Promise<NodeJS.ErrnoException | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy());
    server.once('error', resolve);
    server.listen(port, host, () => server.close(() => resolve(undefined)));
  });
}
