import type { RunStatus } from '../../workflows/messages.js';
import { isOngoing } from '../../workflows/ready-set.js';
import { MurmurError } from '../base/errors.js';
import { isRunId } from '../runs/core/own-run.js';
import { slotTopic, stepTopic, workTopic } from '../runs/core/topics.js';
import { revocationTopic } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import type { WorkContext } from './context.js';
import { taskOfClaim } from './one-claim.js';
import {
  handBack,
  type Miss,
  namesWithTasks,
  type Scope,
  scopeKey,
  takeTask,
  type Unwanted,
} from './take.js';
import type { TaskView } from './task-view.js';
import type { Interest } from './waiting-room.js';

export { handBack };

export const MAX_WAIT_SECONDS = 25;
export const MAX_EXCLUDED = 1000;

export interface PullRequest {
  /** Empty is no filter. */
  runId?: string;
  pipelineId?: string;
  waitSeconds?: number;
  /** Ids of tasks to pass over. One entry may hold several, with commas between them. */
  exclude?: string[];
  /** Takes only tasks that are assigned to the caller's name. */
  assignedOnly?: boolean;
}

export type Pulled =
  | { task: TaskView }
  /** `retryAfter`, in seconds, is set where a cap holds back a task that the caller may have. */
  | { task: null; runStatus: RunStatus | undefined; retryAfter?: number };

const TASK_ID = /^[\w-]{1,64}$/;
const STEP_POLL_MS = 1000;
const CAPPED_RETRY_SECONDS = 2;

/**
 * Claims the first ready task that the caller may have. Agents stop at the first null, so null is
 * never the answer while a run in scope is between steps. Once `gone` fires, no task is kept.
 */
export async function pullTask(
  ctx: WorkContext,
  caller: Caller,
  request: PullRequest,
  gone: AbortSignal,
): Promise<Pulled> {
  if (caller.claim !== undefined) return { task: await taskOfClaim(ctx, caller, caller.claim) };
  const scope = scopeOf(caller, request);
  if (!scope) return { task: null, runStatus: undefined };
  const { stepWaitMs } = ctx.settings;
  const began = performance.now();
  const waitEnds = began + Math.min(request.waitSeconds ?? 0, MAX_WAIT_SECONDS) * 1000;
  const room = ctx.waitingRoom;
  const seat = room.take(interestIn(ctx, scope), caller.agent);
  const wake = (): void => seat.wake();
  const unsubscribes = [
    ctx.notifications.subscribe(revocationTopic(caller.tokenId), wake),
    ctx.notifications.subscribe(stepTopic(scope.publisherId), () => {
      if (scope.runId === undefined && performance.now() >= waitEnds) wake();
    }),
  ];
  gone.addEventListener('abort', wake);
  // News wakes only one pull. If that was this one, there may be more for the others, so it wakes
  // the next as it leaves.
  let passOn = false;
  try {
    while (!gone.aborted) {
      const asked = performance.now();
      const found = await takeTask(ctx, caller, scope);
      if ('claim' in found) {
        if (!gone.aborted) return { task: found };
        await handBack(ctx, caller, found.claim);
        break;
      }
      seat.missed(found);
      const runStatus = found.run_status ?? undefined;
      const nothingToCome = scope.runId !== undefined && !(runStatus && isOngoing(runStatus));
      const longPolls = asked < waitEnds && !nothingToCome && !room.closed;
      const stepping = mayBringWork(found, scope, asked - waitEnds);
      const retryAfter = found.capped ? CAPPED_RETRY_SECONDS : undefined;
      if (!longPolls && !stepping) return { task: null, runStatus, retryAfter };
      const stuck = asked - began >= stepWaitMs && (found.age_ms ?? 0) >= stepWaitMs;
      if (room.closed || stuck || asked - waitEnds >= stepWaitMs) throw betweenSteps();
      const pause = longPolls ? waitEnds - performance.now() : Infinity;
      await seat.wait(Math.ceil(stepping ? Math.min(pause, STEP_POLL_MS) : pause), !longPolls);
      passOn = true;
    }
    const message = 'This pull was cancelled and took no task; call pull_task again.';
    throw new MurmurError('declined', 'pull_cancelled', message);
  } finally {
    gone.removeEventListener('abort', wake);
    for (const unsubscribe of unsubscribes) unsubscribe();
    seat.leave(passOn);
  }
}

/** Undefined if nothing could ever match. */
function scopeOf(caller: Caller, request: PullRequest): Scope | undefined {
  const runId = request.runId || caller.runId;
  const pipelineId = request.pipelineId || undefined;
  if (runId !== undefined && (!isRunId(runId) || runId !== (caller.runId ?? runId)))
    return undefined;
  if (pipelineId?.includes('\0')) return undefined;
  const publisherId = caller.claimsForAll ? undefined : caller.publisherId;
  return { publisherId, runId, pipelineId, unwanted: unwantedBy(request) };
}

function unwantedBy({ exclude = [], assignedOnly = false }: PullRequest): Unwanted | undefined {
  const named = exclude.flatMap((ids) => ids.split(',')).map((id) => id.trim());
  // What cannot be a task's id matches none, and may hold characters that Postgres refuses.
  const taskIds = [...new Set(named)].filter((id) => TASK_ID.test(id));
  if (taskIds.length > MAX_EXCLUDED) {
    const message = `exclude names ${taskIds.length} tasks; name ${MAX_EXCLUDED} at most.`;
    throw new MurmurError('invalid', 'bad_request', message);
  }
  if (taskIds.length === 0 && !assignedOnly) return undefined;
  return { unassigned: assignedOnly, task_ids: taskIds.sort() };
}

/** Whether a run is between steps, such that a pull whose wait ended `lateMs` ago must go on. */
function mayBringWork({ age_ms, ruled }: Miss, { runId }: Scope, lateMs: number): boolean {
  if (age_ms === null) return false;
  // A step that began after the wait comes of other agents' work, which may go on for hours. That
  // cannot be so in a single run that has no tasks left for them.
  return age_ms >= lateMs || (runId !== undefined && !ruled);
}

function interestIn({ db }: WorkContext, scope: Scope): Interest {
  return {
    key: scopeKey(scope),
    workTopic: workTopic(scope.runId ?? scope.publisherId),
    slotTopic: slotTopic(scope.publisherId),
    withTasks: (names) => namesWithTasks(db, scope, names),
  };
}

function betweenSteps(): MurmurError {
  const message =
    'More tasks may be coming, but the server is behind; pull again in a few seconds.';
  return new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 2 });
}
