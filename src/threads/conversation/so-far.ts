import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Item } from './item.js';

/** What `followTurn` gives without waiting. A turn that is still at work has no last item. */
export function turnSoFar(
  _ctx: RunContext,
  _caller: Caller,
  _turn: { runId: string },
): Promise<Item[]> {
  throw new Error('Not built yet');
}

/** The same for a page of turns, in their order. One that was deleted meanwhile has no items. */
export function turnsSoFar(
  _ctx: RunContext,
  _caller: Caller,
  _turns: { runId: string }[],
): Promise<Item[][]> {
  throw new Error('Not built yet');
}
