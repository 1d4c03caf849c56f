import type { Counts } from '../../workflows/messages.js';
import { hasStep, isOpen, subtaskStates } from '../../workflows/ready-set.js';
import { MurmurError } from '../base/errors.js';
import { toJson } from '../base/json-text.js';
import type { Sql } from '../db/database.js';
import type { RunContext } from './context.js';
import { type NewEvent, WEIGHT } from './events.js';
import type { StoredPipeline } from './pipeline-cache.js';
import { needsWorkflow, readState, type RunState } from './state.js';
import { eventsTopic, workTopic } from './topics.js';

export type TaskStatus = 'ready' | 'claimed' | 'waiting' | 'parked' | 'failed' | 'done' | 'skipped';

/** A run under its lock. What is changed in `state` and `counts` is saved with the events. */
export interface RunChange {
  tx: Sql;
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

export function runNotFound(): MurmurError {
  return new MurmurError('not_found', 'run_not_found', 'No such run; check its id.');
}

/** One transaction that changes a run's rows and appends to its log. */
export async function changeRun<T>(
  ctx: RunContext,
  cause: Cause,
  work: (run: RunChange) => Promise<T>,
): Promise<T> {
  return (await change(ctx, cause, work, false)).result;
}

/** The same, answering with the run as the transaction left it. */
export async function changeAndRead(
  ctx: RunContext,
  cause: Cause,
  work: (run: RunChange) => Promise<void>,
): Promise<RunState> {
  return (await change(ctx, cause, work, true)).state!;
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
  work: (run: RunChange) => Promise<T>,
  read: boolean,
): Promise<{ result: T; state: RunState | undefined }> {
  const { announce, ...outcome } = await ctx.db.transaction(async (tx) => {
    // Two statements, so that the second reads what the last holder of the lock wrote.
    const [, before] = await Promise.all([
      tx.query('select from run_heads where run_id = $1 for no key update', [cause.runId]),
      readState(tx, cause.runId),
    ]);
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
    const { state } = run;
    const steps = isOpen(state.status) && hasStep(subtaskStates(run.pipeline.graph, run.counts));
    const weights = run.events.map(({ weight }) => (cause.byWorkflow ? 0 : (weight ?? 0)));
    const [, after] = await Promise.all([
      save(run, before, cause, weights, steps),
      read ? readState(tx, cause.runId) : undefined,
    ]);

    const announce = (): void => {
      if (run.events.length > 0) ctx.notifications.publish(eventsTopic(state.id));
      if (run.queued || (before.stepping && !steps) || state.status !== before.status) {
        for (const scope of [state.id, state.publisher_id, undefined]) {
          ctx.notifications.publish(workTopic(scope));
        }
      }
      if (weights.some(Boolean)) {
        ctx.relay.send(state.id, steps || weights.includes(WEIGHT.control) ? 'now' : 'soon');
      }
    };
    return { result, state: after, announce };
  });
  announce();
  return outcome;
}

async function save(
  run: RunChange,
  before: RunState,
  { requestId }: Cause,
  weights: number[],
  steps: boolean,
): Promise<void> {
  const { state, events } = run;
  if (events.length === 0 && steps === before.stepping) return;
  const counts = before.subtasks
    .filter((was) => JSON.stringify(was) !== JSON.stringify(run.counts[was.id]))
    .map(({ id }) => run.counts[id]);
  const runChanged =
    state.status !== before.status ||
    state.webhook_status !== before.webhook_status ||
    state.delivery !== before.delivery;
  await Promise.all([
    run.tx.query(
      `with logged as (
         insert into events (run_id, publisher_id, seq, type, weight, redacted, payload, action)
         select $1, $2, $3::integer + place, type, weight, redacted, payload, action
         from unnest($4::text[], $5::smallint[], $6::boolean[], $7::text[], $8::text[])
           with ordinality as e (type, weight, redacted, payload, action, place)
       ), counted as (
         update run_subtasks s
         set seq = $9, total = c.total, claimed = c.claimed, waiting = c.waiting,
             parked = c.parked, failed = c.failed, done = c.done, skipped = c.skipped,
             unspawned = c.unspawned
         from json_to_recordset($10) as c (id text, total int, claimed int, waiting int,
                                           parked int, failed int, done int, skipped int,
                                           unspawned int)
         where s.run_id = $1 and s.subtask_id = c.id
       )
       update run_heads
       set last_seq = $9, task_count = $11,
           wanted_seq = case when $12 then $9 else wanted_seq end,
           unsent_since = coalesce(unsent_since, case when $12 then clock_timestamp() end),
           start_seq = case when $13 then $9 else start_seq end,
           stepping_since = case when $14 then coalesce(stepping_since, clock_timestamp()) end,
           checked_at = case when $15 then coalesce(checked_at, clock_timestamp()) end
       where run_id = $1`,
      [
        state.id,
        state.publisher_id,
        before.last_seq,
        events.map(({ type }) => type),
        weights,
        events.map(({ redacted }) => redacted ?? false),
        events.map(({ payload }) => toJson({ request_id: requestId, ...payload })),
        events.map(({ action }) => action && JSON.stringify(action)),
        before.last_seq + events.length,
        JSON.stringify(counts),
        state.task_count,
        weights.some(Boolean),
        run.needsStart,
        steps,
        needsWorkflow(state),
      ],
    ),
    runChanged && saveStatus(run),
  ]);
}

async function saveStatus({ tx, state }: RunChange): Promise<void> {
  await tx.query(
    `update runs
     set status = $2, reason_code = $3, reason = $4, endings = $5, webhook_status = $6,
         delivery_since = case when delivery = $7 then delivery_since else clock_timestamp() end,
         delivery = $7,
         ended_at = case when not $8 then coalesce(ended_at, clock_timestamp()) end,
         updated_at = clock_timestamp()
     where id = $1`,
    [
      state.id,
      state.status,
      state.reason_code,
      state.reason,
      state.endings,
      state.webhook_status,
      state.delivery,
      isOpen(state.status),
    ],
  );
}
