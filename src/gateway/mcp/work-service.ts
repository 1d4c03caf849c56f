// What `/mcp` offers: agents' three tools, and skills.
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { errorEnvelope } from '../../base/errors.js';
import { type JsonText, toJson } from '../../base/json-text.js';
import type { ToolReply } from '../../work/endpoint.js';
import { fitReply } from '../../work/reading/kept-replies.js';
import { lesserOf } from '../rest/work-schemas.js';
import type { Call } from '../route.js';
import { readArguments } from './arguments.js';
import type { RequestId } from './cancellation.js';
import { INSTRUCTIONS } from './instructions.js';
import { serversWith } from './servers.js';
import { type Envelope, refusalOf, type Service } from './service.js';
import { askForSkills, SKILL_CAPABILITIES, SKILL_METHODS } from './skills/server.js';
import { TOOL_LIST, TOOL_NAMES, TOOLS } from './tools.js';

type Query = { max_chars?: number };

export const workService: Service<Query> = {
  lineTo: serversWith({
    capabilities: { tools: {}, ...SKILL_CAPABILITIES },
    instructions: INSTRUCTIONS,
  }),
  listTools: () => Promise.resolve({ tools: TOOL_LIST }),
  callTool,
  askOther: (call, era, request) =>
    SKILL_METHODS.has(request.method) ? askForSkills(call, era, request) : undefined,
};

async function callTool(
  call: Call<Query>,
  name: string,
  sent: JsonText | undefined,
  id: RequestId,
): Promise<Envelope> {
  const tool = TOOLS.find((tool) => tool.name === name);
  if (!tool) {
    const message = `No such tool: use ${TOOL_NAMES.join(', ')}. Subcommands are called through task_tool.`;
    throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
  }
  const { ctx, caller } = call;
  let maxChars = call.query.max_chars;
  let claim = '';
  let reply: ToolReply;
  try {
    const args = readArguments(tool.inputSchema, sent, ctx.settings.limits);
    const common = args as { claim?: string; max_chars?: number };
    claim = common.claim ?? '';
    maxChars = lesserOf(maxChars, common.max_chars);
    reply = await tool.run(call, args, { id, maxChars });
  } catch (err) {
    const accepted = tool.name === 'submit_result' ? false : undefined;
    reply = { ok: false, text: toJson({ ...errorEnvelope(refusalOf(call, err)), accepted }) };
  }
  const text = await fitReply(ctx, caller, claim, reply.text, maxChars);
  return { ok: reply.ok, text, isBounded: maxChars !== undefined };
}
