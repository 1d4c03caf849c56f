import { MurmurError } from '../base/errors.js';
import type { JsonText } from '../base/json-text.js';
import { requireSize } from '../base/limits.js';
import type { Kit } from '../pipeline/model/kit.js';
import type { Caller } from '../tenants/caller.js';
import { callBuiltIn, isBuiltIn } from './built-ins.js';
import { outcomeOf, recordCall } from './call-ending.js';
import type { CallOutcome, SubcommandCall } from './call-record.js';
import { inCallSpan } from './call-span.js';
import { type Claim, findClaim } from './claims.js';
import type { WorkContext } from './context.js';
import type { ToolReply } from './endpoint.js';
import { kitsOf } from './kits.js';
import { isHidden } from './rules/permissions.js';
import { reminderFor } from './rules/reminders.js';
import { findTool, type Target } from './toolbox/find.js';
import { meantArgs } from './toolbox/meant-args.js';
import { refusalWithReminder, withReminder } from './toolbox/reminder.js';
import type { Tool } from './toolbox/tool.js';
import { useTool } from './toolbox/use.js';

export interface CallOptions {
  /** Bounds the replies of `read` and `status`. Any other reply is for `fitReply` to bound. */
  maxChars?: number;
  /** Ends the wait for an approval. */
  gone?: AbortSignal;
}

/** The args, or how to tell them once it is known which tool they are for, if for any. */
export type SentArgs = JsonText | ((claim: Claim, tool: Tool | undefined) => JsonText);

// The same call is to be made again, often by a program. A reminder would go unread.
const NOT_YET_ENDED = ['approval_pending', 'publisher_busy'];

/** Calls a subcommand of any origin, and records the call however it ends. */
export async function callSubcommand(
  ctx: WorkContext,
  caller: Caller,
  token: string,
  name: string,
  sent: SentArgs = '{}',
  { maxChars, gone }: CallOptions = {},
): Promise<ToolReply> {
  const claim = await findClaim(ctx, caller, token);
  const began = performance.now();
  const { kits, target } = await meantBy(ctx, caller, claim, name);
  const args = await argsOf(ctx, claim, target, sent);
  const call: SubcommandCall = { claim, name: target?.name ?? name, args, began };
  const remind = async ({ outcome }: Pick<CallOutcome, 'outcome'>): Promise<string | undefined> =>
    target && reminderFor(ctx, { ...call, name: target.tool.name }, kits, outcome);

  let reply: ToolReply;
  try {
    requireSize('args', args, ctx.settings.limits, 'subcommandBytes');
    if (!target) return { ok: true, text: await callBuiltIn(ctx, caller, call, token, maxChars) };
    reply = await inCallSpan(ctx, call, target.tool, (span) =>
      useTool(ctx, target, { caller, call: { ...call, span }, token, kits }, gone),
    );
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const isTooLarge = error.kind === 'too_large';
    const hasEnded = !isTooLarge && !NOT_YET_ENDED.includes(error.code);
    const refusal = hasEnded ? refusalWithReminder(error, await remind(outcomeOf(error))) : error;
    await recordCall(
      ctx,
      caller,
      isTooLarge ? { ...call, args: 'null' } : call,
      outcomeOf(refusal),
    );
    throw refusal;
  }
  const outcome = reply.ok ? 'succeeded' : 'failed';
  const text = withReminder(reply.text, await remind({ outcome }));
  await recordCall(ctx, caller, call, { reply: reply.recorded ?? text, outcome });
  return { ok: reply.ok, text };
}

/** No target for a built-in that works on the claim, or for a name that means nothing. */
async function meantBy(
  ctx: WorkContext,
  caller: Caller,
  claim: Claim,
  name: string,
): Promise<{ kits: Kit[]; target?: Target }> {
  if (isBuiltIn(name) && !claim.subtask.subcommands.has(name)) return { kits: [] };
  const kits = await kitsOf(ctx, caller, claim);
  // An agent that is not shown the publisher's own "heartbeat" can only mean ours.
  if (isBuiltIn(name) && isHidden(kits, name)) return { kits };
  return { kits, target: await findTool(ctx, claim, kits, name) };
}

async function argsOf(
  ctx: WorkContext,
  claim: Claim,
  target: Target | undefined,
  sent: SentArgs,
): Promise<JsonText> {
  if (typeof sent === 'string' && target?.words === undefined) return sent;
  return ctx.inTurn(claim.publisher_id, () => {
    const args = typeof sent === 'string' ? sent : sent(claim, target?.tool);
    if (target?.words === undefined) return args;
    return meantArgs(target.tool.inputSchema, args, target.words, ctx.settings.limits);
  });
}

function isRefusal(error: unknown): error is MurmurError {
  return (
    error instanceof MurmurError && error.kind !== 'unavailable' && error.code !== 'claim_lost'
  );
}
