import type { Agent, RunStatus } from './types.js';

interface Transition {
  from_status: RunStatus;
  to_status: RunStatus;
  reason_code: string | null;
  reason?: string;
}

interface OfTask {
  task_id: string;
  subtask_id: string;
  /** Who holds the claim. Missing from the events of version 0.1.0. */
  agent?: Agent;
}

interface OfQuestion {
  target_id: string;
  subtask_id: string;
}

export interface ToolSummary {
  schema_version: string;
  preview: string | null;
  highlights: { key: string; value: string; redacted: boolean }[];
  stats: {
    fields_total: number;
    fields_redacted: number;
    bytes_before_redaction: number;
    bytes_after_redaction: number;
  };
  truncated: boolean;
}

interface Commented {
  /** What the person who answered wrote, masked. */
  comment?: string;
  comment_truncated?: true;
  /** Of the A2A message that gave the answer. */
  message_id?: string;
  /** Missing where version 0.1.0 took the answer. */
  decided_by?: Agent;
  /** The answer came with the run's start, and `target_id` is the id of the gate's subtask. */
  in_advance?: true;
}

/** `payload.value` of each type of event. */
export interface EventValues {
  'run.created': { pipeline_id: string; pipeline_version: number };
  'run.worker.started': Transition;
  'run.worker.succeeded': Transition;
  'run.worker.failed': Transition;
  'run.worker.stalled': Transition;
  'run.worker.retry_scheduled': Transition;
  'run.cancelled': Transition;
  'run.resumed': Transition;
  'run.coordination.decision': {
    decision_type: 'continue' | 'await_input';
    reason_code: string;
    role: 'planner' | 'worker' | 'judge';
    judge_decision: { decision: string; reason: string };
    subtask_id: string;
    tasks: number;
  };
  'run.tasks_added': { subtask_id: string; tasks: number };
  'run.row_ended': OfTask & {
    index: number;
    status: 'done' | 'stopped' | 'rejected' | 'failed';
    reason_code?: string;
  };
  /** The task is the gate's or the judge's. `redo` counts against its `max`. */
  'run.sent_back': OfTask & { index?: number; from: string; redo: number };
  'run.awaiting_input': OfQuestion & {
    reason_code: string;
    input_kind: 'approval' | 'payload';
    question: string;
    subcommand?: string;
    args?: unknown;
  };
  'run.signal_applied': OfQuestion & Commented & { action: 'approve' | 'reject' };
  'run.input_received': OfQuestion & Commented & { action: 'submit_input' };
  'run.tool.invoked': OfTask & {
    tool_call_id: string;
    tool_name: string;
    tool_outcome: 'succeeded' | 'failed' | 'timeout' | 'policy_denied';
    tool_input_summary: ToolSummary;
    tool_output_summary: ToolSummary;
    policy_reason_code: string | null;
    duration_ms: number;
  };
  /** What `final_output.remember` did with each entry of the output's list. */
  'run.remembered': {
    from: string;
    status: 'proposed' | 'active';
    /** Null if the output has no such field, or has null there. */
    entries: number | null;
    stored: number;
    /** Their text was there already, in the same scope. */
    known: number;
    /** `indexes` has the first 20. */
    left_out: {
      reason: 'empty' | 'not_text' | 'too_large' | 'too_many';
      count: number;
      indexes: number[];
    }[];
  };
  'step.claimed': OfTask & { attempt: number; expires_at: string };
  'step.progress': OfTask & {
    kind: 'content_delta' | 'tool_call_start' | 'tool_call_done';
    /** Empty for a tool call. */
    content_delta: string;
    /** These come only from hosted agents. */
    attempt?: number;
    /** Its worker died, and the text begins again in other words. */
    starts_over?: true;
    tool_call_id?: string;
    tool_name?: string;
    tool_outcome?: 'succeeded' | 'failed';
  };
  /** The agent called `show`: A2UI 0.9 messages. */
  'step.ui': OfTask & { messages: Record<string, unknown>[] };
  /** Its claim waits for a child run: it counts against no cap, and its clock has stopped. */
  'step.set_aside': OfTask & { child_run_id?: string };
  'step.taken_up': OfTask & { expires_at: string };
  'step.result_refused': OfTask & { problems: number; refused_by?: 'verify'; reason?: string };
  'step.verify_unavailable': OfTask & { cause: string; status_code: number | null; error: string };
  'step.done': OfTask & {
    content: string;
    outcome: 'succeeded' | 'retry_step' | 'fail_run';
    reason_code?: string;
    attempt: number;
    verified?: true;
    /** Who took the claim from its holder. */
    released_by?: Agent;
  };
  'webhook.attempted': { status_code: number | null; error: string | null; duration_ms: number };
  'webhook.delivered': { status_code: number };
  'webhook.failed': { reason_code: string };
  'webhook.redelivery_scheduled': object;
  /** `questions` counts those that it told of. It arrived if there is no `error`. */
  'decision_webhook.attempted': EventValues['webhook.attempted'] & {
    delivery_id: string;
    questions: number;
  };
  /** A delivery was given up. Its questions stay open, and are not told again. */
  'decision_webhook.failed': {
    delivery_id: string;
    questions: number;
    reason_code: 'GONE' | 'GAVE_UP';
    error: string;
  };
  /** A push notification of A2A's was given up. */
  'push.failed': { config_id: string; error: string; config_deleted: boolean };
}

/** Checking `type` narrows the payload. Later versions may add types. */
export type RunEvent = {
  [Type in keyof EventValues]: {
    seq: number;
    type: Type;
    timestamp: string;
    payload: { redacted: boolean; value: EventValues[Type] & { request_id: string } };
  };
}[keyof EventValues];

export interface EventPage {
  events: RunEvent[];
  next_cursor: number;
}
