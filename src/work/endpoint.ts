import { MurmurError } from '../base/errors.js';
import { compact, depthOf, type JsonText, members, raw, toJson } from '../base/json-text.js';
import { describeLimit, type Limits } from '../base/limits.js';
import type { Subcommand } from '../pipeline/model/model.js';
import { maskOf } from '../redaction/mask.js';
import type { RunContext } from '../runs/core/context.js';
import { outgoingSecrets } from '../tenants/secrets.js';
import type { SubcommandCall } from './call-record.js';

/** What the agent gets: an envelope, ours or the publisher's own. */
export interface ToolReply {
  ok: boolean;
  text: JsonText;
}

/** POSTs a call to the publisher, once. Throws for anything but a 2xx. */
export async function callEndpoint(
  ctx: RunContext,
  { claim, args }: SubcommandCall,
  subcommand: Subcommand,
  claimToken: string,
): Promise<ToolReply> {
  const { limits } = ctx.settings;
  const { subcommandBearer: bearer } = await outgoingSecrets(ctx, claim.publisher_id);
  const reply = await ctx.outbound.post({
    url: subcommand.url,
    headers: {
      'Content-Type': 'application/json',
      ...(bearer && { Authorization: `Bearer ${bearer}` }),
      'X-Murmur-Subcommand': subcommand.name,
      'X-Murmur-Claim-Token': claimToken,
      'X-Murmur-Run-Id': claim.run_id,
      'X-Murmur-Subtask-Instance-Id': claim.task_id,
      'X-Murmur-Pipeline-Id': claim.pipeline.id,
      'X-Murmur-Pipeline-Version': String(claim.pipeline_version),
    },
    body: args,
    timeoutMs: subcommand.timeoutMs,
    maxReplyBytes: limits.subcommandBytes,
  });
  if ('failure' in reply) throw failure(reply.failure, limits);
  if (reply.status >= 500) {
    throw declined('publisher_5xx', `The publisher's endpoint failed; ${TRY_AGAIN}`, reply.status);
  }
  // Error pages like to repeat the request's headers, and the bearer is not the agent's to see.
  const body = maskOf(bearer ? [bearer] : []).json(asJson(reply.body, limits));
  if (reply.status >= 400) {
    const message = 'The publisher refused this call; read data, and change the args to suit.';
    throw declined('publisher_4xx', message, reply.status, raw(body));
  }
  if (reply.status >= 300) {
    const message =
      'The endpoint redirected, which is not followed; go on without it or call "blocked".';
    throw declined('publisher_unreachable', message, reply.status);
  }
  const ok = members(body)?.get('ok');
  if (ok === 'true' || ok === 'false') return { ok: ok === 'true', text: body };
  return { ok: true, text: toJson({ ok: true, data: raw(body) }) };
}

const TRY_AGAIN = 'try again, and if it keeps failing go on without it or call "blocked".';

/** A body that is not JSON, or nests too deep to be handled as JSON, becomes a string. */
function asJson(body: string, limits: Limits): JsonText {
  const text = body.replace(/^\uFEFF/, '');
  if (text.trim() === '') return 'null';
  try {
    if (depthOf(text) > limits.depth) return JSON.stringify(text);
    JSON.parse(text);
    return compact(text);
  } catch {
    return JSON.stringify(text);
  }
}

function failure(kind: string, limits: Limits): MurmurError {
  if (kind === 'timeout') {
    const message = `The publisher did not answer in time, though it may have acted; ${TRY_AGAIN}`;
    return declined('publisher_timeout', message);
  }
  if (kind === 'too_large') {
    const limit = describeLimit(limits, 'subcommandBytes');
    return declined('publisher_response_too_large', `The reply was over ${limit}; ask for less.`);
  }
  return declined('publisher_unreachable', `The publisher could not be reached; ${TRY_AGAIN}`);
}

function declined(code: string, message: string, status?: number, data?: unknown): MurmurError {
  return new MurmurError('declined', code, message, { also: status ? [String(status)] : [], data });
}
