import type { RunSnapshot } from '../../../workflows/messages.js';
import type { RunContext } from '../core/context.js';
import { identityOf, type RunState, updateSince } from '../core/state.js';

export async function snapshotOf(ctx: RunContext, run: RunState): Promise<RunSnapshot> {
  const { historyEvents, webhook } = ctx.settings;
  return {
    ...identityOf(run),
    graph: (await ctx.pipelines.get(ctx.db, run.pipeline_key)).graph,
    update: updateSince(run, 0),
    historyEvents,
    webhook: { timeoutMs: webhook.timeoutMs, firstRetryMs: webhook.firstRetryMs },
  };
}
