// A tool of an outside MCP server, as the subcommand `<server>__<tool>`.
import { validationError } from '../../base/errors.js';
import { callTool, type ToolCall } from '../../knowledge/servers/call.js';
import type { Listing, ServersContext } from '../../knowledge/servers/context.js';
import { ServerFault } from '../../knowledge/servers/fault.js';
import { doubtList, knownSoon } from '../../knowledge/servers/lists.js';
import type { OutsideServer } from '../../knowledge/servers/server.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import { serverOf } from '../../tracing/span.js';
import type { ToolReply } from '../endpoint.js';
import { failedServerCall } from './server-failure.js';
import type { Tool, ToolUse } from './tool.js';

const BETWEEN = '__';

// Made once for each listing, since search terms and the verdicts of rules are cached by Tool.
const made = new WeakMap<Listing, Map<string, Tool>>();

/** The server's own name for a subcommand. Undefined if it is not of that server. */
export function nameOnServer(serverId: string, subcommand: string): string | undefined {
  const prefix = serverId + BETWEEN;
  return subcommand.startsWith(prefix) ? subcommand.slice(prefix.length) : undefined;
}

/** By the names of their subcommands. */
export function toolsOf(
  { settings }: ServersContext,
  server: OutsideServer,
  listing: Listing,
): Map<string, Tool> {
  let tools = made.get(listing);
  if (tools) return tools;
  tools = new Map();
  for (const tool of listing.tools) {
    const name = server.id + BETWEEN + tool.name;
    tools.set(name, {
      name,
      server: server.id,
      help: tool.description,
      inputSchema: compileSchema(tool.inputSchema, settings.limits),
      outputSchema: tool.outputSchema,
      timeoutMs: server.timeoutMs,
      after: [],
      latest: (ctx) => latest(ctx, server, name),
      send: (ctx, use) => send(ctx, { server, listing, tool }, use),
    });
  }
  made.set(listing, tools);
  return tools;
}

async function latest(
  ctx: ServersContext,
  server: OutsideServer,
  name: string,
): Promise<Tool | undefined> {
  doubtList(ctx, server);
  const { listing } = await knownSoon(ctx, server);
  return listing && toolsOf(ctx, server, listing).get(name);
}

async function send(
  ctx: ServersContext,
  target: Omit<ToolCall, 'args' | 'claimHash'>,
  { call: { args, claim, span }, token }: ToolUse,
): Promise<ToolReply> {
  // A server's schema may allow anything, and its descriptions may ask for anything.
  const message = !args.trimStart().startsWith('{')
    ? 'must be object'
    : args.includes(token) && 'must not hold your claim, which is not for outside servers';
  if (message) throw validationError([{ pointer: '', message }], 'The call was not sent.');
  span?.set(serverOf(target.server.url));
  const call = { ...target, args, claimHash: claim.claim_hash, trace: span?.headers };
  return callTool(ctx, call).catch((error: unknown) => {
    throw error instanceof ServerFault ? failedServerCall(target.server.id, error) : error;
  });
}
