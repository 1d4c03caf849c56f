// The workflow of a deleted run ends as cancelled. It is told by a signal, and by the answer to any
// activity that it has under way. Neither needs more of the run than its id.
import type { RunSnapshot, RunUpdate } from '../../../workflows/messages.js';
import type { RunContext } from '../core/context.js';

const AT_ONCE = 20;

/** Newer than all that a workflow can have heard, so nothing that is still on its way undoes it. */
export const DELETED: RunUpdate = {
  after: 0,
  seq: 2 ** 31,
  status: 'cancelled',
  reason: { code: 'CANCELLED', text: 'The run was deleted.' },
  counts: {},
  stepping: false,
  leases: [],
};

/**
 * Signals a batch of the workflows that are still to be told, of all runs or of those given.
 * Answers whether there may be more. Telling one twice does no harm.
 */
export async function endWorkflows(ctx: RunContext, runIds?: string[]): Promise<boolean> {
  const rows = await ctx.db.queryOnce<{ run_id: string }>(
    `select run_id from workflows_to_end where $1::text[] is null or run_id = any($1)
     limit ${AT_ONCE}`,
    [runIds],
  );
  if (rows.length === 0) return false;
  const ids = rows.map(({ run_id }) => run_id);
  const signals = ids.map((id) => ctx.workflows.signal(id, 'control', DELETED));
  const outcomes = await Promise.allSettled(signals);
  await ctx.db.query('delete from workflows_to_end where run_id = any($1)', [
    ids.filter((_, at) => outcomes[at]!.status === 'fulfilled'),
  ]);
  await Promise.all(signals);
  return ids.length === AT_ONCE;
}

/**
 * What a workflow begins with whose run its publisher has deleted. Undefined for a run that is
 * missing for another reason, such as a failover: that workflow is meant to fail.
 */
export async function snapshotIfDeleted(
  ctx: RunContext,
  runId: string,
): Promise<RunSnapshot | undefined> {
  const [entry] = await ctx.db.query<{ publisher: string }>(
    `select (select slug from publishers where id = publisher_id) as publisher from audit_events
     where action = 'run_deleted' and metadata::json ->> 'run_id' = $1`,
    [runId],
  );
  if (!entry) return undefined;
  const { historyEvents, webhook } = ctx.settings;
  return {
    publisher: entry.publisher,
    pipeline: 'deleted',
    version: 0,
    graph: [],
    update: DELETED,
    historyEvents,
    webhook: { timeoutMs: webhook.timeoutMs, firstRetryMs: webhook.firstRetryMs },
  };
}
