// What the loop is given to do a hosted agent's task.
import { randomUUID } from 'node:crypto';
import { toJson } from '../../base/json-text.js';
import type { HostedAgent } from '../../config/model.js';
import { SHOW } from '../../pipeline/model/built-in-names.js';
import type { Caller } from '../../tenants/caller.js';
import { hostedCaller } from '../../tenants/hosted-token.js';
import { mayCallModel } from '../../work/budget.js';
import type { Claim } from '../../work/claims.js';
import { kitsOf } from '../../work/kits.js';
import type { TaskView } from '../../work/task-view.js';
import { nameIn } from '../../work/toolbox/names.js';
import { SHOW_ARGS } from '../../work/toolbox/show.js';
import { verdictOn } from '../../work/toolbox/skill.js';
import { offerOf } from '../loop/deferring.js';
import type { ExtraTool, Job, Task } from '../loop/job.js';
import type { Ask } from '../providers/exchange.js';
import { ProviderFault } from '../providers/fault.js';
import type { HostedContext } from './context.js';
import { delegateTools } from './delegates/tools.js';
import { createDesk, type HostedDesk } from './desk.js';
import type { Holding } from './leases/holding.js';
import { patiently } from './leases/patience.js';
import { Pause } from './leases/pause.js';
import { type Progress, watchProgress } from './records/progress.js';
import { requireInHand } from './leases/renew.js';
import {
  readEntries,
  type StoredTranscript,
  storedTranscript,
} from './records/stored-transcript.js';
import { chargingIfStopped } from './stopped-calls.js';
import { tracedParts } from './traced-job.js';

export interface Assignment {
  agent: HostedAgent;
  claim: Claim;
  view: TaskView;
  /** A worker has had it before. */
  resumed: boolean;
}

export interface HostedJob extends Job {
  desk: HostedDesk;
  transcript: StoredTranscript;
  watcher: Progress;
}

export async function buildJob(
  ctx: HostedContext,
  holding: Holding,
  assignment: Assignment,
): Promise<HostedJob> {
  const { agent, claim, view, resumed } = assignment;
  const newCaller = (): Caller => hostedCaller(agent, randomUUID());
  const { signal } = holding.stop;
  const saved = resumed ? await patiently(signal, () => readEntries(ctx.db, holding)) : [];
  const parent = { caller: newCaller(), agent, claim, token: view.claim, signal };
  const delegates = await patiently(signal, () => delegateTools(ctx, parent, saved.length > 0));
  const skills = await patiently(signal, () => usableSkills(ctx, parent.caller, assignment));
  return {
    agent,
    task: taskOf(claim, { ...view, skills }),
    extraTools: delegates.map((tool) => underLease(ctx, holding, tool)),
    desk: createDesk(ctx, holding, view.claim, newCaller),
    ask: askFor(ctx, holding, assignment),
    ...(await tracedParts(ctx, claim, storedTranscript(ctx, holding, saved))),
    watcher: watchProgress(ctx, claim, { requestId: randomUUID(), resumed }),
    signal,
    limits: ctx.settings.limits,
  };
}

/**
 * A model with no tools is given all its skills before it begins. A wait for one approval would
 * begin that again, so a skill that needs one is left out.
 */
async function usableSkills(
  ctx: HostedContext,
  caller: Caller,
  { agent, claim, view: { skills } }: Assignment,
): Promise<TaskView['skills']> {
  if (agent.models[0]!.tools || !skills) return skills;
  const kits = await kitsOf(ctx, caller, claim);
  return skills.filter(({ name }) => verdictOn(kits, { name }) === 'allow');
}

function taskOf({ subtask }: Claim, view: TaskView): Task {
  const schemas = new Map([...subtask.subcommands].map(([name, it]) => [name, it.inputSchema]));
  if (subtask.ui) schemas.set(nameIn(subtask, SHOW), SHOW_ARGS);
  const listed = view.subcommands.map(({ name, help = null, input_schema, after = [] }) => {
    // A view leaves large schemas out, and all of them once tools are deferred.
    const schema = schemas.get(name) ?? input_schema;
    return { name, help, inputSchema: schema?.text ?? '{}', after };
  });
  const declared = listed.filter(({ name }) => schemas.has(name));
  const served = listed.filter(({ name }) => !schemas.has(name));
  return {
    instructions: view.instructions,
    input: view.input.text,
    outputSchema: view.output_schema.text,
    ...offerOf(view, declared, served),
    previousAttempt: view.previous_attempt?.text,
    revision: view.revision && toJson(view.revision),
    skipped: view.skipped,
  };
}

function underLease(ctx: HostedContext, holding: Holding, tool: ExtraTool): ExtraTool {
  const { signal } = holding.stop;
  return {
    ...tool,
    async call(...asked) {
      await patiently(signal, () => requireInHand(ctx, holding));
      return tool.call(...asked);
    },
  };
}

function askFor(ctx: HostedContext, holding: Holding, { agent, claim }: Assignment): Ask {
  const { modelCalls, modelTokens } = ctx.metrics;
  return async (models, request, options) => {
    const reply = await patiently(options.signal, async () => {
      await requireInHand(ctx, holding);
      if (!(await mayCallModel(ctx, claim.run_id, agent))) throw new Pause('resumed', claim.run_id);
      const ask = chargingIfStopped(ctx, claim.run_id, ctx.models.askFor(agent));
      return ask(models, request, options);
    }).catch((error: unknown) => {
      if (error instanceof ProviderFault) modelCalls.inc({ outcome: error.kind });
      throw error;
    });
    modelCalls.inc({ outcome: reply.end });
    modelTokens.inc({ direction: 'input' }, reply.usage.inputTokens);
    modelTokens.inc({ direction: 'output' }, reply.usage.outputTokens);
    return reply;
  };
}
