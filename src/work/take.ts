import type { RunStatus } from '../../workflows/messages.js';
import { sha256 } from '../base/ids.js';
import { batched } from '../db/batch.js';
import { inLineForRun } from '../runs/core/lock-line.js';
import { eventsTopic } from '../runs/core/topics.js';
import { requireLiveToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import { changeUnderClaim, findClaim, newClaimToken } from './claims.js';
import type { WorkContext } from './context.js';
import { SMALL_INPUT_BYTES, withRoomForInput } from './input-room.js';
import {
  type InputParts,
  readClaimedTask,
  type StoredTask,
  taskView,
  type TaskView,
} from './task-view.js';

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

interface ClaimedTask extends Omit<StoredTask, 'input_parts'> {
  publisher_id: string;
  subtask_id: string;
  pipeline_key: number;
  pipeline_version: number;
  /** Its run has tagged values. */
  hides: boolean;
  input_bytes: number;
  /** Null for a large input, which is read apart: a batch's answer is one string. */
  input_parts: InputParts | null;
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

    const { run_id, publisher_id, task_id, subtask_id, pipeline_key, pipeline_version } = found;
    caller.touchedRunId = run_id;
    ctx.metrics.claims.inc();
    ctx.notifications.publish(eventsTopic(run_id));
    ctx.relay.send(run_id, 'soon');
    const pipeline = await ctx.pipelines.get(ctx.db, pipeline_key);
    const subtask = pipeline.subtasks.get(subtask_id)!;
    if (!found.hides) {
      ctx.recentClaims.set(token, {
        claim_hash: hash,
        number: found.attempt,
        expires_at: new Date(found.expires_at),
        run_id,
        publisher_id,
        task_id,
        subtask_id,
        pipeline_key,
        pipeline_version,
        hidden_values: null,
      });
    }
    const { input_parts, input_bytes } = found;
    if (input_parts) return taskView(token, subtask, { ...found, input_parts });
    try {
      return await withRoomForInput(caller, publisher_id, input_bytes, async () =>
        taskView(token, subtask, await readClaimedTask(ctx.db, hash)),
      );
    } catch (error) {
      // If this fails too, the claim is left to expire.
      await handBack(ctx, caller, token).catch(() => undefined);
      throw error;
    }
  }
}

/** Returns a task whose claim never reached its agent, without using up an attempt. */
export async function handBack(ctx: WorkContext, caller: Caller, token: string): Promise<void> {
  const claim = await findClaim(ctx, caller, token);
  await changeUnderClaim(ctx, caller, claim, (run) =>
    endAttempts(run, [claim], 'released', 'The agent had gone before it got the task.'),
  );
}

type Answer = { dead_tokens: string[] } | (Miss & { tasks: ClaimedTask[]; taken: number });

const claimTasks = batched<
  { scope: Scope; caller: Caller; hash: Buffer },
  ClaimedTask | Miss | 'dead_token' | 'again'
>(async (sql, pulls) => {
  const { publisherId, runId, pipelineId } = pulls[0]!.scope;
  const claim = (): Promise<{ answer: Answer }[]> =>
    sql.query('select claim_tasks($1, $2, $3, $4, $5, $6, $7) as answer', [
      publisherId,
      runId,
      pipelineId,
      pulls.map(({ caller }) => caller.tokenId),
      pulls.map(({ hash }) => hash),
      pulls.map(({ caller }) => caller.requestId),
      SMALL_INPUT_BYTES,
    ]);
  const [row] = await (runId === undefined ? claim() : inLineForRun(runId, claim));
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
