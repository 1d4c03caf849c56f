import type {
  Counts,
  Lease,
  RunIdentity,
  RunStatus,
  RunUpdate,
} from '../../../workflows/messages.js';
import { isOngoing, NO_TASKS } from '../../../workflows/ready-set.js';
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';

export type WebhookStatus = 'none' | 'pending' | 'delivered' | 'failed';
export type RunClass = 'short' | 'default' | 'long';

/** A run without its documents, as of one snapshot. */
export interface RunState {
  id: string;
  publisher_id: string;
  publisher_slug: string;
  pipeline_key: number;
  pipeline_id: string;
  pipeline_version: number;
  run_class: RunClass;
  hidden_values: JsonText | null;
  status: RunStatus;
  reason_code: string | null;
  reason: string | null;
  endings: number;
  webhook_status: WebhookStatus;
  delivery: number;
  last_seq: number;
  relayed_seq: number;
  wanted_seq: number;
  start_seq: number;
  /** The weight of the weightiest event that the workflow has not been sent. */
  unsent_weight: number;
  task_count: number;
  stepping: boolean;
  /** Whether it has ever had a watch. */
  watched: boolean;
  subtasks: (Counts & { id: string; seq: number })[];
  leases: Lease[];
}

const LEASES_SHOWN = 10;

export async function readState(sql: Sql, runId: string): Promise<RunState | undefined> {
  const [state] = await sql.query<RunState>(
    `select r.id, r.publisher_id, r.pipeline_key, r.pipeline_id, r.pipeline_version, r.run_class,
            r.hidden_values, r.status, r.reason_code, r.reason, r.endings, r.webhook_status,
            r.delivery, h.last_seq, h.relayed_seq, h.wanted_seq, h.start_seq, h.task_count,
            h.stepping_since is not null as stepping, h.watched,
            (select coalesce(max(weight), 0) from events
             where run_id = $1 and seq > greatest(h.relayed_seq, h.wanted_seq - 1000)
               and seq <= h.wanted_seq) as unsent_weight,
            (select slug from publishers where id = r.publisher_id) as publisher_slug,
            (select json_agg(s) from (
               select subtask_id as id, seq, total, claimed, waiting, parked, failed, done, skipped,
                      unspawned, listed, unfollowed, superseded
               from subtasks where run_id = $1) s) as subtasks,
            (select coalesce(json_strip_nulls(json_agg(l order by until)), '[]') from (
               (select task_id as task, subtask_id as subtask, number as attempt,
                       coalesce(agent_name, (select label from tokens where id = token_id), token_id)
                         as holder,
                       ceil(extract(epoch from expires_at) * 1000) as until
                from attempts where run_id = $1 and ended_at is null
                order by expires_at limit ${LEASES_SHOWN})
               union all
               (select id, subtask_id, null, null, ceil(extract(epoch from gate_until) * 1000)
                from tasks where run_id = $1 and gate_until is not null
                order by gate_until limit ${LEASES_SHOWN})) l) as leases
     from runs r join run_heads h on h.run_id = r.id
     where r.id = $1`,
    [runId],
  );
  return state;
}

export function identityOf(run: RunState): RunIdentity {
  return {
    publisher: run.publisher_slug,
    pipeline: run.pipeline_id,
    version: run.pipeline_version,
  };
}

export function deliveryIsDue(run: Pick<RunState, 'status' | 'webhook_status'>): boolean {
  return !isOngoing(run.status) && run.webhook_status === 'pending';
}

/** False once nothing more will happen to a run, unless someone retries or redelivers. */
export function needsWorkflow(run: Pick<RunState, 'status' | 'webhook_status'>): boolean {
  return isOngoing(run.status) || run.webhook_status === 'pending';
}

const COUNTED = Object.keys(NO_TASKS) as (keyof Counts)[];

/** What a workflow that has applied the log up to `after` still has to learn. */
export function updateSince(state: RunState, after: number): RunUpdate {
  const counts = state.subtasks
    .filter((subtask) => subtask.seq > after && COUNTED.some((key) => subtask[key]))
    .map((subtask): [string, Partial<Counts>] => [
      subtask.id,
      Object.fromEntries(COUNTED.filter((key) => subtask[key]).map((key) => [key, subtask[key]])),
    ]);
  return {
    after,
    seq: state.last_seq,
    status: state.status,
    ...(state.reason_code && { reason: { code: state.reason_code, text: state.reason ?? '' } }),
    counts: Object.fromEntries(counts),
    stepping: state.stepping,
    leases: isOngoing(state.status) ? state.leases : [],
    ...(deliveryIsDue(state) && { delivery: state.delivery }),
  };
}
