// A span for each call of a tool, of any origin.
import { errorEnvelope, MurmurError } from '../base/errors.js';
import { type JsonText, toJson } from '../base/json-text.js';
import { createMask, cut } from '../redaction/mask.js';
import { hideSensitiveKeys } from '../redaction/tags.js';
import type { RunContext } from '../runs/core/context.js';
import { inAttempt } from '../runs/core/trace.js';
import { beginSpan, type LiveSpan } from '../tracing/live-span.js';
import type { SubcommandCall } from './call-record.js';
import type { ToolReply } from './endpoint.js';
import type { Tool } from './toolbox/tool.js';

const CONTENT_BYTES = 8192;

export async function inCallSpan(
  ctx: RunContext,
  { claim, args }: SubcommandCall,
  { name, server }: Tool,
  call: (span: LiveSpan | undefined) => Promise<ToolReply>,
): Promise<ToolReply> {
  const parent = await inAttempt(ctx, claim);
  if (!parent) return call(undefined);
  const goesOut = server !== undefined || claim.subtask.subcommands.has(name);
  // The tool's own name: what the agent called it by may hold anything.
  const span = beginSpan(parent, `execute_tool ${name}`, goesOut ? 'CLIENT' : 'INTERNAL', {
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': name,
    'mcp.method.name': server && 'tools/call',
    'murmur.server.id': server,
  });

  async function end(result: JsonText | undefined, error: string | undefined): Promise<void> {
    const endedAt = Date.now();
    if (span.wantsContent) {
      const shown = (text: JsonText): string => {
        const mask = createMask(claim.hidden_values);
        const start = cut(hideSensitiveKeys(mask.json(text), mask.isPublic), CONTENT_BYTES).text;
        // A copy, since a slice would keep all of a long text in memory while its span waits.
        return Buffer.from(start).toString();
      };
      const content = ctx.inTurn(claim.publisher_id, () => ({
        'gen_ai.tool.call.arguments': shown(args),
        'gen_ai.tool.call.result': result && shown(result),
      }));
      span.set(await content.catch(() => ({})));
    }
    span.end(error, endedAt);
  }

  const reply = await call(span).catch(async (error: unknown) => {
    if (!(error instanceof MurmurError)) await end(undefined, 'internal_error');
    else if (error.code === 'approval_pending') {
      span.set({ 'murmur.outcome': error.code });
      await end(undefined, undefined);
    } else await end(toJson(errorEnvelope(error)), error.code.split(':')[0]);
    throw error;
  });
  await end(reply.recorded ?? reply.text, reply.ok ? undefined : 'tool_error');
  return reply;
}
