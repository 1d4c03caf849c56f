import { isOngoing } from '../../workflows/ready-set.js';
import { MurmurError } from '../base/errors.js';
import type { RunContext } from '../runs/core/context.js';
import { taskNotFound } from '../runs/core/named.js';
import { steerRun } from '../runs/core/own-run.js';
import type { RunChange } from '../runs/core/run-change.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import type { Attempt } from './claims.js';

/** Takes a task from its holder and offers it again, without using up an attempt. */
export function releaseTask(
  ctx: RunContext,
  caller: Caller,
  runId: string,
  taskId: string,
): Promise<void> {
  return steerRun(ctx, caller, runId, async (run) => {
    if (taskId.includes('\0')) throw taskNotFound();
    // A claim that has expired, and that no worker has ended yet, is stuck too.
    const [attempt] = await run.tx.query<Attempt>(
      `update attempts set released_by = $3
       where run_id = $1 and ended_at is null and task_id = $2
       returning claim_hash, task_id, subtask_id, number`,
      [run.state.id, taskId, caller.tokenId],
    );
    if (!attempt) throw await notClaimed(run, taskId);
    await endAttempts(run, [attempt], 'released', 'The publisher released the claim.', 'own');
    const ending = run.events.find(({ type }) => type === 'step.done')!;
    ending.payload.released_by = caller.agent;
  });
}

const INSTEAD: Record<string, string> = {
  ready: 'it is ready for any agent that may have it',
  waiting: 'it is a gate, which waits for an answer',
  parked: 'it is out of attempts; resume the run to give it more',
  running: 'it is a row, and agents hold the tasks of its steps',
};

async function notClaimed({ tx, state }: RunChange, taskId: string): Promise<MurmurError> {
  const [task] = await tx.query<{ status: string }>(
    `select status from tasks where id = $2 and run_id || '' = $1`,
    [state.id, taskId],
  );
  if (!task) return taskNotFound();
  const why = isOngoing(state.status)
    ? (INSTEAD[task.status] ?? `it is ${task.status}`)
    : `its run is ${state.status}`;
  return new MurmurError('conflict', 'task_not_claimed', `Nobody holds this task: ${why}.`, {
    data: { status: task.status },
  });
}
