import { ProtocolErrorCode } from '@modelcontextprotocol/server';
import { messageOf } from '../../base/errors.js';
import { elements } from '../../base/json-text.js';
import { parseJson } from '../request.js';
import type { Call, Reply } from '../route.js';
import { answerMessage, rpcFailure } from './messages.js';
import { foreignSource } from './origin.js';
import type { Service } from './service.js';

const { InvalidRequest, ParseError } = ProtocolErrorCode;

// Far more than the four levels around a result, so that it is the tool that refuses a deep one.
const ENVELOPE_DEPTH = 200;
export const MAX_BATCH = 20;

export async function serveMcp<Query>(
  service: Service<Query>,
  call: Call<Query>,
): Promise<Reply | undefined> {
  const reply = await answerPost(service, call);
  if (!reply) call.res.writeHead(202, { 'content-length': 0 }).end();
  return reply;
}

async function answerPost<Query>(
  service: Service<Query>,
  call: Call<Query>,
): Promise<Reply | undefined> {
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
  return Array.isArray(value)
    ? answerBatch(service, call, value, text)
    : answerMessage(service, call, value, text);
}

/** Revision 2025-03-26 has batches. Their calls run side by side, so that waits do not add up. */
async function answerBatch<Query>(
  service: Service<Query>,
  call: Call<Query>,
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
    elements(text)!.map((part, at) => answerMessage(service, call, batch[at], part)),
  );
  const body = replies.flatMap((reply) => (reply ? [reply.body] : []));
  return body.length > 0 ? { status: 200, body } : undefined;
}
