import { invalidField, MurmurError } from '../../base/errors.js';
import { newId } from '../../base/ids.js';
import type { RunContext } from '../../runs/core/context.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { type Insert, startRun } from '../../runs/start/start.js';
import type { Caller } from '../../tenants/caller.js';
import { findTurn } from '../store/turns.js';
import { requireLabel, type ThreadRef } from '../thread.js';
import type { Turn } from '../turn.js';
import { refuseOptions } from './chat-token.js';
import { commitTurn, ThreadMoved } from './commit.js';
import { describeTurn } from './describe.js';
import { type Plan, planTurn } from './plan.js';
import { forEndUser, inputRefused } from './refusals.js';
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
  const ref = refOf(caller, request);
  for (let tries = 1; ; tries++) {
    const plan = await planTurn(ctx, caller, ref, request);
    if ('repeats' in plan) {
      caller.touchedRunId = plan.repeats.runId;
      return { turn: plan.repeats, replayed: true };
    }
    try {
      const runId = await startPlanned(ctx, caller, ref, request, plan);
      return { turn: await findTurn(ctx, caller, runId), replayed: false };
    } catch (error) {
      if (error instanceof ThreadMoved && tries < TRIES) continue;
      throw caller.chat ? forEndUser(error) : error;
    }
  }
}

async function startPlanned(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  request: TurnRequest,
  plan: Plan,
): Promise<string> {
  let isDescribed = false;
  const describe = async (): Promise<NewRun> => {
    const run = await describeTurn(ctx, caller, ref, request, plan);
    isDescribed = true;
    return run;
  };
  const store = (insert: Insert): Promise<string> =>
    commitTurn(ctx, caller, ref, request, plan, insert);
  try {
    return (await startRun(ctx, caller, undefined, describe, store)).runId;
  } catch (error) {
    const problems = error instanceof MurmurError ? error.details.problems : undefined;
    if (!problems || !isDescribed) throw error;
    // A client keeps a message that the pipeline has refused, and sends it before each later one.
    if (plan.fresh.length > 1 && problems.some(({ pointer }) => pointer.startsWith('/messages'))) {
      return startPlanned(ctx, caller, ref, request, { ...plan, fresh: plan.fresh.slice(-1) });
    }
    throw inputRefused(caller, problems);
  }
}

function refOf({ chat }: Caller, { thread, options, requestKey }: TurnRequest): ThreadRef {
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
