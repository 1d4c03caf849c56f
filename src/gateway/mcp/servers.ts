import { Server as Server2025 } from '@modelcontextprotocol/sdk/server/index.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { Server } from '@modelcontextprotocol/server';
import { INFO } from './info.js';
import { type Line, openLine } from './line.js';
import { type Era, REVISION_2026 } from './revisions.js';

export type ToolResult = { content: [{ type: 'text'; text: string }]; isError: boolean };
export type ToolPage = {
  tools: {
    name: string;
    title: string;
    description: string;
    inputSchema: { type: 'object' };
    annotations: Record<string, boolean>;
  }[];
  nextCursor?: string;
};

/** The tools of the request at hand. */
export interface Tools {
  list(cursor: string | undefined): Promise<ToolPage>;
  call(name: string): Promise<ToolResult>;
}

export interface ServerOptions {
  capabilities: { tools: object };
  instructions: string;
}

async function serve2025(options: ServerOptions): Promise<Line<Tools>> {
  const line = openLine<Tools>();
  const server = new Server2025(INFO, options);
  server.setRequestHandler(ListToolsRequestSchema, ({ params }, { requestId }) =>
    line.contextOf(requestId).list(params?.cursor),
  );
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { requestId }) =>
    line.contextOf(requestId).call(params.name),
  );
  await server.connect(line.transport);
  return line;
}

/** This revision has no handshake from which a server could learn that it speaks it. */
class Server2026 extends Server {
  protected override _negotiatedProtocolVersion = REVISION_2026;
}

async function serve2026(options: ServerOptions): Promise<Line<Tools>> {
  const line = openLine<Tools>();
  const server = new Server2026(INFO, { ...options, supportedProtocolVersions: [REVISION_2026] });
  server.setRequestHandler('tools/list', ({ params }, { mcpReq }) =>
    line.contextOf(mcpReq.id).list(params?.cursor),
  );
  server.setRequestHandler('tools/call', ({ params }, { mcpReq }) =>
    line.contextOf(mcpReq.id).call(params.name),
  );
  await server.connect(line.transport);
  return line;
}

/** An endpoint's one server for each era. It remembers nothing that a reply depends on. */
export function serversWith(options: ServerOptions): (era: Era) => Promise<Line<Tools>> {
  const lines: Partial<Record<Era, Promise<Line<Tools>>>> = {};
  return (era) => (lines[era] ??= era === 2025 ? serve2025(options) : serve2026(options));
}
