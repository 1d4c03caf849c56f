import { errorEnvelope, MurmurError, validationError } from '../base/errors.js';
import { type JsonText, raw, toJson } from '../base/json-text.js';
import { requireSize } from '../base/limits.js';
import type { Subcommand } from '../pipeline/model/model.js';
import { changeRun } from '../runs/core/change.js';
import type { RunContext } from '../runs/core/context.js';
import { needsWorkflow } from '../runs/core/state.js';
import type { Caller } from '../tenants/caller.js';
import { builtInName, callBuiltIn } from './built-ins.js';
import { capOf, slotUnderCap } from './call-cap.js';
import { callEvent, type CallOutcome, type SubcommandCall } from './call-record.js';
import { LONGEST_IN_ALL_MS } from './call-slots.js';
import { changeUnderClaim, type Claim, findClaim, renewClaim } from './claims.js';
import type { WorkContext } from './context.js';
import { callEndpoint, type ToolReply } from './endpoint.js';
import { roomForClaimedInput } from './input-room.js';
import { applyRules, requireApproval } from './policy.js';
import { fitTask } from './reading/fit.js';
import { read } from './reading/read.js';

export interface CallOptions {
  /** Bounds the replies of `read` and `status`. Any other reply is for `fitReply` to bound. */
  maxChars?: number;
  /** Ends the wait for an approval. */
  gone?: AbortSignal;
}

// MCP hosts give up after a minute, so a wait for approval leaves the call the time it may need.
const WAIT_AND_CALL_MS = 55_000;

/** Calls a declared subcommand, or else a built-in one, and records the call however it ends. */
export async function callSubcommand(
  ctx: WorkContext,
  caller: Caller,
  token: string,
  name: string,
  sent: JsonText | ((claim: Claim) => JsonText) = '{}',
  { maxChars, gone }: CallOptions = {},
): Promise<ToolReply> {
  const claim = await findClaim(ctx, caller, token);
  const args =
    typeof sent === 'function' ? await ctx.inTurn(claim.publisher_id, () => sent(claim)) : sent;
  const subcommand = claim.subtask.subcommands.get(name);
  const builtIn = subcommand ? undefined : builtInName(name);
  const call: SubcommandCall = { claim, name, args, began: performance.now() };

  let reply: ToolReply;
  try {
    requireSize('args', args, ctx.settings.limits, 'subcommandBytes');
    if (builtIn === 'read') {
      const data = await read(ctx, caller, claim, args, maxChars);
      // Without the text: a tagged value that is cut by a page's edge would get past the mask.
      const recorded = toJson({ ok: true, data: { ...data, text: undefined, matches: undefined } });
      await record(ctx, caller, call, { reply: recorded, outcome: 'succeeded' });
      return { ok: true, text: toJson({ ok: true, data }) };
    }
    if (!subcommand) {
      // It answers with the task's whole input, as a pull does.
      if (builtIn === 'status') await roomForClaimedInput(ctx.db, caller, claim);
      const text = await changeUnderClaim(ctx, caller, claim, (run) =>
        callBuiltIn(run, call, token),
      );
      return { ok: true, text: builtIn === 'status' ? fitTask(text, maxChars) : text };
    }
    await ctx.inTurn(claim.publisher_id, () => checkCall(call, subcommand));
    reply = await send(ctx, caller, call, subcommand, token, gone);
  } catch (error) {
    if (
      error instanceof MurmurError &&
      error.kind !== 'unavailable' &&
      error.code !== 'claim_lost'
    ) {
      const made = error.kind === 'too_large' ? { ...call, args: 'null' } : call;
      await record(ctx, caller, made, outcomeOf(error));
    }
    throw error;
  }
  await record(ctx, caller, call, {
    reply: reply.text,
    outcome: reply.ok ? 'succeeded' : 'failed',
  });
  return reply;
}

/** Sends a call once the pipeline's rules, a person and the subcommand's cap let it go. */
async function send(
  ctx: WorkContext,
  caller: Caller,
  call: SubcommandCall,
  subcommand: Subcommand,
  token: string,
  gone: AbortSignal | undefined,
): Promise<ToolReply> {
  const { needsApproval } = await applyRules(ctx, call, subcommand);
  const cap = capOf(call.claim.pipeline, subcommand);
  const callMs = cap ? LONGEST_IN_ALL_MS : subcommand.timeoutMs;
  const patience = { ms: Math.min(ctx.settings.approvalWaitMs, WAIT_AND_CALL_MS - callMs), gone };
  // Only an approved call waits for a slot, and it keeps its approval if it gets none.
  if (cap && needsApproval) await requireApproval(ctx, caller, call, { sending: false, patience });
  const slot = cap ? await slotUnderCap(ctx, caller, call.claim, subcommand, cap) : undefined;
  try {
    if (needsApproval) await requireApproval(ctx, caller, call, { sending: true, patience });
    const { timeoutMs } = slot ?? subcommand;
    return await callEndpoint(ctx, call, { ...subcommand, timeoutMs }, token);
  } finally {
    await slot?.leave();
  }
}

/** A call that cannot go into the run's events goes into the log, and its agent gets the answer. */
async function record(
  ctx: RunContext,
  { requestId }: Caller,
  call: SubcommandCall,
  outcome: CallOutcome,
): Promise<void> {
  const { claim, name } = call;
  const missed = await changeRun(ctx, { runId: claim.run_id, requestId }, async (run) => {
    // Those who follow the run have been told that they have its last event.
    if (!needsWorkflow(run.state)) return 'its run has ended';
    if (outcome.outcome === 'succeeded') await renewClaim(run.tx, claim, name);
    run.events.push(callEvent(call, outcome));
    return undefined;
  }).catch((error: unknown) => {
    // "Try again" in place of the answer would have the endpoint act twice.
    if (error instanceof MurmurError && error.kind === 'unavailable') return 'Postgres is away';
    if (error instanceof MurmurError && error.code === 'run_not_found') return 'its run is deleted';
    throw error;
  });
  if (!missed) return;
  ctx.log.warn(
    {
      run_id: claim.run_id,
      task_id: claim.task_id,
      request_id: requestId,
      // Any other name is the agent's own text.
      subcommand: claim.subtask.subcommands.has(name) ? name : undefined,
      outcome: outcome.outcome,
    },
    `A subcommand call has no event: ${missed}`,
  );
}

function checkCall({ claim, args }: SubcommandCall, { inputSchema, after }: Subcommand): void {
  const problems = inputSchema.check(args);
  if (problems.length > 0) {
    const message = 'The call was not sent: correct args to fit data.input_schema and call again.';
    throw validationError(problems, message, { input_schema: raw(inputSchema.text) });
  }
  const missing = after.filter((name) => !claim.succeeded.includes(name));
  if (missing.length > 0) {
    const message = `Call ${missing.map((name) => `"${name}"`).join(' and ')} first, and then this again.`;
    throw new MurmurError('declined', 'precondition_failed', message, { data: { missing } });
  }
}

function outcomeOf(error: MurmurError): CallOutcome {
  const reply = toJson(errorEnvelope(error));
  if (error.code === 'publisher_timeout') return { reply, outcome: 'timeout' };
  if (!['policy_denied', 'approval_pending', 'precondition_failed'].includes(error.code)) {
    return { reply, outcome: 'failed' };
  }
  const { reason_code } = error.details.data as { reason_code?: string };
  return { reply, outcome: 'policy_denied', policyReason: reason_code ?? error.code.toUpperCase() };
}
