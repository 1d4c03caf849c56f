import type { RunStatus } from '../../workflows/messages.js';
import { sha256 } from '../base/ids.js';
import type { JsonText } from '../base/json-text.js';
import { batched } from '../db/batch.js';
import { eventsTopic } from '../runs/core/topics.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { newClaimToken } from './claims.js';
import type { WorkContext } from './context.js';
import { type StoredTask, taskView, type TaskView } from './task-view.js';

/** The tasks that a pull may get. No publisher means all of them. */
export interface Scope {
  publisherId: string | undefined;
  runId: string | undefined;
  pipelineId: string | undefined;
}

export interface Miss {
  run_status?: RunStatus | null;
  /** How long the longest-waiting run in scope has been between steps. */
  age_ms: number | null;
}

interface ClaimedTask extends StoredTask {
  publisher_id: string;
  subtask_id: string;
  pipeline_key: number;
  pipeline_version: number;
  hidden_values: JsonText | null;
}

export function scopeKey({ publisherId, runId, pipelineId }: Scope): string {
  return `${publisherId ?? ''} ${runId ?? ''} ${pipelineId ?? ''}`;
}

/** One look at the queue. */
export async function takeTask(
  ctx: WorkContext,
  caller: Caller,
  scope: Scope,
): Promise<TaskView | Miss> {
  const token = newClaimToken();
  const hash = sha256(token);
  for (;;) {
    const found = await claimTasks(ctx.db, scopeKey(scope), { scope, caller, hash });
    if (found === 'dead_token') await requireLiveToken(ctx, caller.tokenId);
    if (typeof found === 'string') continue;
    if (!('task_id' in found)) return found;

    const { run_id, publisher_id, task_id, subtask_id, pipeline_version, hidden_values } = found;
    caller.touchedRunId = run_id;
    ctx.metrics.claims.inc();
    ctx.notifications.publish(eventsTopic(run_id));
    ctx.relay.send(run_id, 'soon');
    const pipeline = await ctx.pipelines.get(ctx.db, found.pipeline_key);
    const subtask = pipeline.subtasks.get(subtask_id)!;
    if (hidden_values === null) {
      ctx.recentClaims.set(token, {
        claim_hash: hash,
        number: found.attempt,
        run_id,
        publisher_id,
        task_id,
        subtask_id,
        pipeline_key: found.pipeline_key,
        pipeline_version,
        hidden_values,
      });
    }
    return taskView(token, subtask, found);
  }
}

const claimTasks = batched<
  { scope: Scope; caller: Caller; hash: Buffer },
  ClaimedTask | Miss | 'dead_token' | 'again'
>(async (sql, pulls) => {
  const { publisherId, runId, pipelineId } = pulls[0]!.scope;
  const [row] = await sql.query<{
    answer: { dead_tokens: string[] } | (Miss & { tasks: ClaimedTask[]; taken: number });
  }>('select claim_tasks($1, $2, $3, $4, $5, $6) as answer', [
    publisherId,
    runId,
    pipelineId,
    pulls.map(({ caller }) => caller.tokenId),
    pulls.map(({ hash }) => hash),
    pulls.map(({ caller }) => caller.requestId),
  ]);
  const { answer } = row!;
  if ('dead_tokens' in answer) {
    return pulls.map(({ caller }) =>
      answer.dead_tokens.includes(caller.tokenId) ? 'dead_token' : 'again',
    );
  }
  // What was taken but not given belonged to a run that has just ended.
  const { tasks, taken, ...miss } = answer;
  return pulls.map((_, at) => tasks[at] ?? (taken > tasks.length ? 'again' : miss));
});
