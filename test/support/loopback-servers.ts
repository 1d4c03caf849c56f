import { once } from 'node:events';
import { createServer } from 'node:net';
import { createEgressPolicy } from '../../src/outbound/egress.js';
import { createOutbound } from '../../src/outbound/http.js';

/** Servers on loopback and guarded clients for them, all ended after each test. */
export function useLoopback() {
  const stops = [];
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

  /** Answers with the port. */
  async function listen(server) {
    const sockets = [];
    server.on('connection', (socket) => sockets.push(socket.on('error', () => undefined)));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    stops.push(() => {
      server.close();
      for (const socket of sockets) socket.destroy();
    });
    return server.address().port;
  }

  return {
    listen,
    /** A server that speaks no HTTP of its own: `answer` gets the socket once a request is in. */
    raw: (answer) => listen(createServer((socket) => socket.once('data', () => answer(socket)))),
    async closedPort() {
      const server = createServer();
      const port = await listen(server);
      server.close();
      return port;
    },
    /** Every name is 127.0.0.1, so that even a broken guard could reach only these servers. */
    poster({ allow = ['127.0.0.1/32'], resolve = async () => ['127.0.0.1'], ...options } = {}) {
      const outbound = createOutbound(createEgressPolicy(allow), resolve, options);
      stops.push(() => outbound.close());
      const usual = { headers: {}, body: '{}', timeoutMs: 30_000, maxReplyBytes: 10_000 };
      return (url, more) => outbound.post({ url, ...usual, ...more });
    },
  };
}
