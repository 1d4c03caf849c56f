import type { Tool } from '@modelcontextprotocol/client';
import { depthOf, type JsonText, members } from '../../base/json-text.js';
import { describeLimit } from '../../base/limits.js';
import type { Greeting } from './client.js';
import type { Listing, ServersContext } from './context.js';
import { exchange } from './exchange.js';
import { isRefusal, notMcp, ServerFault } from './fault.js';
import { doubtList } from './lists.js';
import type { OfferedTool } from './offered.js';
import { INVALID_PARAMS, isOfUnknownSession } from './refusal.js';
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
  /** `traceparent` and `tracestate`, if the run has a trace. */
  trace?: Record<string, string>;
}

const SESSION_LOST =
  "The server had restarted or ended this task's session, and has lost whatever earlier calls set up there.";

/** Makes a call, and answers with our envelope. Throws a `ServerFault` if no result came. */
export async function callTool(
  ctx: ServersContext,
  call: ToolCall,
): Promise<{ ok: boolean; text: JsonText }> {
  const deadline = performance.now() + call.server.timeoutMs;
  try {
    return await tryOnce(ctx, call, deadline);
  } catch (error) {
    if (!(error instanceof ServerFault) || error.cause !== 'session_lost') throw error;
  }
  // The server turned the call away unread, and the protocol says to begin a new session.
  return tryOnce(ctx, call, deadline, SESSION_LOST).catch((error: unknown) => {
    throw error instanceof ServerFault ? error.with({ notice: SESSION_LOST }) : error;
  });
}

async function tryOnce(
  ctx: ServersContext,
  call: ToolCall,
  deadline: number,
  notice?: string,
): Promise<{ ok: boolean; text: JsonText }> {
  const { server } = call;
  const { limits } = ctx.settings;
  const greeting = await greetingFor(ctx, call, deadline);
  const result = await send(ctx, call, greeting, deadline).catch(async (error: unknown) => {
    throw error instanceof ServerFault ? await explained(ctx, call, greeting, error) : error;
  });
  if (depthOf(result) > limits.depth) {
    throw notMcp(`its result nests deeper than ${describeLimit(limits, 'depth')}`);
  }
  const failed = members(result)?.get('isError') === 'true';
  // Some servers say in this way that a tool has gone, or takes other arguments now.
  if (failed && result.includes(String(INVALID_PARAMS))) doubtList(ctx, server);
  return replyOf(result, server.secrecy[failed ? 'strict' : 'usual'](), notice);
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
    throw error.with({ mayHaveActed: false });
  });
}

function send(
  ctx: ServersContext,
  { server, tool, args, trace }: ToolCall,
  opening: Greeting,
  deadline: number,
): Promise<JsonText> {
  const { name } = tool;
  const params = {
    name,
    arguments: JSON.parse(args) as Record<string, unknown>,
    ...(trace && { _meta: trace }),
  };
  // From it the client copies some args into headers. Without it, it may list and call again.
  const toolDefinition = { name, inputSchema: JSON.parse(tool.inputSchema) as Tool['inputSchema'] };
  const terms = { opening, deadline, args, maxBytes: ctx.settings.limits.subcommandBytes };
  // MCP's place for them is `_meta`, but most servers' tracing looks only at headers.
  const headers = server.headers && { ...server.headers, ...trace };
  return exchange(ctx, { ...server, headers }, terms, ({ ask }) =>
    ask((client, options) => client.callTool(params, { ...options, toolDefinition })),
  );
}

/** Learns from a refusal: that the list of tools may be out of date, or the session gone. */
async function explained(
  ctx: ServersContext,
  { server, claimHash }: ToolCall,
  { sessionId }: Greeting,
  fault: ServerFault,
): Promise<ServerFault> {
  if (isRefusal(fault)) doubtList(ctx, server);
  if (!sessionId || !isOfUnknownSession(fault)) return fault;
  await forgetSession(ctx, server, claimHash, sessionId);
  const message = 'does not know the session that it gave this task';
  return new ServerFault('session_lost', message, {
    mayHaveActed: false,
    status: fault.facts.status,
  });
}
