// The tools of outside MCP servers, as subcommands named `<server>__<tool>`.
import { MurmurError, validationError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { callTool, type ToolCall } from '../../knowledge/servers/call.js';
import type { Known, Listing, ServersContext } from '../../knowledge/servers/context.js';
import { describeFault, ServerFault } from '../../knowledge/servers/fault.js';
import { knownFor, knownSoon } from '../../knowledge/servers/lists.js';
import { type OutsideServer, serversOf } from '../../knowledge/servers/server.js';
import type { Kit } from '../../pipeline/model/kit.js';
import type { Matcher } from '../../pipeline/model/matcher.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import type { ToolReply } from '../endpoint.js';
import { failedServerCall } from './server-failure.js';
import type { Tool, ToolUse } from './tool.js';

export interface ServerTools {
  tools: Tool[];
  unavailable: { server: string; message: string }[];
}

const BETWEEN = '__';

// A listing's tools, and those that each `allow` matches, stay the same objects while it is kept.
const made = new WeakMap<Listing, { all: Tool[]; allowed: WeakMap<Matcher[], Set<Tool>> }>();

/**
 * What these kits allow of their servers' tools. A server that is down or slow holds it up briefly
 * at most. With `name` it gives that tool alone, and asks only the server that would have it.
 */
export async function serverTools(
  ctx: ServersContext,
  publisherId: string,
  kits: Kit[],
  { name }: { name?: string } = {},
): Promise<ServerTools> {
  const grants = kits
    .flatMap(({ tools }) => tools)
    .filter(({ server, allow }) => name === undefined || allows(allow, server, name));
  if (grants.length === 0) return { tools: [], unavailable: [] };
  const servers = await serversOf(ctx, publisherId);

  async function ofServer(id: string): Promise<Tool[] | string> {
    const server = servers.get(id);
    if (!server) return `The MCP server ${quote(id)} is not configured.`;
    const own = name?.slice(id.length + BETWEEN.length);
    const known = await (own === undefined ? knownSoon(ctx, server) : knownFor(ctx, server, own));
    const { listing } = known;
    if (!listing) return whyUnlisted(id, known);
    const lists = grants.filter((it) => it.server === id).map(({ allow }) => allow);
    const tools = await allowedOf(ctx, server, listing, lists);
    if (name === undefined) return tools;
    const named = tools.filter((tool) => tool.name === name);
    const problem = listing.leftOut.find((it) => it.name === own)?.problem;
    if (named.length > 0 || (!problem && !known.fault)) return named;
    return problem ? `That tool cannot be used: ${problem}.` : whyUnlisted(id, known);
  }

  const ids = [...new Set(grants.map(({ server }) => server))];
  const found = await Promise.all(ids.map((id) => ofServer(id).catch(whyNotNow)));
  return {
    tools: found.flatMap((it) => (typeof it === 'string' ? [] : it)),
    unavailable: found.flatMap((it, at) =>
      typeof it === 'string' ? { server: ids[at]!, message: it } : [],
    ),
  };
}

function allows(allow: Matcher[], server: string, name: string): boolean {
  const prefix = server + BETWEEN;
  return name.startsWith(prefix) && allow.some((matches) => matches(name.slice(prefix.length)));
}

function whyUnlisted(id: string, { fault }: Known): string {
  if (fault) return describeFault(id, fault);
  return `The MCP server ${quote(id)} is slow to list its tools; ask for "help" in a little while.`;
}

/** A pull has its claim by now, and is not to fail because its publisher is out of turns. */
function whyNotNow(error: unknown): string {
  if (error instanceof MurmurError && error.kind === 'rate_limited') return error.message;
  throw error;
}

async function allowedOf(
  ctx: ServersContext,
  server: OutsideServer,
  listing: Listing,
  lists: Matcher[][],
): Promise<Tool[]> {
  if (!made.has(listing)) {
    made.set(listing, { all: toolsOf(ctx, server, listing), allowed: new WeakMap() });
  }
  const { all, allowed } = made.get(listing)!;
  for (const allow of lists.filter((it) => !allowed.has(it))) {
    const matching = (): Tool[] => all.filter(({ name }) => allows(allow, server.id, name));
    allowed.set(allow, new Set(await ctx.inTurn(server.publisherId, matching)));
  }
  return all.filter((tool) => lists.some((allow) => allowed.get(allow)!.has(tool)));
}

function toolsOf({ settings }: ServersContext, server: OutsideServer, listing: Listing): Tool[] {
  return listing.tools.map((tool) => ({
    name: server.id + BETWEEN + tool.name,
    server: server.id,
    help: tool.description,
    inputSchema: compileSchema(tool.inputSchema, settings.limits),
    outputSchema: tool.outputSchema,
    timeoutMs: server.timeoutMs,
    after: [],
    send: (ctx, use) => send(ctx, { server, listing, tool }, use),
  }));
}

async function send(
  ctx: ServersContext,
  target: Omit<ToolCall, 'args' | 'claimHash'>,
  { call: { args, claim }, token }: ToolUse,
): Promise<ToolReply> {
  // A server's schema may allow anything, and its descriptions may ask for anything.
  const message = !args.trimStart().startsWith('{')
    ? 'must be object'
    : args.includes(token) && 'must not hold your claim, which is not for outside servers';
  if (message) throw validationError([{ pointer: '', message }], 'The call was not sent.');
  return callTool(ctx, { ...target, args, claimHash: claim.claim_hash }).catch((error: unknown) => {
    throw error instanceof ServerFault ? failedServerCall(target.server.id, error) : error;
  });
}
