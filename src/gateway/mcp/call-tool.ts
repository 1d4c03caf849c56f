import { errorEnvelope, MurmurError } from '../../base/errors.js';
import { type JsonText, toJson } from '../../base/json-text.js';
import type { ToolReply } from '../../work/endpoint.js';
import type { Call } from '../route.js';
import { readArguments } from './arguments.js';
import type { RequestId } from './cancellation.js';
import type { Tool } from './tools.js';

/**
 * Answers with the envelope, of a refusal too: a model reads tool results, and seldom gets to see
 * a protocol error. Throws only when the credentials have gone bad, which is the host's business.
 */
export async function callTool(
  call: Call,
  tool: Tool,
  args: JsonText | undefined,
  id: RequestId,
): Promise<ToolReply> {
  const { ctx, requestId } = call;
  try {
    return await tool.run(call, readArguments(tool.inputSchema, args, ctx.settings.limits), id);
  } catch (err) {
    const refusal = err instanceof MurmurError ? err : unforeseen(requestId);
    if (refusal !== err) ctx.log.error({ err, request_id: requestId }, 'A tool call failed');
    if (refusal.kind === 'unauthorized') throw refusal;
    const accepted = tool.name === 'submit_result' ? false : undefined;
    return { ok: false, text: toJson({ ...errorEnvelope(refusal), accepted }) };
  }
}

function unforeseen(requestId: string): MurmurError {
  const message = `Something went wrong on our side: try once more, and if it fails again give the operator request id ${requestId}.`;
  return new MurmurError('internal', 'internal_error', message);
}
