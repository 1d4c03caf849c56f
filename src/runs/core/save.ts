import { hasStep, isOngoing, subtaskStates } from '../../../workflows/ready-set.js';
import { toJson } from '../../base/json-text.js';
import { watchQuestions } from './question-watch.js';
import type { Cause, RunChange } from './run-change.js';
import { deliveryIsDue, needsWorkflow, readState, type RunState } from './state.js';

/** Writes a change's events, counts and status, and answers with the run as it then is. */
export async function saveChange(
  run: RunChange,
  before: RunState,
  cause: Cause,
): Promise<RunState> {
  const { state, events } = run;
  watchQuestions(run);
  const seq = before.last_seq + events.length;
  const subtasks = before.subtasks.map((was) => {
    const now = { ...was, ...run.counts[was.id] };
    return JSON.stringify(now) === JSON.stringify(was) ? was : { ...now, seq };
  });
  const stepping =
    isOngoing(state.status) && hasStep(subtaskStates(run.pipeline.graph, run.counts));
  const after = { ...state, last_seq: seq, stepping, subtasks };

  if (events.length > 0 || stepping !== before.stepping)
    saveLog(run, before, after, cause.requestId);
  const fields = ['status', 'reason_code', 'webhook_status', 'delivery'] as const;
  if (fields.some((field) => after[field] !== before[field])) saveStatus(run);
  if (after.endings > before.endings && subtasks.some(({ waiting }) => waiting > 0)) {
    // Nobody waits at the gates of a run that has ended.
    run.tx.write(
      'update tasks set gate_until = null where run_id = $1 and gate_until is not null',
      [state.id],
    );
  }

  // Only the workflow looks at the leases, and they are as they were unless one began or ended.
  const leasesMoved = subtasks.some(({ claimed, waiting }, at) => {
    return claimed !== before.subtasks[at]!.claimed || waiting !== before.subtasks[at]!.waiting;
  });
  return cause.byWorkflow && leasesMoved ? (await readState(run.tx, state.id))! : after;
}

function saveLog(
  { tx, events, needsStart }: RunChange,
  before: RunState,
  after: RunState,
  requestId: string,
): void {
  tx.write(
    `with logged as (
       insert into events (run_id, publisher_id, seq, type, weight, redacted, payload, action)
       select $1, $2, $3::integer + place, type, weight, redacted, payload, action
       from unnest($4::text[], $5::smallint[], $6::boolean[], $7::text[], $8::text[])
         with ordinality as e (type, weight, redacted, payload, action, place)
     ), counted as (
       update subtasks s
       set seq = $9, total = c.total, claimed = c.claimed, waiting = c.waiting, parked = c.parked,
           failed = c.failed, done = c.done, skipped = c.skipped, unspawned = c.unspawned,
           listed = c.listed, unfollowed = c.unfollowed, superseded = c.superseded
       from json_to_recordset($10) as c (id text, total int, claimed int, waiting int, parked int,
                                         failed int, done int, skipped int, unspawned int,
                                         listed int, unfollowed int, superseded int)
       where s.run_id = $1 and s.subtask_id = c.id
     )
     update run_heads
     set last_seq = $9, task_count = $11,
         wanted_seq = case when $12 then $9 else wanted_seq end,
         unsent_since = coalesce(unsent_since, case when $12 then clock_timestamp() end),
         start_seq = case when $13 then $9 else start_seq end,
         stepping_since = case when $14 then coalesce(stepping_since, clock_timestamp()) end,
         checked_at = case when $15 then coalesce(checked_at, clock_timestamp()) end,
         webhook_check_at = case when $16 then clock_timestamp() + interval '10 seconds'
                                 when $17 then webhook_check_at end
     where run_id = $1`,
    [
      after.id,
      after.publisher_id,
      before.last_seq,
      events.map(({ type }) => type),
      events.map(({ weight }) => weight ?? 0),
      events.map(({ redacted }) => redacted ?? false),
      events.map(({ payload }) => toJson({ request_id: requestId, ...payload })),
      events.map(({ action }) => action && JSON.stringify(action)),
      after.last_seq,
      JSON.stringify(after.subtasks.filter(({ seq }) => seq > before.last_seq)),
      after.task_count,
      events.some(({ weight }) => weight),
      needsStart,
      after.stepping,
      needsWorkflow(after),
      deliveryIsDue(after) && after.delivery !== before.delivery,
      deliveryIsDue(after),
    ],
  );
}

function saveStatus({ tx, state }: RunChange): void {
  tx.write(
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
      isOngoing(state.status),
    ],
  );
}
