import { errorEnvelope, MurmurError } from '../../base/errors.js';
import { type JsonText, toJson } from '../../base/json-text.js';
import type { ToolReply } from '../../work/endpoint.js';
import { fitReply } from '../../work/reading/kept-replies.js';
import { lesserOf } from '../rest/work-schemas.js';
import type { Call } from '../route.js';
import { readArguments } from './arguments.js';
import type { RequestId } from './cancellation.js';
import type { Tool } from './tools.js';

export type McpCall = Call<{ max_chars?: number }>;

/**
 * Answers with the envelope, of a refusal too: a model reads tool results, and seldom gets to see
 * a protocol error. Throws only when the credentials have gone bad, which is the host's business.
 */
export async function callTool(
  call: McpCall,
  tool: Tool,
  sent: JsonText | undefined,
  id: RequestId,
): Promise<ToolReply & { isBounded: boolean }> {
  const { ctx, caller, requestId } = call;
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
    const refusal = err instanceof MurmurError ? err : unforeseen(requestId);
    if (refusal !== err) ctx.log.error({ err, request_id: requestId }, 'A tool call failed');
    if (refusal.kind === 'unauthorized') throw refusal;
    const accepted = tool.name === 'submit_result' ? false : undefined;
    reply = { ok: false, text: toJson({ ...errorEnvelope(refusal), accepted }) };
  }
  const text = await fitReply(ctx, caller, claim, reply.text, maxChars);
  return { ok: reply.ok, text, isBounded: maxChars !== undefined };
}

function unforeseen(requestId: string): MurmurError {
  const message = `Something went wrong on our side: try once more, and if it fails again give the operator request id ${requestId}.`;
  return new MurmurError('internal', 'internal_error', message);
}
