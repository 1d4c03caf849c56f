import { once } from 'node:events';
import { createServer } from 'node:net';
import { Client } from 'pg';

const SSL_REQUEST = 80877103;
// AuthenticationOk, a made-up BackendKeyData, and ReadyForQuery.
const GREETING = Buffer.from(
  '520000000800000000' + '4b0000000c7fffffff00000000' + '5a0000000549',
  'hex',
);
const IDLE = Buffer.from('5a0000000549', 'hex');

/**
 * The least that behaves like a connection pooler, in front of a real database. In the mode
 * `session` a client keeps its backend. In `last used` and `in turn` it gives it back whenever it
 * is idle, and the next to speak gets the newest or the oldest of those given back.
 */
export async function startPooler(url, mode) {
  const sockets = [];
  const free = [];
  const pooler = { mode };

  async function newBackend() {
    const client = new Client(url).on('error', () => undefined);
    await client.connect();
    const backend = { socket: client.connection.stream.removeAllListeners('data') };
    sockets.push(backend.socket.on('data', (bytes) => backend.onData(bytes)));
    return backend;
  }
  free.push(await newBackend(), await newBackend());

  const server = createServer({ noDelay: true }, (client) =>
    serve(client).catch(() => client.destroy()),
  );

  async function serve(client) {
    sockets.push(client.on('error', () => undefined));
    let greeted = false;
    let backend;
    for await (const bytes of client) {
      if (!greeted) {
        greeted = bytes.readInt32BE(4) !== SSL_REQUEST;
        client.write(greeted ? GREETING : 'N');
      } else if (bytes.toString('latin1', 0, 1) === 'X') {
        client.end();
      } else {
        backend ??= (pooler.mode === 'in turn' ? free.shift() : free.pop()) ?? (await newBackend());
        backend.onData = (answer) => {
          client.write(answer);
          if (pooler.mode === 'session' || !answer.subarray(-IDLE.length).equals(IDLE)) return;
          if (backend) free.push(backend);
          backend = undefined;
        };
        backend.socket.write(bytes);
      }
    }
  }

  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(pooler, {
    url: Object.assign(new URL(url), { port: server.address().port }).href,
    /** Drops every connection, as a restart does. */
    restart(mode) {
      pooler.mode = mode;
      free.length = 0;
      for (const socket of sockets.splice(0)) socket.end();
    },
    close() {
      pooler.restart(mode);
      return new Promise((resolve) => server.close(resolve));
    },
  });
}
