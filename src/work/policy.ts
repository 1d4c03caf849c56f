import { MurmurError } from '../base/errors.js';
import { parseExact } from '../base/exact-numbers.js';
import type { JsonText } from '../base/json-text.js';
import type { Limits } from '../base/limits.js';
import { OUT_OF_TIME } from '../base/time-limit.js';
import type { Kit, Permissions } from '../pipeline/model/kit.js';
import type { Condition } from '../pipeline/model/model.js';
import { holds } from '../pipeline/run/conditions.js';
import type { RunContext } from '../runs/core/context.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { ask, isUnanswered, requireUniqueKeys } from './asks.js';
import type { SubcommandCall } from './call-record.js';
import { changeUnderClaim } from './claims.js';
import type { WorkContext } from './context.js';
import { bounded } from './rules/bounded.js';
import { judge } from './rules/permissions.js';
import { inputOf, readClaimedTask } from './task-view.js';
import { untilRun } from './until-run.js';

/** What a call is made to. */
interface Called {
  /** Its own name, however the agent spelled it. */
  name: string;
  denyIf?: Condition | undefined;
  askIf?: Condition | undefined;
}

/** Throws if permissions or `deny_if` forbid the call. Answers whether it must be approved. */
export async function applyRules(
  ctx: RunContext,
  { claim, args }: SubcommandCall,
  { name, denyIf, askIf }: Called,
  kits: Kit[],
): Promise<{ needsApproval: boolean }> {
  const permissions = kits.flatMap((kit) => kit.permissions);
  const asks =
    permissions.length > 0 &&
    (await ctx.inTurn(claim.publisher_id, () =>
      permit(ctx.settings.limits, permissions, name, args),
    )) === 'ask';
  if (!denyIf && !askIf) return { needsApproval: asks };
  requireUniqueKeys(args);
  const input = inputOf(await readClaimedTask(ctx.db, claim.claim_hash));
  const data = { args: parseExact(args), input: parseExact(input) };
  if (denyIf && holds(denyIf, data))
    throw denied('DENY_IF', "The pipeline's rules forbid this call");
  return { needsApproval: asks || (askIf !== undefined && holds(askIf, data)) };
}

function permit(
  limits: Limits,
  permissions: Permissions[],
  name: string,
  args: JsonText,
): 'allow' | 'ask' {
  let parsed: { value: unknown } | undefined;
  function read(): unknown {
    if (!parsed) requireUniqueKeys(args);
    parsed ??= { value: parseExact(args) };
    return parsed.value;
  }
  const verdict = bounded(limits, (budget) => judge(permissions, name, read, budget));
  if (verdict === OUT_OF_TIME) {
    throw denied(
      'ARGS_TOO_LARGE',
      "These args are too large to check against the task's permissions",
    );
  }
  // A person approves what is shown, which must be what the tool will read.
  if (verdict.behavior === 'ask') read();
  if (verdict.behavior !== 'deny') return verdict.behavior;
  throw verdict.byDefault
    ? denied('PERMISSION_DEFAULT', "This task's permissions do not allow this call")
    : denied('PERMISSION_RULE', "This task's permissions forbid this call");
}

/** How long a repeated call may wait for its approval, and the signal that it is not wanted. */
export interface Patience {
  ms: number;
  gone: AbortSignal | undefined;
}

/**
 * Throws unless a person has approved the call. `sending` uses the approval up. The first call is
 * answered at once, so that its agent can tell someone; a repeated one waits for the decision.
 */
export async function requireApproval(
  ctx: WorkContext,
  caller: Caller,
  call: SubcommandCall,
  { sending, patience }: { sending: boolean; patience: Patience },
): Promise<void> {
  const look = (): ReturnType<typeof ask> =>
    changeUnderClaim(ctx, caller, call.claim, (run) => ask(run, call, sending));
  let asked = await look();
  if (
    asked.status === 'open' &&
    !asked.isNew &&
    (await awaitAnswer(ctx, call, asked.id, patience))
  ) {
    await requireLiveToken(ctx, caller.tokenId);
    asked = await look();
  }
  const { id, status, comment } = asked;
  if (status === 'refused') {
    const said = comment ? (JSON.parse(comment) as string) : undefined;
    const why = said === undefined ? '' : ', for the reason in data.comment';
    throw denied('ASK_REFUSED', `A person refused this call${why}`, said);
  }
  if (status === 'open') {
    const message =
      'A person must approve this call, and your claim is held meanwhile: make exactly the same call again, which waits up to 25 s for the decision.';
    throw new MurmurError('declined', 'approval_pending', message, { data: { target_id: id } });
  }
}

/** False if the wait ended first. A call whose agent has gone is never sent. */
async function awaitAnswer(
  ctx: WorkContext,
  { claim }: SubcommandCall,
  askId: string,
  { ms, gone }: Patience,
): Promise<boolean> {
  const over = new AbortController();
  const timer = setTimeout(() => over.abort(), ms);
  const stop = gone ? AbortSignal.any([gone, over.signal]) : over.signal;
  await untilRun(
    ctx,
    claim.run_id,
    stop,
    async () => ctx.waitingRoom.closed || !(await isUnanswered(ctx.db, '', askId)),
  ).finally(() => clearTimeout(timer));
  return !stop.aborted && !ctx.waitingRoom.closed;
}

function denied(reason_code: string, why: string, comment?: string): MurmurError {
  const message = `${why}: do not repeat it; use other args, go on without it, or call "blocked".`;
  return new MurmurError('declined', 'policy_denied', message, { data: { reason_code, comment } });
}
