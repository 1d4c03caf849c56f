import type { RunStatus } from '../../../workflows/messages.js';
import { type JsonText, raw, type RawJson } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { NewAction } from './actions.js';
import { needsWorkflow, type WebhookStatus } from './state.js';

export const EVENT_TYPES = [
  'run.created',
  'run.worker.started',
  'run.worker.succeeded',
  'run.worker.failed',
  'run.worker.stalled',
  'run.worker.retry_scheduled',
  'run.cancelled',
  'run.resumed',
  'run.coordination.decision',
  'run.tasks_added',
  'run.row_ended',
  'run.sent_back',
  'run.awaiting_input',
  'run.signal_applied',
  'run.input_received',
  'run.tool.invoked',
  'run.remembered',
  'step.claimed',
  'step.progress',
  'step.ui',
  'step.set_aside',
  'step.taken_up',
  'step.result_refused',
  'step.verify_unavailable',
  'step.done',
  'webhook.attempted',
  'webhook.delivered',
  'webhook.failed',
  'webhook.redelivery_scheduled',
  'decision_webhook.attempted',
  'decision_webhook.failed',
  'push.failed',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

/** After these a run waits for someone, or has ended. The trigger `note_news` lists them too. */
export const STOPS = new Set<EventType>([
  'run.awaiting_input',
  'run.worker.stalled',
  'run.worker.succeeded',
  'run.worker.failed',
  'run.cancelled',
]);

/** What an event means to the workflow. One with no weight is never sent to it. */
export const WEIGHT = { claim: 1, result: 2, control: 3 } as const;

export interface NewEvent {
  type: EventType;
  payload: Record<string, unknown>;
  weight?: (typeof WEIGHT)[keyof typeof WEIGHT];
  /** Something in the payload was hidden. */
  redacted?: boolean;
  action?: NewAction;
}

export interface RunEvent {
  seq: number;
  type: EventType;
  timestamp: Date;
  payload: { redacted: boolean; value: RawJson };
}

export interface EventPage {
  events: RunEvent[];
  /** The run is over, its webhook is settled, and no event follows these. */
  last: boolean;
}

/** Events say `succeeded`, as /v1 does, where the rest of the product says `completed`. */
export function eventStatus(status: RunStatus): Exclude<RunStatus, 'completed'> | 'succeeded' {
  return status === 'completed' ? 'succeeded' : status;
}

/** The caller has checked whose run it is. */
export async function readEvents(
  sql: Sql,
  runId: string,
  after: number,
  limit: number,
): Promise<EventPage> {
  const rows = await sql.query<{
    status: RunStatus;
    webhook_status: WebhookStatus;
    last_seq: number;
    seq: number | null;
    type: EventType;
    ts: Date;
    redacted: boolean;
    payload: JsonText;
  }>(
    `select r.status, r.webhook_status, h.last_seq, e.*
     from runs r join run_heads h on h.run_id = r.id
     left join (select seq, type, ts, redacted, payload from events
                where run_id = $1 and seq > $2::bigint and seq <= $2::bigint + $3) e on true
     where r.id = $1 order by e.seq`,
    [runId, after, limit],
  );
  const events = rows.flatMap(({ seq, type, ts, redacted, payload }) =>
    seq === null ? [] : [{ seq, type, timestamp: ts, payload: { redacted, value: raw(payload) } }],
  );
  const run = rows[0];
  return { events, last: !run || (!needsWorkflow(run) && run.last_seq <= after + limit) };
}
