import type { JsonText } from '../../base/json-text.js';
import type { Caller } from '../../tenants/caller.js';
import { changeRun, runNotFound, type Work } from './change.js';
import type { RunContext } from './context.js';

export function isRunId(text: string): boolean {
  return /^r_[0-9a-f]{24}$/.test(text);
}

/** A run goes by our id, or by the one that its publisher chose. Another's run is not found. */
export async function selectOwn<Row extends { id: string }>(
  ctx: RunContext,
  caller: Caller,
  id: string,
  columns: string,
): Promise<Row> {
  // `|| ''` keeps the planner off the indexes that begin with the publisher.
  const match = isRunId(id)
    ? `id = $2 and publisher_id || '' = $1`
    : 'publisher_id = $1 and alias = $2';
  const [row] = id.includes('\0')
    ? []
    : await ctx.db.query<Row>(`select ${columns} from runs where ${match}`, [
        caller.publisherId,
        id,
      ]);
  if (!row) throw runNotFound();
  caller.touchedRunId = row.id;
  return row;
}

export async function ownRunId(ctx: RunContext, caller: Caller, id: string): Promise<string> {
  return (await selectOwn<{ id: string }>(ctx, caller, id, 'id')).id;
}

/** The values and marks of what a run's tags hide, which a continuation of it goes on hiding. */
export async function hiddenValues(ctx: RunContext, caller: Caller, id: string): Promise<string[]> {
  const run = await selectOwn<{ id: string; hidden_values: JsonText | null }>(
    ctx,
    caller,
    id,
    'id, hidden_values',
  );
  return JSON.parse(run.hidden_values ?? '[]') as string[];
}

/** Changes one of the caller's own runs. */
export async function steerRun<T>(
  ctx: RunContext,
  caller: Caller,
  id: string,
  work: Work<T>,
): Promise<T> {
  const runId = await ownRunId(ctx, caller, id);
  return changeRun(ctx, { runId, requestId: caller.requestId }, work);
}
