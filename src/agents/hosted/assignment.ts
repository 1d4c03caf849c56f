// The two ways in which a slot comes by its task: a new claim, or one that is taken up again.
import { randomUUID } from 'node:crypto';
import type { HostedAgent } from '../../config/model.js';
import { hostedCaller } from '../../tenants/hosted-token.js';
import { claimFor, findClaim } from '../../work/claims.js';
import type { WorkContext } from '../../work/context.js';
import { takeTask } from '../../work/take.js';
import { claimedTaskView, type TaskView } from '../../work/task-view.js';
import { toolboxView } from '../../work/toolbox/listing.js';
import { toolboxOf } from '../../work/toolbox/toolbox.js';
import type { Holding } from './leases/holding.js';
import type { Assignment } from './job.js';
import { LITTLE_TIME_MS, renewNow } from './leases/renew.js';

/** A task that was claimed a moment ago, and the agent's kit by which its tools were listed. */
export interface Pulled {
  view: TaskView;
  kit: HostedAgent['kit'];
}

/** Undefined if there is no task for the agent. */
export async function claimTask(
  ctx: WorkContext,
  agent: HostedAgent,
  token: string,
): Promise<Pulled | undefined> {
  const unwanted = agent.takesUnassigned ? undefined : { unassigned: true, task_ids: [] };
  const scope = { publisherId: agent.publisherId, runId: undefined, pipelineId: undefined };
  const caller = hostedCaller(agent, randomUUID());
  const found = await takeTask(ctx, caller, { ...scope, unwanted }, token);
  return 'claim' in found ? { view: found, kit: agent.kit } : undefined;
}

export async function freshAssignment(
  ctx: WorkContext,
  holding: Holding,
  agent: HostedAgent,
  { view, kit }: Pulled,
): Promise<Assignment> {
  if (Date.parse(view.expires_at) - Date.now() < LITTLE_TIME_MS) await renewNow(ctx, holding);
  const caller = hostedCaller(agent, randomUUID());
  const recent = ctx.recentClaims.get(view.claim);
  const claim = await (recent ? claimFor(ctx, caller, recent) : findClaim(ctx, caller, view.claim));
  // The agent may have been changed just before the claim.
  const tools = kit === agent.kit ? {} : toolboxView(await toolboxOf(ctx, caller, claim));
  return { agent, claim, view: { ...view, ...tools }, resumed: false };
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
