import { MurmurError } from '../../base/errors.js';
import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Item } from './item.js';
import { openReader, type TurnRun } from './reader.js';

/** What `followTurn` gives without waiting. A turn that is still at work has no last item. */
export async function turnSoFar(ctx: RunContext, caller: Caller, turn: TurnRun): Promise<Item[]> {
  const reader = await openReader(ctx, caller, turn, {});
  const all: Item[] = [];
  for (;;) {
    const { items, progress, last, behind } = await reader.tell(await reader.read());
    all.push(...items);
    if (!behind) return [...all, progress, ...(last ? [last] : [])];
  }
}

/** The same for a page of turns, which share statements. One that was deleted has no items. */
export function turnsSoFar(ctx: RunContext, caller: Caller, turns: TurnRun[]): Promise<Item[][]> {
  return Promise.all(
    turns.map((turn) =>
      turnSoFar(ctx, caller, turn).catch((error: unknown) => {
        if (error instanceof MurmurError && error.kind === 'not_found') return [];
        throw error;
      }),
    ),
  );
}
