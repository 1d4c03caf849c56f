// Outside MCP servers on loopback, for Murmur to be the client of.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { Server as Server2025 } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { createMcpHandler, Server } from '@modelcontextprotocol/server';
import { packageRoot } from '../../src/base/package-root.js';

const EVERYTHING = join(
  packageRoot,
  'node_modules/@modelcontextprotocol/server-everything/dist/transports/streamableHttp.js',
);

// It has no setting for its address, and would listen on every interface.
const ON_LOOPBACK = `
  import { Server } from 'node:net';
  const { listen } = Server.prototype;
  Server.prototype.listen = function (port) {
    return listen.call(this, Number(port), '127.0.0.1', () => process.send(this.address()));
  };
  process.on('disconnect', () => process.exit());
  await import(${JSON.stringify(pathToFileURL(EVERYTHING).href)});`;

/**
 * The protocol's reference server, in a process with no environment. Its `gzip-file-as-resource`
 * fetches URLs, so no test allows that tool. Give `port` to start it again at the same address.
 */
export async function startEverything(port = 0) {
  const child = spawn(process.execPath, ['--input-type=module', '--eval', ON_LOOPBACK], {
    env: { PORT: String(port) },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const exited = once(child, 'exit');
  const [bound] = await Promise.race([
    once(child, 'message'),
    exited.then(() => Promise.reject(new Error('server-everything did not start.'))),
  ]);
  return {
    url: `http://${bound.address}:${bound.port}/mcp`,
    port: bound.port,
    close: () => (child.kill('SIGKILL'), exited),
  };
}

/**
 * A server on the official SDK. A tool is `{ name, description?, inputSchema?, run? }`, and
 * `run(args, { session, server, signal })` answers with a text or a whole result; without it, the
 * tool answers with its args as JSON. `style` is `stateful` or `stateless` (both of 2025) or `2026`.
 *
 * `tools` and `intercept` may be replaced while it runs. `intercept(request, res)` sees each request
 * first, and answers true if it has taken it. `requests` are all that came, and `calls` what ran.
 */
export async function startMcpServer(tools, { style = 'stateful', pageSize = Infinity } = {}) {
  const sessions = new Map();
  const self = { tools, sessions, requests: [], calls: [], intercept: undefined };

  function list({ params }) {
    const from = Number(params?.cursor ?? 0);
    const page = self.tools
      .slice(from, from + pageSize)
      .map((tool) => ({ inputSchema: { type: 'object' }, ...tool, run: undefined }));
    const more = from + pageSize < self.tools.length;
    return { tools: page, nextCursor: more ? String(from + pageSize) : undefined };
  }

  async function call({ params: { name, arguments: args } }, around) {
    const tool = self.tools.find((it) => it.name === name);
    if (!tool) throw Object.assign(new Error(`Unknown tool: ${name}`), { code: -32602 });
    self.calls.push({ name, args, session: around.session });
    const result = await (tool.run ?? ((it) => JSON.stringify(it)))(args, around);
    return typeof result === 'string' ? { content: [{ type: 'text', text: result }] } : result;
  }

  const about = [{ name: 'scripted', version: '1.0.0' }, { capabilities: { tools: {} } }];
  const modern = createMcpHandler(
    () => {
      const server = new Server(...about);
      server.setRequestHandler('tools/list', list);
      server.setRequestHandler('tools/call', (request, { mcpReq }) =>
        call(request, { server, signal: mcpReq.signal }),
      );
      return server;
    },
    { legacy: 'reject' },
  );

  async function serve2026({ method, headers, text: body }, res) {
    const gone = new AbortController();
    res.on('close', () => gone.abort());
    const init = { method, headers, body: body || undefined, signal: gone.signal };
    const reply = await modern.fetch(new Request(self.url, init));
    res.writeHead(reply.status, Object.fromEntries(reply.headers));
    await pipeline(reply.body ? Readable.fromWeb(reply.body) : [], res).catch(() => undefined);
  }

  async function serve2025({ headers, json }, req, res) {
    const known = headers['mcp-session-id'];
    if (known && !sessions.has(known)) return res.writeHead(404).end('No such session.');
    if (known) return sessions.get(known).handleRequest(req, res, json);
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: style === 'stateful' ? randomUUID : undefined,
      enableJsonResponse: style === 'stateless',
      onsessioninitialized: (id) => void sessions.set(id, transport),
      onsessionclosed: (id) => void sessions.delete(id),
    });
    const server = new Server2025(...about);
    server.setRequestHandler(ListToolsRequestSchema, list);
    server.setRequestHandler(CallToolRequestSchema, (request, extra) =>
      call(request, { ...extra, server, session: extra.sessionId }),
    );
    await server.connect(transport);
    await transport.handleRequest(req, res, json);
  }

  const http = createServer(async (req, res) => {
    const body = await text(req).catch(() => '');
    const { method, url, headers } = req;
    const request = { method, url, headers, text: body, json: body ? JSON.parse(body) : undefined };
    self.requests.push(request);
    if (await self.intercept?.(request, res)) return;
    await (style === '2026' ? serve2026(request, res) : serve2025(request, req, res));
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(self, {
    url: `http://127.0.0.1:${http.address().port}/mcp`,
    http,
    async close() {
      await Promise.all([modern.close(), ...[...sessions.values()].map((it) => it.close())]);
      http.closeAllConnections();
      await new Promise((resolve) => http.close(resolve));
    },
  });
}
