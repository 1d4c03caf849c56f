import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Item } from './item.js';

export interface Following {
  /** The questions that the caller has just answered. It goes on from the pause that had them. */
  after?: string[];
  signal: AbortSignal;
}

/**
 * A turn's items as they happen, up to a pause or its end. It returns without one only if `signal`
 * fired, and throws if the token lapses or the run is deleted. The caller may see the turn.
 */
export function followTurn(
  _ctx: RunContext,
  _caller: Caller,
  _turn: { runId: string },
  _following: Following,
): AsyncGenerator<Item[]> {
  throw new Error('Not built yet');
}
