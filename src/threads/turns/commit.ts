// The one transaction of a turn: the run, its messages, and the end of the turn that it overtakes.
import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import { changeWithin, type Work } from '../../runs/core/change.js';
import type { RunContext } from '../../runs/core/context.js';
import { abortRun } from '../../runs/core/lifecycle.js';
import { inLineForRun } from '../../runs/core/lock-line.js';
import type { RunChange } from '../../runs/core/run-change.js';
import type { Insert } from '../../runs/start/start.js';
import type { Caller } from '../../tenants/caller.js';
import { admitChatTurn } from '../../tenants/chat-allowance.js';
import { headOf } from '../store/head.js';
import { recordTurn } from '../store/record.js';
import { lockThread } from '../store/threads.js';
import { ongoingTurnsOf } from '../store/turns.js';
import type { ThreadRef } from '../thread.js';
import type { Plan } from './plan.js';
import { openQuestions } from './questions.js';
import { turnRunning } from './refusals.js';
import type { TurnRequest } from './request.js';

/** The thread is no longer as the plan found it. */
export class ThreadMoved extends MurmurError {
  constructor() {
    super('conflict', 'turn_running', 'Other turns are being added to this thread; try again.');
  }
}

export async function commitTurn(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  { requestKey, alongside }: TurnRequest,
  { head, brought, fresh, replaces }: Plan,
  insert: Insert,
): Promise<string> {
  const line = JSON.stringify([caller.publisherId, ref.subjectId, ref.id]);
  const { runId, changes } = await inLineForRun(line, () =>
    ctx.db.transaction(async (tx) => {
      // Sent together, and run in this order.
      const [thread, now, ongoing] = await Promise.all([
        lockThread(tx, caller, ref),
        headOf(tx, caller, ref),
        head ? ongoingTurnsOf(tx, caller, ref) : [],
      ]);
      // An answer that has come since is not in the history that the run would get.
      const isAnswered = now?.status === 'completed' && head?.status !== 'completed';
      if (now?.runId !== head?.runId || isAnswered) throw new ThreadMoved();
      const changes: { announce: () => void }[] = [];
      const change = async (runId: string, work: Work<void>): Promise<void> => {
        changes.push(await changeWithin(ctx, tx, { runId, requestId: caller.requestId }, work));
      };
      for (const { runId } of ongoing) await change(runId, (run) => overtake(caller, run));
      const allowance = caller.chat && (await admitChatTurn(tx, caller, ctx.settings.limits));
      const runId = await insert(tx, allowance && { budget: allowance.budget });
      if (!runId) {
        throw new MurmurError('conflict', 'run_id_taken', 'A run has this run_id; choose another.');
      }
      const messages = [...brought, ...fresh];
      await recordTurn(tx, caller, thread, { runId, messages, requestKey, replaces });
      if (alongside) await change(runId, alongside);
      return { runId, changes };
    }),
  );
  for (const { announce } of changes) announce();
  return runId;
}

/** A turn that only the caller, or nobody, could move on gives way to the new message. */
async function overtake(caller: Caller, run: RunChange): Promise<void> {
  const { id, status } = run.state;
  if (!isOngoing(status)) throw new ThreadMoved();
  if (
    status !== 'stalled' &&
    (await openQuestions(run.tx, caller, id, run.pipeline)).length === 0
  ) {
    throw turnRunning(id);
  }
  await abortRun(run, 'cancelled', { code: 'CANCELLED', text: 'A new message took its place.' });
}
