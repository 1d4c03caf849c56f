// The MCP skills extension. It fits only the newer SDK's `McpServer`, so each era has one of those
// for these methods, beside the server that has the handshake and the tools.
import {
  McpServer,
  ProtocolError,
  ProtocolErrorCode,
  type ServerContext,
} from '@modelcontextprotocol/server';
import { SKILLS_EXTENSION_ID, SkillsExtension } from '@modelcontextprotocol/server/ext/skills';
import { MurmurError } from '../../../base/errors.js';
import type { Call } from '../../route.js';
import { INFO } from '../info.js';
import { type Line, openLine, type RpcAnswer, type RpcRequest } from '../line.js';
import { type Era, REVISION_2026 } from '../revisions.js';
import {
  type Asking,
  getEntry,
  listEntries,
  listResources,
  readFile,
  readFolder,
} from './source.js';

/** There is no stream on which to tell of changes, so neither `listChanged` nor `subscribe`. */
export const SKILL_CAPABILITIES = {
  resources: {},
  extensions: { [SKILLS_EXTENSION_ID]: { directoryRead: true } },
};

export const SKILL_METHODS = new Set([
  'skills/list',
  'skills/get',
  'resources/list',
  'resources/templates/list',
  'resources/read',
  'resources/directory/read',
]);

interface Context extends Asking {
  /** What the SDK would pass off as the client's fault, such as Postgres being away. */
  failure?: Error;
}

const lines: Partial<Record<Era, Promise<Line<Context>>>> = {};

export async function askForSkills(
  { ctx, caller }: Call,
  era: Era,
  request: RpcRequest,
): Promise<RpcAnswer> {
  const context: Context = { ctx, caller };
  const answer = await (await (lines[era] ??= serve(era))).ask(request, context);
  const { failure, blob } = context;
  if (failure instanceof MurmurError && failure.code === 'reply_too_large') {
    const message = 'This file is too large to share a reply with others; read it by itself.';
    return { error: { code: ProtocolErrorCode.InvalidRequest, message } };
  }
  if (failure) throw failure;
  if (blob === undefined || 'error' in answer) return answer;
  const [contents] = answer.result.contents as object[];
  return { result: { ...answer.result, contents: [{ ...contents, blob }] } };
}

async function serve(era: Era): Promise<Line<Context>> {
  const line = openLine<Context>();
  function answer<T>({ mcpReq }: ServerContext, work: (asking: Asking) => Promise<T>): Promise<T> {
    const context = line.contextOf(mcpReq.id);
    return work(context).catch((error: Error) => {
      if (!(error instanceof ProtocolError)) context.failure = error;
      throw error;
    });
  }
  const extension = new SkillsExtension({
    source: {
      list: ({ cursor }, request) => answer(request, (asking) => listEntries(asking, cursor)),
      get: (uri, request) => answer(request, (asking) => getEntry(asking, uri)),
      read: (uri, request) => answer(request, (asking) => readFile(asking, uri)),
      readDirectory: (uri, _, request) => answer(request, (asking) => readFolder(asking, uri)),
      listResources: (request) => answer(request, listResources),
    },
  });
  const supportedProtocolVersions = era === 2026 ? [REVISION_2026] : undefined;
  const mcp = new McpServer(INFO, { extensions: [extension], supportedProtocolVersions });
  // This revision has no handshake from which a server could learn that it speaks it.
  if (era === 2026) Object.assign(mcp.server, { _negotiatedProtocolVersion: REVISION_2026 });
  await mcp.connect(line.transport);
  return line;
}
