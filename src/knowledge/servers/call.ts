import type { Tool } from '@modelcontextprotocol/client';
import { depthOf, type JsonText, members } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import type { Greeting } from './client.js';
import type { Listing, ServersContext } from './context.js';
import { exchange } from './exchange.js';
import { isRefusal, notMcp, ServerFault } from './fault.js';
import { doubtList } from './lists.js';
import type { OfferedTool } from './offered.js';
import { replyOf } from './result.js';
import type { OutsideServer } from './server.js';
import { forgetSession, sessionOf } from './sessions.js';

export interface ToolCall {
  server: OutsideServer;
  listing: Listing;
  tool: OfferedTool;
  /** An object. */
  args: JsonText;
  claimHash: Buffer;
}

/** Sends a call once, and answers with our envelope. Throws a `ServerFault` if no result came. */
export async function callTool(
  ctx: ServersContext,
  call: ToolCall,
): Promise<{ ok: boolean; text: JsonText }> {
  const { server } = call;
  const { limits } = ctx.settings;
  const deadline = performance.now() + server.timeoutMs;
  const greeting = await greetingFor(ctx, call, deadline);
  const result = await send(ctx, call, greeting, deadline).catch(async (error: unknown) => {
    throw error instanceof ServerFault ? await explained(ctx, call, greeting, error) : error;
  });
  if (depthOf(result) > limits.depth) {
    throw notMcp(`its result nests deeper than ${describeLimit(limits, 'depth')}`);
  }
  const failed = members(result)?.get('isError') === 'true';
  // Some servers say in this way that a tool has gone, or takes other arguments now.
  if (failed && result.includes('-32602')) doubtList(ctx, server);
  return replyOf(result, server.secrecy[failed ? 'strict' : 'usual']());
}

async function greetingFor(
  ctx: ServersContext,
  { server, listing, claimHash }: ToolCall,
  deadline: number,
): Promise<Greeting> {
  if (listing.opening !== 'session') return listing.opening;
  return sessionOf(ctx, server, claimHash, deadline).catch((error: unknown) => {
    if (!(error instanceof ServerFault)) throw error;
    if (isRefusal(error)) doubtList(ctx, server);
    // It was the handshake that failed, and the call has not been sent.
    throw new ServerFault(error.cause, error.message, { ...error.facts, mayHaveActed: false });
  });
}

function send(
  ctx: ServersContext,
  { server, tool, args }: ToolCall,
  opening: Greeting,
  deadline: number,
): Promise<JsonText> {
  const { name } = tool;
  const params = { name, arguments: JSON.parse(args) as Record<string, unknown> };
  // From it the client copies some args into headers. Without it, it may list and call again.
  const toolDefinition = { name, inputSchema: JSON.parse(tool.inputSchema) as Tool['inputSchema'] };
  const terms = { opening, deadline, args, maxBytes: ctx.settings.limits.subcommandBytes };
  return exchange(ctx, server, terms, ({ ask }) =>
    ask((client, options) => client.callTool(params, { ...options, toolDefinition })),
  );
}

/** A lost session fails the call. To make it in a new one would hide that its state has gone. */
async function explained(
  ctx: ServersContext,
  { server, claimHash }: ToolCall,
  { sessionId }: Greeting,
  fault: ServerFault,
): Promise<ServerFault> {
  if (isRefusal(fault)) doubtList(ctx, server);
  const { status, said = '' } = fault.facts;
  // The protocol says 404. Servers that follow the SDK's first examples say 400.
  const isLost = status === 404 || (status === 400 && /session|not initialized/i.test(said));
  if (!sessionId || !isLost) return fault;
  await forgetSession(ctx, server, claimHash, sessionId);
  const message = "has restarted or ended this task's session, and has lost what it kept there";
  return new ServerFault('session_lost', message, { mayHaveActed: false, status });
}
