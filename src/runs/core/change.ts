import type { Counts } from '../../../workflows/messages.js';
import { MurmurError } from '../../base/errors.js';
import type { Transaction } from '../../db/database.js';
import type { RunContext } from './context.js';
import { type NewEvent, WEIGHT } from './events.js';
import type { StoredPipeline } from '../../catalog/cache.js';
import { saveChange } from './save.js';
import { readState, type RunState } from './state.js';
import { eventsTopic, stepTopic, workTopic } from './topics.js';

export type TaskStatus = 'ready' | 'claimed' | 'waiting' | 'parked' | 'failed' | 'done' | 'skipped';

/** A run under its lock. What is changed in `state` and `counts` is saved with the events. */
export interface RunChange {
  tx: Transaction;
  state: RunState;
  pipeline: StoredPipeline;
  counts: Record<string, Counts>;
  events: NewEvent[];
  /** Set by whoever puts tasks in the queue. */
  queued: boolean;
  /** Set when the workflow may have closed, and one must be started. */
  needsStart: boolean;
}

export interface Cause {
  runId: string;
  requestId: string;
  /** The workflow learns of its own changes from its activity's answer, and gets no signal. */
  byWorkflow?: boolean;
}

export type Work<T> = (run: RunChange) => Promise<T> | T;

export function runNotFound(): MurmurError {
  return new MurmurError('not_found', 'run_not_found', 'No such run; check its id.');
}

/** One transaction that changes a run's rows and appends to its log. */
export async function changeRun<T>(ctx: RunContext, cause: Cause, work: Work<T>): Promise<T> {
  return (await change(ctx, cause, work)).result;
}

/** The same, answering with the run as the transaction left it. */
export async function changeAndRead(
  ctx: RunContext,
  cause: Cause,
  work: Work<void>,
): Promise<RunState> {
  return (await change(ctx, cause, work)).after;
}

/** Keeps the counts in step with an update of `tasks`. `from` is undefined for new tasks. */
export function moveTasks(
  run: RunChange,
  subtaskId: string,
  from: TaskStatus | undefined,
  to: TaskStatus,
  tasks = 1,
): void {
  const counts = run.counts[subtaskId]!;
  if (from === undefined) counts.total += tasks;
  else if (from !== 'ready') counts[from] -= tasks;
  if (to !== 'ready') counts[to] += tasks;
}

async function change<T>(
  ctx: RunContext,
  cause: Cause,
  work: Work<T>,
): Promise<{ result: T; after: RunState }> {
  const { result, run, before, after } = await ctx.db.transaction(async (tx) => {
    // Two statements, so that the second reads what the last holder of the lock wrote.
    tx.write('select from run_heads where run_id = $1 for no key update', [cause.runId]);
    const before = await readState(tx, cause.runId);
    if (!before) throw runNotFound();
    const run: RunChange = {
      tx,
      state: { ...before },
      pipeline: await ctx.pipelines.get(tx, before.pipeline_key),
      counts: Object.fromEntries(before.subtasks.map((counts) => [counts.id, { ...counts }])),
      events: [],
      queued: false,
      needsStart: false,
    };
    const result = await work(run);
    if (cause.byWorkflow) for (const event of run.events) event.weight = undefined;
    return { result, run, before, after: await saveChange(run, before, cause) };
  });
  announce(ctx, run, before, after);
  return { result, after };
}

function announce(ctx: RunContext, run: RunChange, before: RunState, after: RunState): void {
  const { id, publisher_id: publisherId, status, stepping } = after;
  if (run.events.length > 0) ctx.notifications.publish(eventsTopic(id));
  const stepped = (before.stepping && !stepping) || status !== before.status;
  if (run.queued || stepped) {
    ctx.notifications.publish(workTopic(id));
    const topic = run.queued ? workTopic : stepTopic;
    for (const scope of [publisherId, undefined]) ctx.notifications.publish(topic(scope));
  }
  const weight = run.events.reduce((most, event) => Math.max(most, event.weight ?? 0), 0);
  if (weight > 0) ctx.relay.send(id, stepping || weight === WEIGHT.control ? 'now' : 'soon');
}
