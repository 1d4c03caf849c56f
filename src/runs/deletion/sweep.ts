import { repeat } from '../../base/repeat.js';
import type { RunContext } from '../core/context.js';
import { endWorkflows } from '../temporal/deleted.js';
import { deleteRows, halfDeleted } from './remove.js';

const GAP_MS = 5000;

/** Finishes deletions whose process died, or found Temporal away. Returns its stop function. */
export function startDeletionSweep(ctx: RunContext): () => Promise<void> {
  const stops = [
    repeat('Deleting what deleted runs have left', GAP_MS, ctx.log, async () => {
      const ids = await halfDeleted(ctx.db);
      if (ids.length === 0) return undefined;
      await deleteRows(ctx.db, ids);
      return 'more';
    }),
    repeat('Ending the workflows of deleted runs', GAP_MS, ctx.log, async () =>
      (await endWorkflows(ctx)) ? 'more' : undefined,
    ),
  ];
  return async () => void (await Promise.all(stops.map((stop) => stop())));
}
