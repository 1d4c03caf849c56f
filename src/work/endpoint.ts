import { HIDDEN } from '../base/credentials.js';
import { compact, depthOf, type JsonText, members, raw, toJson } from '../base/json-text.js';
import type { Limits } from '../base/limits.js';
import type { Failure, OutboundReply } from '../outbound/http.js';
import { loginOf } from '../outbound/login.js';
import type { NotText } from '../outbound/reply-text.js';
import type { Subcommand } from '../pipeline/model/model.js';
import { maskOf } from '../redaction/mask.js';
import type { RunContext } from '../runs/core/context.js';
import { outgoingSecrets } from '../tenants/secrets.js';
import { type LiveSpan, postAttributes } from '../tracing/live-span.js';
import type { SubcommandCall } from './call-record.js';
import type { Claim } from './claims.js';
import { failedCall, garbledReply, refusedCall } from './endpoint-failure.js';

/** What the agent gets: an envelope, ours or the publisher's own. */
export interface ToolReply {
  ok: boolean;
  text: JsonText;
  /** What the run's events and actions get in its place. */
  recorded?: JsonText;
}

const NO_WORD_LENGTH = 12;

type Endpoint = Pick<Subcommand, 'name' | 'url' | 'timeoutMs'>;

/** POSTs to the publisher on a claim's behalf, once. Answers with the bearer that it sent, too. */
export async function postToEndpoint(
  ctx: RunContext,
  claim: Claim,
  claimToken: string,
  { name, url, timeoutMs }: Endpoint,
  body: JsonText,
  span: LiveSpan | undefined,
): Promise<{ reply: OutboundReply | Failure; bearer: string | undefined }> {
  const { subcommandBearer: bearer } = await outgoingSecrets(ctx, claim.publisher_id);
  const reply = await ctx.outbound.post({
    url,
    headers: {
      'Content-Type': 'application/json',
      ...(bearer && { Authorization: `Bearer ${bearer}` }),
      'X-Murmur-Subcommand': name,
      'X-Murmur-Claim-Token': claimToken,
      'X-Murmur-Run-Id': claim.run_id,
      'X-Murmur-Subtask-Instance-Id': claim.task_id,
      'X-Murmur-Pipeline-Id': claim.pipeline.id,
      'X-Murmur-Pipeline-Version': String(claim.pipeline_version),
      ...span?.headers,
    },
    body,
    timeoutMs,
    maxReplyBytes: ctx.settings.limits.subcommandBytes,
  });
  span?.set(postAttributes(url, reply));
  return { reply, bearer };
}

/** Sends a subcommand's call. Throws for anything but a 2xx. */
export async function callEndpoint(
  ctx: RunContext,
  { claim, args, span }: SubcommandCall,
  subcommand: Endpoint,
  claimToken: string,
): Promise<ToolReply> {
  const { limits } = ctx.settings;
  const { reply, bearer } = await postToEndpoint(ctx, claim, claimToken, subcommand, args, span);
  if ('failure' in reply) throw failedCall(reply, limits);
  const succeeded = reply.status < 300;
  const secrets = secretsOf(subcommand.url, bearer, succeeded);
  const body =
    typeof reply.body === 'string'
      ? maskOf(secrets).json(asJson(reply.body, limits))
      : toJson(inBase64(reply.body, secrets));
  if (!succeeded) throw refusedCall(reply, body);
  // It may be an envelope that says no, so it cannot pass for a success.
  if (typeof reply.body !== 'string' && reply.body.garbled) throw garbledReply(reply, body);
  const ok = members(body)?.get('ok');
  if (ok === 'true' || ok === 'false') return { ok: ok === 'true', text: body };
  return { ok: true, text: toJson({ ok: true, data: raw(body) }) };
}

/** Error pages like to repeat the request's headers, and these are not the agent's to see. */
export function secretsOf(url: string, bearer: string | undefined, succeeded: boolean): string[] {
  const login = loginOf(new URL(url));
  // A password such as "test" would take ordinary words out of a good answer.
  const passwords = login?.passwords.filter(({ length }) => !succeeded || length >= NO_WORD_LENGTH);
  return [bearer ?? [], login?.encoded ?? [], passwords ?? []].flat();
}

function inBase64({ bytes, mediaType }: NotText, secrets: string[]): object {
  // Latin-1 has one character for each byte, so the other bytes come through as they are.
  const hidden = secrets.map((secret) => Buffer.from(secret).toString('latin1'));
  const shown = hidden.reduce(
    (text, secret) => text.replaceAll(secret, HIDDEN),
    bytes.toString('latin1'),
  );
  return { content_type: mediaType, base64: Buffer.from(shown, 'latin1').toString('base64') };
}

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
