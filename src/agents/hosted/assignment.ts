// The two ways in which a slot comes by its task: a new claim, or one that is taken up again.
import { randomUUID } from 'node:crypto';
import type { HostedAgent } from '../../config/model.js';
import { hostedCaller } from '../../tenants/hosted-token.js';
import { claimFor, findClaim } from '../../work/claims.js';
import type { WorkContext } from '../../work/context.js';
import { takeTask } from '../../work/take.js';
import { claimedTaskView, type TaskView } from '../../work/task-view.js';
import { toolboxOf } from '../../work/toolbox/toolbox.js';
import type { Holding } from './leases/holding.js';
import type { Assignment } from './job.js';
import { LITTLE_TIME_MS, renewNow } from './leases/renew.js';

/** Undefined if there is no task for the agent. */
export async function claimTask(
  ctx: WorkContext,
  agent: HostedAgent,
  token: string,
): Promise<TaskView | undefined> {
  const unwanted = agent.takesUnassigned ? undefined : { unassigned: true, task_ids: [] };
  const scope = { publisherId: agent.publisherId, runId: undefined, pipelineId: undefined };
  const caller = hostedCaller(agent, randomUUID());
  const found = await takeTask(ctx, caller, { ...scope, unwanted }, token);
  return 'claim' in found ? found : undefined;
}

export async function freshAssignment(
  ctx: WorkContext,
  holding: Holding,
  agent: HostedAgent,
  view: TaskView,
): Promise<Assignment> {
  if (Date.parse(view.expires_at) - Date.now() < LITTLE_TIME_MS) await renewNow(ctx, holding);
  const caller = hostedCaller(agent, randomUUID());
  const recent = ctx.recentClaims.get(view.claim);
  const claim = await (recent ? claimFor(ctx, caller, recent) : findClaim(ctx, caller, view.claim));
  return { agent, claim, view, resumed: false };
}

export async function resumedAssignment(
  ctx: WorkContext,
  holding: Holding,
  agent: HostedAgent,
  token: string,
): Promise<Assignment> {
  // It may be past its expiry.
  await renewNow(ctx, holding);
  const caller = hostedCaller(agent, randomUUID());
  const claim = await findClaim(ctx, caller, token);
  const { view } = await claimedTaskView(ctx.db, claim, token, await toolboxOf(ctx, caller, claim));
  return { agent, claim, view, resumed: true };
}
