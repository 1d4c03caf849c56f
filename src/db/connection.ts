import type { Socket } from 'node:net';
import { Client, type ClientConfig } from 'pg';
import { connectFault, offersNoTls, sqlState } from './faults.js';
import type { Target } from './target.js';

/** One connection to Postgres, which can be ended even when the other side does not answer. */
export interface Connection {
  client: Client;
  isAlive(): boolean;
  /** Resolves when it ends: with the reason, unless the server answered our `close`. */
  ended: Promise<Error | undefined>;
  /** While an answer is due, a value that changes whenever bytes move. Otherwise undefined. */
  progress(): string | undefined;
  /** Fails its statements with `reason`, at once. */
  cut(reason: Error): void;
  close(): Promise<void>;
}

export const CONNECT_MS = 10_000;
const GOODBYE_MS = 1000;
const NOT_ADMITTED = '28000';

/** Connects and runs `prepare`, under one time limit. Throws a fault that names the cause. */
export async function connect<Prepared>(
  target: Target,
  signal: AbortSignal,
  prepare: (connection: Connection) => Promise<Prepared>,
): Promise<Prepared> {
  let connection: Connection | undefined;
  let givenUp: Error | undefined;
  const giveUp = (why: string): void => connection?.cut((givenUp = new Error(why)));
  const abort = (): void => giveUp('no longer needed');
  const limit = setTimeout(giveUp, CONNECT_MS, `no answer in ${CONNECT_MS / 1000} s`);
  signal.addEventListener('abort', abort);
  try {
    let refusal: unknown;
    for (const options of target.tries) {
      signal.throwIfAborted();
      connection = createConnection(options);
      try {
        await connection.client.connect();
      } catch (error) {
        connection.cut(error as Error);
        if (givenUp || !mayDependOnTls(error)) throw error;
        // Of two refusals the one over TLS says more, unless all it says is that there is none.
        if (!refusal || (options.ssl ? !offersNoTls(error) : offersNoTls(refusal))) refusal = error;
        continue;
      }
      return await prepare(connection);
    }
    throw refusal;
  } catch (error) {
    void connection?.close();
    throw connectFault(givenUp ?? error, target);
  } finally {
    clearTimeout(limit);
    signal.removeEventListener('abort', abort);
  }
}

/** Whether trying the other way, with TLS or without, could end differently. */
function mayDependOnTls(error: unknown): boolean {
  const state = sqlState(error);
  // PgBouncer gives every refusal the code of a protocol violation.
  if (state) return state === NOT_ADMITTED || state === '08P01';
  const { syscall } = error as NodeJS.ErrnoException;
  return !(error instanceof AggregateError || syscall === 'connect' || syscall === 'getaddrinfo');
}

function createConnection(options: ClientConfig): Connection {
  const client = new Client(options) as Client & { readyForQuery?: boolean };
  // Taken before TLS wraps it. Only the queue's size shows that a long write is getting on.
  const socket = client.connection.stream as Socket & { _handle?: { writeQueueSize?: number } };
  let alive = true;
  let announce: (reason: Error | undefined) => void;
  const ended = new Promise<Error | undefined>((resolve) => (announce = resolve));
  const cut = (reason: Error): void => {
    alive = false;
    announce(reason);
    client.connection.stream.destroy(reason);
  };
  client.on('error', cut);
  return {
    client,
    ended,
    cut,
    isAlive: () => alive,
    progress: () =>
      client.readyForQuery ? undefined : `${socket.bytesRead} ${socket._handle?.writeQueueSize}`,
    async close() {
      if (!alive) return;
      alive = false;
      // The driver waits for the server to hang up.
      const limit = setTimeout(cut, GOODBYE_MS, new Error('The connection was closed'));
      await client.end();
      clearTimeout(limit);
      announce(undefined);
    },
  };
}
