import { Server as Server2025 } from '@modelcontextprotocol/sdk/server/index.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { Server } from '@modelcontextprotocol/server';
import { INFO } from './info.js';
import { INSTRUCTIONS } from './instructions.js';
import { type Line, openLine } from './line.js';
import { type Era, REVISION_2026 } from './revisions.js';
import { SKILL_CAPABILITIES } from './skills/server.js';
import { TOOL_LIST } from './tools.js';

export type ToolResult = { content: [{ type: 'text'; text: string }]; isError: boolean };

/** Calls the named tool for the request at hand. */
export type RunTool = (name: string) => Promise<ToolResult>;

const OPTIONS = { capabilities: { tools: {}, ...SKILL_CAPABILITIES }, instructions: INSTRUCTIONS };

async function serve2025(): Promise<Line<RunTool>> {
  const line = openLine<RunTool>();
  const server = new Server2025(INFO, OPTIONS);
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: TOOL_LIST }));
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { requestId }) =>
    line.contextOf(requestId)(params.name),
  );
  await server.connect(line.transport);
  return line;
}

/** This revision has no handshake from which a server could learn that it speaks it. */
class Server2026 extends Server {
  protected override _negotiatedProtocolVersion = REVISION_2026;
}

async function serve2026(): Promise<Line<RunTool>> {
  const line = openLine<RunTool>();
  const server = new Server2026(INFO, { ...OPTIONS, supportedProtocolVersions: [REVISION_2026] });
  server.setRequestHandler('tools/list', () => ({ tools: TOOL_LIST }));
  server.setRequestHandler('tools/call', ({ params }, { mcpReq }) =>
    line.contextOf(mcpReq.id)(params.name),
  );
  await server.connect(line.transport);
  return line;
}

const lines: Partial<Record<Era, Promise<Line<RunTool>>>> = {};

/** The process's one server for an era. It remembers nothing that a reply depends on. */
export function lineTo(era: Era): Promise<Line<RunTool>> {
  return (lines[era] ??= era === 2025 ? serve2025() : serve2026());
}
