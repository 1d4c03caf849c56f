// What a server offers now, or why that is not known, for its publisher's admin.
import { setImmediate } from 'node:timers/promises';
import { getEntry } from '../../config/entries.js';
import { mcpServers } from '../../config/kinds/mcp-servers.js';
import { compileFault } from '../../pipeline/schema/compile.js';
import type { ServersContext } from './context.js';
import { type Cause, describeFault } from './fault.js';
import { knownNow } from './lists.js';
import type { Offer } from './offered.js';
import { serversOf } from './server.js';

export interface Inspection extends Offer {
  /** With one, the tools are those that were last listed, if any were. */
  fault: { cause: Cause; message: string } | null;
}

// Schemas that there is no time for are compiled when they are first used, as all are.
const COMPILING_MS = 3000;

export async function inspectServer(
  ctx: ServersContext,
  publisherId: string,
  id: string,
): Promise<Inspection> {
  const server = (await serversOf(ctx, publisherId)).get(id);
  if (!server) {
    // This refuses, unless it has just been added.
    await getEntry(ctx.db, publisherId, mcpServers, id);
    return inspectServer(ctx, publisherId, id);
  }
  const { listing, fault } = await knownNow(ctx, server);
  const offer: Offer = { tools: [], leftOut: [...(listing?.leftOut ?? [])] };
  const until = performance.now() + COMPILING_MS;
  const compiled = new Map();
  for (const tool of listing?.tools ?? []) {
    await setImmediate();
    const why =
      performance.now() < until &&
      (await ctx.inTurn(publisherId, () =>
        compileFault(tool.inputSchema, ctx.settings.limits, compiled),
      ));
    if (why) offer.leftOut.push({ name: tool.name, problem: `its input schema is faulty: ${why}` });
    else offer.tools.push(tool);
  }
  return {
    ...offer,
    fault: fault ? { cause: fault.cause, message: describeFault(id, fault) } : null,
  };
}
