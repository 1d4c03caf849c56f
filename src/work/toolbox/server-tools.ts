// Which tools of outside MCP servers a task has.
import { eachInSlices } from '../../base/slices.js';
import { quote } from '../../base/wording.js';
import type { Known, Listing, ServersContext } from '../../knowledge/servers/context.js';
import { describeFault } from '../../knowledge/servers/fault.js';
import { knownFor, knownLately, knownSoon } from '../../knowledge/servers/lists.js';
import { type OutsideServer, serversOf } from '../../knowledge/servers/server.js';
import type { Kit } from '../../pipeline/model/kit.js';
import type { Matcher } from '../../pipeline/model/matcher.js';
import type { Toolbox } from './contents.js';
import { nameOnServer, toolsOf } from './server-tool.js';
import type { Tool } from './tool.js';

export interface ServerTools {
  tools: Tool[];
  unavailable: Toolbox['unavailable'];
}

export interface Wanted {
  /** That tool alone. Only the server that would have it is asked. */
  name?: string;
  /** The agent has asked what its tools are now. */
  afresh?: boolean;
}

// Every pull would otherwise match each name against each pattern.
const allowedIn = new WeakMap<Listing, WeakMap<Matcher[], Promise<Set<Tool>>>>();

/** What these kits allow. A server that is down or slow holds it up briefly at most. */
export async function serverTools(
  ctx: ServersContext,
  publisherId: string,
  kits: Kit[],
  { name, afresh }: Wanted = {},
): Promise<ServerTools> {
  const grants = kits
    .flatMap(({ tools }) => tools)
    .filter(({ server, allow }) => name === undefined || allows(allow, server, name));
  if (grants.length === 0) return { tools: [], unavailable: [] };
  const servers = await serversOf(ctx, publisherId);

  /** Its tools, or why there are none. */
  async function ofServer(id: string): Promise<Tool[] | string> {
    const server = servers.get(id);
    if (!server) return `The MCP server ${quote(id)} is not configured.`;
    if (name !== undefined) return oneTool(ctx, server, name);
    const known = await (afresh ? knownLately : knownSoon)(ctx, server);
    const lists = grants.filter((it) => it.server === id).map(({ allow }) => allow);
    return known.listing ? allowedOf(ctx, server, known.listing, lists) : whyUnlisted(id, known);
  }

  const ids = [...new Set(grants.map(({ server }) => server))];
  const found = await Promise.all(ids.map(ofServer));
  return {
    tools: found.flatMap((it) => (typeof it === 'string' ? [] : it)),
    unavailable: found.flatMap((it, at) =>
      typeof it === 'string' ? { server: ids[at]!, message: it } : [],
    ),
  };
}

function allows(allow: Matcher[], server: string, name: string): boolean {
  const own = nameOnServer(server, name);
  return own !== undefined && allow.some((matches) => matches(own));
}

async function oneTool(
  ctx: ServersContext,
  server: OutsideServer,
  name: string,
): Promise<Tool[] | string> {
  const own = nameOnServer(server.id, name)!;
  const known = await knownFor(ctx, server, own);
  const { listing, fault } = known;
  const tool = listing && toolsOf(ctx, server, listing).get(name);
  if (tool) return [tool];
  const problem = listing?.leftOut.find((it) => it.name === own)?.problem;
  if (problem) return `That tool cannot be used: ${problem}.`;
  return listing && !fault ? [] : whyUnlisted(server.id, known);
}

function whyUnlisted(id: string, { fault }: Known): string {
  if (fault) return describeFault(id, fault);
  return `The MCP server ${quote(id)} is slow to list its tools; ask for "help" in a little while.`;
}

async function allowedOf(
  ctx: ServersContext,
  server: OutsideServer,
  listing: Listing,
  lists: Matcher[][],
): Promise<Tool[]> {
  const all = [...toolsOf(ctx, server, listing).values()];
  const allowed = allowedIn.get(listing) ?? new WeakMap<Matcher[], Promise<Set<Tool>>>();
  allowedIn.set(listing, allowed);
  async function match(allow: Matcher[]): Promise<Set<Tool>> {
    const matching = new Set<Tool>();
    await eachInSlices(all, (tool) => allows(allow, server.id, tool.name) && matching.add(tool));
    return matching;
  }
  for (const allow of lists) if (!allowed.has(allow)) allowed.set(allow, match(allow));
  const sets = await Promise.all(lists.map((allow) => allowed.get(allow)!));
  return all.filter((tool) => sets.some((set) => set.has(tool)));
}
