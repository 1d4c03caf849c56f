import { MurmurError } from '../../base/errors.js';
import type { Transaction } from '../../db/database.js';
import { memoryTopic } from '../../knowledge/memory/embeddings/topic.js';
import type { RunContext } from './context.js';
import { STOPS, WEIGHT } from './events.js';
import { inLineForRun } from './lock-line.js';
import { freedBy } from './queue.js';
import type { Cause, RunChange } from './run-change.js';
import { saveChange } from './save.js';
import { readState, type RunState } from './state.js';
import { announceSlot, eventsTopic, NOTICES_TOPIC, stepTopic, workTopic } from './topics.js';

export type Work<T> = (run: RunChange) => Promise<T> | T;

export function runNotFound(): MurmurError {
  return new MurmurError('not_found', 'run_not_found', 'No such run; check its id.');
}

/** For `catch`, where a run that has been deleted needs nothing more. */
export function ignoreIfGone(error: unknown): undefined {
  if (error instanceof MurmurError && error.code === 'run_not_found') return undefined;
  throw error;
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

interface Changed<T> {
  result: T;
  after: RunState;
  /** Tells the workflow and whoever waits. */
  announce: () => void;
}

async function change<T>(ctx: RunContext, cause: Cause, work: Work<T>): Promise<Changed<T>> {
  const changed = await inLineForRun(cause.runId, () =>
    ctx.db.transaction((tx) => changeWithin(ctx, tx, cause, work)),
  );
  changed.announce();
  return changed;
}

/** A change as part of a larger transaction, whose owner calls `announce` once that has committed. */
export async function changeWithin<T>(
  ctx: RunContext,
  tx: Transaction,
  cause: Cause,
  work: Work<T>,
): Promise<Changed<T>> {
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
  const after = await saveChange(run, before, cause);
  return { result, after, announce: () => announce(ctx, run, before, after) };
}

function announce(ctx: RunContext, run: RunChange, before: RunState, after: RunState): void {
  const { id, publisher_id: publisherId, status, stepping } = after;
  if (run.events.length > 0) ctx.notifications.publish(eventsTopic(id));
  if (run.events.some(({ type }) => type === 'run.remembered')) {
    ctx.notifications.publish(memoryTopic(publisherId));
  }
  if (run.hasNewWatch || (after.watched && run.events.some(({ type }) => STOPS.has(type)))) {
    ctx.notifications.publish(NOTICES_TOPIC);
  }
  const stepped = (before.stepping && !stepping) || status !== before.status;
  const freed = freedBy(run, before);
  if (freed.slot) announceSlot(ctx.notifications, publisherId);
  const offers = run.queued || freed.agent;
  if (offers || stepped) {
    ctx.notifications.publish(workTopic(id));
    const topic = offers ? workTopic : stepTopic;
    for (const scope of [publisherId, undefined]) ctx.notifications.publish(topic(scope));
  }
  const weight = run.events.reduce((most, event) => Math.max(most, event.weight ?? 0), 0);
  if (weight > 0) ctx.relay.send(id, stepping || weight === WEIGHT.control ? 'now' : 'soon');
}
