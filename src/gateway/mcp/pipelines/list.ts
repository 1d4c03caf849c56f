import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { toJson } from '../../../base/json-text.js';
import { startablePipelines } from '../../../catalog/list.js';
import type { Call } from '../../route.js';
import type { ToolPage } from '../servers.js';
import type { Query } from './query.js';
import { toolName, toolOf } from './tool.js';

// Pages are large, because some hosts read only the first.
const PAGE_TOOLS = 500;
const PAGE_CHARS = 2 * 1024 * 1024;

const ID = /^[a-z][a-z0-9-]*$/;

/** The cursor is the last pipeline of the page before. */
export async function pipelineTools(
  { ctx, caller, query }: Call<Query>,
  after: string | undefined,
): Promise<ToolPage> {
  if (after && !ID.test(after)) {
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, 'This cursor is not one of ours.');
  }
  const ids = query.pipelines?.split(',');
  const found = await startablePipelines(ctx, caller, { after, ids, limit: PAGE_TOOLS + 1 });
  const tools: ToolPage['tools'] = [];
  let chars = 0;
  for (const { key } of found) {
    if (tools.length === PAGE_TOOLS || chars > PAGE_CHARS) {
      return { tools, nextCursor: found[tools.length - 1]!.id };
    }
    const pipeline = await ctx.pipelines.get(ctx.db, key);
    const tool = await ctx.inTurn(caller.publisherId, () => toolOf(pipeline));
    chars += toJson(tool).length;
    tools.push(tool);
  }
  return { tools };
}

/** The id that a tool's name may stand for. */
export async function pipelineIdOf(
  { ctx, caller, query }: Call<Query>,
  name: string,
): Promise<string | undefined> {
  const ids = query.pipelines?.split(',');
  const [prefix = '', hash] = name.split('_');
  if (!ID.test(prefix)) return undefined;
  if (hash === undefined) return !ids || ids.includes(name) ? name : undefined;
  const found = await startablePipelines(ctx, caller, { prefix, ids, limit: PAGE_TOOLS });
  return found.find(({ id }) => toolName(id) === name)?.id;
}
