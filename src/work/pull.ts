import type { RunStatus } from '../../workflows/messages.js';
import { isOpen } from '../../workflows/ready-set.js';
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import { isRunId } from '../runs/read.js';
import { eventsTopic, workTopic } from '../runs/topics.js';
import { requireLiveToken, revocationTopic } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import { changeUnderClaim, findClaim, newClaimToken } from './claims.js';
import type { WorkContext } from './context.js';
import { type StoredTask, taskView, type TaskView } from './task-view.js';

export const MAX_WAIT_SECONDS = 25;

export interface PullRequest {
  /** Empty is no filter. */
  runId?: string;
  pipelineId?: string;
  waitSeconds?: number;
}

export type Pulled = { task: TaskView } | { task: null; runStatus: RunStatus | undefined };

interface Scope {
  publisherId: string | undefined;
  runId: string | undefined;
  pipelineId: string | undefined;
}

interface Miss {
  run_status?: RunStatus | null;
  /** How long the longest-waiting run in scope has been between steps. */
  age_ms: number | null;
}

const STEP_POLL_MS = 1000;

/**
 * Claims the oldest ready task that the caller may see. Agents stop at the first null, so null is
 * never the answer while a run in scope is between steps. Once `gone` fires, no task is kept.
 */
export async function pullTask(
  ctx: WorkContext,
  caller: Caller,
  request: PullRequest,
  gone: AbortSignal,
): Promise<Pulled> {
  const scope = scopeOf(caller, request);
  if (!scope) return { task: null, runStatus: undefined };
  const { stepWaitMs } = ctx.settings;
  const began = performance.now();
  const waitEnds = began + Math.min(request.waitSeconds ?? 0, MAX_WAIT_SECONDS) * 1000;
  const room = ctx.waitingRoom;
  const seat = room.take(
    Object.values(scope).join(' '),
    workTopic(scope.runId ?? scope.publisherId),
  );
  const wake = (): void => seat.wake();
  const unsubscribe = ctx.notifications.subscribe(revocationTopic(caller.tokenId), wake);
  gone.addEventListener('abort', wake);
  let woken = false;
  try {
    while (!gone.aborted) {
      const asked = performance.now();
      const found = await claimTask(ctx, caller, scope);
      if ('claim' in found) {
        if (!gone.aborted) return { task: found };
        await handBack(ctx, caller, found.claim);
        break;
      }
      const runStatus = found.run_status ?? undefined;
      const nothingToCome = scope.runId !== undefined && !(runStatus && isOpen(runStatus));
      const longPolls = asked < waitEnds && !nothingToCome && !room.closed;
      // Steps that began after the wait are other agents' traffic, unless this one run is all we want.
      const stepping =
        found.age_ms !== null && (scope.runId !== undefined || found.age_ms >= asked - waitEnds);
      if (!longPolls && !stepping) return { task: null, runStatus };
      const stuck = asked - began >= stepWaitMs && (found.age_ms ?? 0) >= stepWaitMs;
      if (room.closed || stuck || asked - waitEnds >= stepWaitMs) throw betweenSteps();
      const pause = longPolls ? waitEnds - performance.now() : Infinity;
      await seat.wait(Math.ceil(stepping ? Math.min(pause, STEP_POLL_MS) : pause), !longPolls);
      woken = true;
    }
    const message = 'This pull was cancelled and took no task; call pull_task again.';
    throw new MurmurError('declined', 'pull_cancelled', message);
  } finally {
    gone.removeEventListener('abort', wake);
    unsubscribe();
    seat.leave(woken);
  }
}

/** Returns a task whose claim never reached its agent, without using up an attempt. */
export async function handBack(ctx: WorkContext, caller: Caller, token: string): Promise<void> {
  const claim = await findClaim(ctx, caller, token);
  await changeUnderClaim(ctx, caller, claim, (run) =>
    endAttempts(run, [claim], 'released', 'The agent had gone before it got the task.'),
  );
}

/** Undefined if nothing could ever match. */
function scopeOf(caller: Caller, request: PullRequest): Scope | undefined {
  const runId = request.runId || caller.runId;
  const pipelineId = request.pipelineId || undefined;
  if (runId !== undefined && (!isRunId(runId) || runId !== (caller.runId ?? runId)))
    return undefined;
  if (pipelineId?.includes('\0')) return undefined;
  return { publisherId: caller.claimsForAll ? undefined : caller.publisherId, runId, pipelineId };
}

type Answer =
  | ({ outcome: 'claimed'; pipeline_key: number; subtask_id: string } & StoredTask)
  | ({ outcome: 'none' } & Miss)
  | { outcome: 'again' | 'unauthorized' };

async function claimTask(ctx: WorkContext, caller: Caller, scope: Scope): Promise<TaskView | Miss> {
  const token = newClaimToken();
  for (;;) {
    const [row] = await ctx.db.query<{ answer: Answer }>(
      'select claim_task($1, $2, $3, $4, $5, $6) as answer',
      [
        caller.tokenId,
        scope.publisherId,
        scope.runId,
        scope.pipelineId,
        sha256(token),
        caller.requestId,
      ],
    );
    const { answer } = row!;
    if (answer.outcome === 'none') return answer;
    if (answer.outcome === 'unauthorized') await requireLiveToken(ctx, caller.tokenId);
    if (answer.outcome !== 'claimed') continue;
    caller.touchedRunId = answer.run_id;
    ctx.metrics.claims.inc();
    ctx.notifications.publish(eventsTopic(answer.run_id));
    ctx.relay.send(answer.run_id, 'soon');
    const { subtasks } = await ctx.pipelines.get(ctx.db, answer.pipeline_key);
    return taskView(token, subtasks.get(answer.subtask_id)!, answer);
  }
}

function betweenSteps(): MurmurError {
  const message =
    'More tasks may be coming, but the server is behind; pull again in a few seconds.';
  return new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 2 });
}
