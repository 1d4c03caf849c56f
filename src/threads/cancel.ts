import { ignoreIfGone } from '../runs/core/change.js';
import type { RunContext } from '../runs/core/context.js';
import type { Caller } from '../tenants/caller.js';
import { getThread } from './store/threads.js';
import { ongoingTurnsOf } from './store/turns.js';
import type { ThreadRef } from './thread.js';
import { stopTurn } from './turns/stop.js';

/** Stops the turns that are under way as it is called, and answers with their runs' ids. */
export async function cancelThread(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
): Promise<string[]> {
  const thread = await getThread(ctx, caller, ref);
  const stopped: string[] = [];
  for (const turn of await ongoingTurnsOf(ctx.db, caller, thread, 'all')) {
    if (await stopTurn(ctx, caller, turn).catch(ignoreIfGone)) stopped.push(turn.runId);
  }
  return stopped;
}
