import { ProtocolErrorCode } from '@modelcontextprotocol/server';
import { Type } from '@sinclair/typebox';
import { messageOf } from '../../base/errors.js';
import { elements } from '../../base/json-text.js';
import { parseJson } from '../request.js';
import { MaxChars } from '../rest/work-schemas.js';
import { AGENT, type Reply, route } from '../route.js';
import { anyObject } from '../schemas.js';
import type { McpCall } from './call-tool.js';
import { answerMessage, rpcFailure } from './messages.js';
import { foreignSource } from './origin.js';

const { InvalidRequest, ParseError } = ProtocolErrorCode;

// Far more than the four levels around a result, so that it is the tool that refuses a deep one.
const ENVELOPE_DEPTH = 200;
const MAX_BATCH = 20;

const Message = anyObject('A JSON-RPC message.');
const Messages = Type.Union([Message, Type.Array(Message, { maxItems: MAX_BATCH })]);

export const mcpRoutes = [
  route({
    name: 'mcp',
    method: 'POST',
    path: '/mcp',
    access: AGENT,
    summary: 'MCP over stateless Streamable HTTP: pull_task, submit_result and task_tool',
    query: Type.Object({ max_chars: MaxChars }),
    body: Messages,
    rawBody: true,
    // Twice, because a result that comes as a string has its quotes escaped.
    bodyLimits: ['resultBytes', 'resultBytes'],
    replies: { 200: Messages, 202: null, 400: Message, 403: Message, 404: Message },
    async handle(call) {
      const reply = await answerPost(call);
      if (!reply) call.res.writeHead(202, { 'content-length': 0 }).end();
      return reply;
    },
  }),
];

async function answerPost(call: McpCall): Promise<Reply | undefined> {
  const { host, settings } = call.ctx;
  const foreign = foreignSource(call.req.headers, { host, publicUrl: settings.publicUrl });
  if (foreign) return rpcFailure(403, { code: InvalidRequest, message: foreign });
  let body: ReturnType<typeof parseJson>;
  try {
    body = parseJson(call.bytes, settings.limits, ENVELOPE_DEPTH);
  } catch (error) {
    return rpcFailure(400, { code: ParseError, message: messageOf(error) });
  }
  const { value, text } = body;
  return Array.isArray(value) ? answerBatch(call, value, text) : answerMessage(call, value, text);
}

/** Revision 2025-03-26 has batches. Their calls run side by side, so that waits do not add up. */
async function answerBatch(
  call: McpCall,
  batch: unknown[],
  text: string,
): Promise<Reply | undefined> {
  if (batch.length === 0 || batch.length > MAX_BATCH) {
    const message = `A batch holds from 1 to ${MAX_BATCH} messages.`;
    return rpcFailure(400, { code: InvalidRequest, message });
  }
  for (let counted = 1; counted < batch.length; counted++) call.ctx.limitRate(call.caller.tokenId);
  // Each call listens for the connection to close.
  call.res.setMaxListeners(2 * MAX_BATCH);
  const replies = await Promise.all(
    elements(text)!.map((part, at) => answerMessage(call, batch[at], part)),
  );
  const body = replies.flatMap((reply) => (reply ? [reply.body] : []));
  return body.length > 0 ? { status: 200, body } : undefined;
}
