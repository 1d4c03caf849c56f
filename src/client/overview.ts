// Runs and tasks in short, for a page that keeps up with them.
import { type Gateway, request } from './http.js';
import type { Task, TaskStatus } from './inspecting.js';
import type { Agent, RunFilter, RunSummary, SubtaskProgress, Wait } from './types.js';

type LeftOut =
  | 'phase'
  | 'termination_code'
  | 'termination_detail'
  | 'run_class'
  | 'client_metadata'
  | 'awaiting'
  | 'output'
  | 'trace_id'
  | 'truncated';

export interface RunLine extends Required<Omit<RunSummary, LeftOut>>, Pick<RunSummary, 'trace_id'> {
  client_run_id: string | null;
  /** Why it ended or is stalled, as a sentence. */
  reason: string | null;
  ended_at: number | null;
  /** Those that exist so far, without the rows of steps. */
  tasks: { total: number; finished: number };
  open_questions: number;
}

export interface SubtaskOverview extends SubtaskProgress {
  /** Its tasks are rows, which are listed only when it is asked for by name. */
  has_steps: boolean;
  /** `total` leaves out the superseded. */
  tasks: Record<TaskStatus | 'total', number>;
}

export interface RunOverview extends RunLine {
  /** Of its newest event: it grows with every change. */
  last_seq: number;
  /** The time since that event. */
  quiet_ms: number;
  output_bytes: number | null;
  /** Of a failed run: from whoever gave up, refused or rejected. */
  last_words?: string;
  subtasks: SubtaskOverview[];
  waiting_for: Wait[];
}

export interface TaskLine extends Pick<
  Task,
  'id' | 'subtask_id' | 'status' | 'attempts' | 'index' | 'revision' | 'agent'
> {
  /** Of its latest attempt. */
  claimed_at?: string;
  ended_at?: string;
  /** The start of a document, as a line. There is none of one over 16 KiB. */
  input_preview?: string;
  output_preview?: string;
}

/** A subcommand call, or a result that was not accepted, with the reply that the agent got. */
export interface Exchange {
  at: string;
  kind: 'call' | 'refused_result' | 'unchecked_result';
  subcommand?: string;
  outcome?: 'succeeded' | 'failed' | 'timeout' | 'policy_denied';
  duration_ms?: number;
  args_json: string;
  response_json: string;
  /** A `_json` field was cut at 4 KB, and so is no longer JSON. */
  truncated?: true;
}

export interface TaskAttempt {
  number: number;
  agent: Agent;
  claimed_at: string;
  ended_at: string | null;
  outcome: 'accepted' | 'expired' | 'blocked' | 'invalid_results' | 'released' | 'lost' | null;
  detail?: string;
  released_by?: Agent;
  exchanges: Exchange[];
}

export interface TaskHistory {
  status: TaskStatus;
  attempts: TaskAttempt[];
  /** Of a gate that has closed. */
  answers: {
    at: string;
    action: 'approve' | 'reject' | 'submit_input';
    decided_by?: Agent;
    comment?: string;
  }[];
  has_transcript: boolean;
  /** The earliest are left out. */
  truncated?: true;
}

export interface OverviewClient {
  /** Newest first. */
  list(
    filter?: Omit<RunFilter, 'offset'> & { cursor?: string; id_prefix?: string },
  ): Promise<{ items: RunLine[]; next_cursor: string | null }>;
  run(id: string): Promise<RunOverview>;
  /** A page never ends early, so `offset` finds any row. The run's `subtasks` count them. */
  tasks(
    id: string,
    filter?: { subtask_id?: string; status?: TaskStatus; limit?: number; offset?: number },
  ): Promise<{ tasks: TaskLine[] }>;
  history(id: string, taskId: string): Promise<TaskHistory>;
}

/** `segment` makes an id a part of a path. */
export function overviewClient(gateway: Gateway, segment: (id: string) => string): OverviewClient {
  const get = <Reply extends object>(path: string, query?: object): Promise<Reply> =>
    request(gateway, { method: 'GET', path, query });
  return {
    list: (filter) => get('/v1/runs-overview', filter),
    run: (id) => get(`/v1/runs/${segment(id)}/overview`),
    tasks: (id, filter) => get(`/runs/${segment(id)}/task-lines`, filter),
    history: (id, taskId) => get(`/runs/${segment(id)}/tasks/${segment(taskId)}/history`),
  };
}
