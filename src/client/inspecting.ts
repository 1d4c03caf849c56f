// What a run needs and what its tasks did, as the gateway gives them.
import type { Agent, ModelUsage, Question } from './types.js';

export type TaskStatus =
  | 'ready'
  | 'claimed'
  | 'waiting'
  | 'parked'
  | 'failed'
  | 'done'
  | 'skipped'
  | 'superseded'
  | 'running';

export interface Task {
  id: string;
  subtask_id: string;
  status: TaskStatus;
  attempts: number;
  /** Of its element in a fan-out, from 0. */
  index?: number;
  /** 0, and one more with each redo. */
  revision: number;
  /** The gate or the judge that sent it back. */
  superseded_by?: string;
  /** Who holds it, or last did. */
  agent?: Agent;
  /** While it is claimed. */
  claimed_at?: string;
  expires_at?: string;
  /** Runs of delegates that its claim waits for. */
  child_run_ids?: string[];
  input?: unknown;
  output?: unknown;
  notes?: string;
  usage?: ModelUsage;
  /** Given with the answer to a gate. */
  comment?: string;
  previous_attempt?: { attempt: number; outcome: string; reason_code: string; detail?: string };
  /** In a list: `input` is too large, and left out. Read the task itself. */
  truncated?: true;
}

export interface QuestionFilter {
  subtask_id?: string;
  limit?: number;
  cursor?: string;
}

export interface TaskFilter extends QuestionFilter {
  status?: TaskStatus;
  include?: 'input';
}

export interface TaskPage {
  tasks: Task[];
  next_cursor: string | null;
}

export interface QuestionPage {
  items: Question[];
  total: number;
  next_cursor: string | null;
}

export interface WebhookAttempt {
  ts: string;
  status_code: number | null;
  error: string | null;
  duration_ms: number;
}

export interface WebhookLog {
  status: 'none' | 'pending' | 'delivered' | 'failed';
  attempts: WebhookAttempt[];
  /** Of the pipeline's `decision_webhook`: the last 100, if there are any. */
  decision_attempts?: (WebhookAttempt & {
    delivery_id: string;
    questions: number;
    given_up: boolean;
  })[];
}
