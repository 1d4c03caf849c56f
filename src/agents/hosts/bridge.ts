// Serves the `--mcp` servers to a host on loopback, for the length of one task. A host that
// started them itself would hand them its login and our token, run them in its empty folder, and
// carry on in silence without one that fails.
import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import {
  CallToolRequestSchema,
  type CallToolResult,
  ListToolsRequestSchema,
} from '@modelcontextprotocol/sdk/types.js';
import { sha256 } from '../../base/ids.js';
import { CallFailed, type OwnServer } from '../local/mcp/own-server.js';

export interface Bridge {
  /** By the servers' names. */
  urls: Record<string, string>;
  /** Fires when `until` does, or when a server that has died cannot be started again. */
  signal: AbortSignal;
  close(): void;
}

/** Only a request with `token` is served, since any program on this machine can reach the port. */
export async function openBridge(
  servers: OwnServer[],
  token: string,
  until: AbortSignal,
): Promise<Bridge> {
  const broken = new AbortController();
  const wanted = sha256(`Bearer ${token}`);

  async function serve(req: IncomingMessage, res: ServerResponse): Promise<unknown> {
    if (!timingSafeEqual(sha256(req.headers.authorization ?? ''), wanted)) {
      return res.writeHead(401).end();
    }
    const server = servers.find(({ name }) => req.url === `/${name}`);
    if (!server || req.method !== 'POST') return res.writeHead(server ? 405 : 404).end();
    const front = frontOf(server, (fault) => broken.abort(fault));
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    // If the host hangs up, this also aborts its call.
    res.once('close', () => void front.close());
    await front.connect(transport);
    return transport.handleRequest(req, res);
  }

  const http = createServer((req, res) => void serve(req, res).catch(() => res.destroy()));
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  return {
    urls: Object.fromEntries(servers.map(({ name }) => [name, `${origin}/${name}`])),
    signal: AbortSignal.any([until, broken.signal]),
    close: () => http.close().closeAllConnections(),
  };
}

function frontOf(server: OwnServer, onFault: (fault: unknown) => void): Server {
  const { name, instructions, tools } = server;
  const front = new Server({ name, version: '1' }, { capabilities: { tools: {} }, instructions });
  front.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: tools.map(({ name, description, inputSchema }) => ({
      name,
      description,
      // A host refuses the whole list for one schema that does not say it is of an object.
      inputSchema: { ...(JSON.parse(inputSchema) as object), type: 'object' },
    })),
  }));
  front.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal }) => {
    try {
      return (await server.call(params.name, params.arguments ?? {}, signal)) as CallToolResult;
    } catch (error) {
      if (error instanceof CallFailed) {
        return { isError: true, content: [{ type: 'text', text: error.message }] };
      }
      if (!signal.aborted) onFault(error);
      throw error;
    }
  });
  return front;
}
