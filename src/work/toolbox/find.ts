import type { MurmurError } from '../../base/errors.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import type { Kit } from '../../pipeline/model/kit.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import type { Claim } from '../claims.js';
import type { WorkContext } from '../context.js';
import { declaredTools } from './declared.js';
import { nameIn, withoutPrefix, wordsAfter } from './names.js';
import { serverUnavailable } from './server-failure.js';
import { serverTools } from './server-tools.js';
import { uiTools } from './show.js';
import type { Tool } from './tool.js';
import { BUILT_IN_TOOLS } from './toolbox.js';

/** What a call is meant for. */
export interface Target {
  /** Under its own name, which is the one that rules see. */
  tool: Tool;
  /** As the task lists it. Approvals and `after` go by this, so two tools never share them. */
  name: string;
  /** Of a built-in tool: what followed its name. */
  words?: string;
  /** Why no call can be sent now. */
  outage?: MurmurError;
}

/** Also finds a tool that permissions hide. It asks no server but the one that may have it. */
export async function findTool(
  ctx: WorkContext,
  claim: Claim,
  kits: Kit[],
  called: string,
): Promise<Target | undefined> {
  const declared = declaredTools(claim).get(called);
  if (declared) return { tool: declared, name: called };
  const own = withoutPrefix(called);
  for (const tool of [...BUILT_IN_TOOLS, ...(await uiTools(claim.subtask))]) {
    const words = wordsAfter(tool.name, own);
    if (words === undefined) continue;
    // These words were meant for the publisher's subcommand, which takes none.
    if (own === called && claim.subtask.subcommands.has(tool.name)) return undefined;
    return { tool, name: nameIn(claim.subtask, tool.name), words };
  }
  const { tools, unavailable } = await serverTools(ctx, claim.publisher_id, kits, { name: own });
  const tool = tools.find(({ name }) => name === own);
  const name = nameIn(claim.subtask, own);
  if (tool) return { tool, name };
  return unavailable[0] && { name, ...outOfReach(own, serverUnavailable(unavailable[0])) };
}

/** A stand-in for a tool whose server does not say what it has. */
function outOfReach(name: string, outage: MurmurError): Omit<Target, 'name'> {
  const inputSchema = compileSchema('{}', DEFAULT_LIMITS);
  const send = (): Promise<never> => Promise.reject(outage);
  return { tool: { name, help: undefined, inputSchema, timeoutMs: 0, after: [], send }, outage };
}
