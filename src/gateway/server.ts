import { once } from 'node:events';
import { createServer, IncomingMessage, type ServerOptions, ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Express } from 'express';
import { MurmurError, messageOf } from '../base/errors.js';
import { createApp } from './app.js';
import type { GatewayContext } from './context.js';

export interface Gateway {
  url: string;
  /** Takes no more connections, and lets the requests under way finish. */
  drain(): Promise<void>;
}

// The longest request is a subcommand call.
const DRAIN_MS = 55_000;

export async function startGateway(ctx: GatewayContext, port: number): Promise<Gateway> {
  const app = createApp(ctx);
  // Longer than the usual load balancer keeps an idle connection, so that it closes first.
  const server = createServer({ keepAliveTimeout: 65_000, ...messageClasses(app) }, app);
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
  });
  server.listen({ host: ctx.host, port, backlog: 4096 });
  await once(server, 'listening').catch((error: NodeJS.ErrnoException) => {
    const message =
      error.code === 'EADDRINUSE'
        ? `Port ${port} is in use: stop what is on it, or choose another with --port.`
        : `Cannot listen on ${ctx.host}:${port} (${messageOf(error)}): check --host and --port.`;
    throw new MurmurError('invalid', 'cannot_listen', message);
  });
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`,
    async drain() {
      const closed = new Promise((resolve) => server.close(resolve));
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Browsers and fetch open connections ahead of need, and Node does not count those as idle.
        for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
      }, 20);
      // A client that keeps its connection busy is told to leave with its next reply.
      server.prependListener('request', (_, res) => res.setHeader('connection', 'close'));
      const limit = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await closed;
      clearInterval(sweep);
      clearTimeout(limit);
    },
  };
}

/**
 * Express changes the prototype of each request and reply, after which V8 has no fast path for
 * them. Made from these classes, they have that prototype from the start.
 */
function messageClasses(app: Express): ServerOptions {
  class Request extends IncomingMessage {}
  class Reply<Asked extends IncomingMessage> extends ServerResponse<Asked> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Reply.prototype, app.response) as Express['response'];
  return { IncomingMessage: Request, ServerResponse: Reply };
}
