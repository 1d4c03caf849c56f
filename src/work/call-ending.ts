import { errorEnvelope, MurmurError } from '../base/errors.js';
import { toJson } from '../base/json-text.js';
import { changeRun } from '../runs/core/change.js';
import type { RunContext } from '../runs/core/context.js';
import { needsWorkflow } from '../runs/core/state.js';
import type { Caller } from '../tenants/caller.js';
import { callEvent, type CallOutcome, type SubcommandCall } from './call-record.js';
import { renewClaim } from './claims.js';

/** A call that cannot go into the run's events goes into the log, and its agent gets the answer. */
export async function recordCall(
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

export function outcomeOf(error: MurmurError): CallOutcome {
  const reply = toJson(errorEnvelope(error));
  if (error.code === 'publisher_timeout') return { reply, outcome: 'timeout' };
  if (!['policy_denied', 'approval_pending', 'precondition_failed'].includes(error.code)) {
    return { reply, outcome: 'failed' };
  }
  const { reason_code } = error.details.data as { reason_code?: string };
  return { reply, outcome: 'policy_denied', policyReason: reason_code ?? error.code.toUpperCase() };
}
