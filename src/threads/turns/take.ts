import { invalidField, MurmurError } from '../../base/errors.js';
import { newId } from '../../base/ids.js';
import type { RunContext } from '../../runs/core/context.js';
import { startRun } from '../../runs/start/start.js';
import type { Caller } from '../../tenants/caller.js';
import { findTurn } from '../store/turns.js';
import { requireLabel, type ThreadRef } from '../thread.js';
import type { Turn } from '../turn.js';
import { forEndUser, refuseOptions } from './chat-token.js';
import { commitTurn, ThreadMoved } from './commit.js';
import { describeTurn } from './describe.js';
import { planTurn } from './plan.js';
import type { TurnRequest } from './request.js';

const TRIES = 4;

/**
 * Starts the run that answers a thread's new messages, or finds the one that a repeat has started.
 * A refusal changes nothing. A schema can be slow, so the turn is planned and checked without the
 * thread's lock, and again if the thread has moved by the time that it is stored.
 */
export async function takeTurn(
  ctx: RunContext,
  caller: Caller,
  request: TurnRequest,
): Promise<{ turn: Turn; replayed: boolean }> {
  const ref = threadOf(caller, request);
  for (let tries = 1; ; tries++) {
    const plan = await planTurn(ctx, caller, ref, request);
    if ('repeats' in plan) {
      caller.touchedRunId = plan.repeats.runId;
      return { turn: plan.repeats, replayed: true };
    }
    const start = (fresh: typeof plan.fresh): ReturnType<typeof startRun> => {
      const planned = { ...plan, fresh, requestKey: request.requestKey || undefined };
      const describe = (): ReturnType<typeof describeTurn> =>
        describeTurn(ctx, caller, ref, request, planned);
      return startRun(ctx, caller, undefined, describe, (insert) =>
        commitTurn(ctx, caller, ref, planned, insert),
      );
    };
    try {
      const { runId } = await start(plan.fresh).catch((error: unknown) => {
        // The client still holds a message that the pipeline refused before, and will send it for ever.
        if (plan.fresh.length > 1 && isAboutMessages(error)) return start(plan.fresh.slice(-1));
        throw error;
      });
      return { turn: await findTurn(ctx, caller, runId), replayed: false };
    } catch (error) {
      if (error instanceof ThreadMoved && tries < TRIES) continue;
      throw caller.chat ? forEndUser(error) : error;
    }
  }
}

function isAboutMessages(error: unknown): boolean {
  const problems = error instanceof MurmurError ? error.details.problems : undefined;
  return problems?.some(({ pointer }) => pointer.startsWith('/messages')) ?? false;
}

function threadOf({ chat }: Caller, { thread, options, requestKey }: TurnRequest): ThreadRef {
  if (chat) {
    refuseOptions(chat, { subjectId: thread.subjectId });
    refuseOptions(chat, options ?? {});
  }
  const subjectId = chat?.subjectId ?? thread.subjectId ?? options?.subjectId;
  if (subjectId !== (options?.subjectId ?? subjectId)) {
    throw invalidField('subject_id', 'is given twice, with different values');
  }
  requireLabel("The thread's id", thread.id);
  requireLabel('subject_id', subjectId);
  requireLabel("The request's id", requestKey || undefined);
  return { id: thread.id ?? newId('t'), subjectId };
}
