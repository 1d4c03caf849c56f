// What the gateway takes and gives. Fields have their names on the wire; /docs describes each.
import type { RawJson } from './json.js';

export type JsonObject = Record<string, unknown>;
export type RunStatus = 'queued' | 'running' | 'stalled' | 'succeeded' | 'failed' | 'cancelled';
export type RunPhase = 'running' | 'waiting' | 'done';
export type RunClass = 'short' | 'default' | 'long';
export type Origin = 'user' | 'subagent' | 'ag_ui' | 'ai_sdk' | 'a2a' | 'internal';

export interface SensitivityTag {
  /** Such as `$.input.card` or `$.metadata.users[*].email`. */
  path: string;
  /** `public` hides nothing: it declares a key harmless that looks sensitive. */
  classification: 'pii' | 'financial' | 'health' | 'credential' | 'proprietary' | 'public';
  redaction?: 'mask' | 'drop';
  retention_hint_days?: number;
}

/** What hosted agents may spend on a run. */
export interface Budget {
  tokens?: number;
  cost?: number;
}

/** What hosted agents have spent. `cost` is null for models with no price. */
export interface ModelUsage {
  input_tokens: number;
  output_tokens: number;
  cost: number | null;
}

/** Without `pipeline_id` or `plan`, a built-in pipeline runs. */
export interface NewRun {
  input: object | RawJson;
  pipeline_id?: string;
  /** A definition for this run only: an object, or YAML text. */
  plan?: object | string;
  routing_hint?: 'skip_planning' | 'require_planning';
  metadata?: object | RawJson;
  prior_outputs?: object | RawJson;
  sensitivity_tags?: SensitivityTag[];
  attachment_refs?: string[];
  run_class?: RunClass;
  /** Higher is offered first: -100 to 100, where the three words are -50, 0 and 50. */
  priority?: number | 'low' | 'normal' | 'high';
  /** Only the agent of this name gets the tasks of subtasks that name none. */
  assign_to?: string;
  budget?: Budget;
  origin?: Origin;
  workspace_id?: string;
  subject_id?: string;
  thread_id?: string;
  parent_run_id?: string;
}

/** A start through the REST API, which takes a larger input than `/v1` does. */
export interface PipelineStart extends Pick<
  NewRun,
  | 'prior_outputs'
  | 'sensitivity_tags'
  | 'run_class'
  | 'workspace_id'
  | 'subject_id'
  | 'priority'
  | 'assign_to'
  | 'budget'
> {
  initial_input: object | RawJson;
}

/** Whoever holds a token. */
export interface Agent {
  token_id: string;
  /** What `assign_to` matches. */
  name: string | null;
  label: string | null;
}

/** An open gate, or a subcommand call that is held. */
export interface Question {
  target_id: string;
  kind: 'approval' | 'input' | 'ask';
  question: string;
  subtask_id: string;
  expires_at: string;
  /** For a gate: the index of its element, in a fan-out, and its revision, after a redo. */
  index?: number;
  revision?: number;
  /** For a gate: what it is about. */
  input?: unknown;
  output_schema?: unknown;
  subcommand?: string;
  args?: unknown;
  /** For its size, `question` is cut, or `input`, `output_schema` or `args` is left out. */
  truncated?: true;
}

export interface RunSummary<Output = JsonObject> {
  id: string;
  status: RunStatus;
  phase: RunPhase;
  reason_code: string | null;
  termination_code: string | null;
  termination_detail: string | null;
  pipeline_id: string;
  pipeline_version: number;
  run_class: RunClass;
  priority: number;
  assign_to: string | null;
  /** A gateway of version 0.1.0 gives neither of these. */
  usage?: ModelUsage;
  budget?: Budget | null;
  origin: Origin;
  workspace_id: string | null;
  subject_id: string | null;
  thread_id: string;
  parent_run_id: string | null;
  /** Unix milliseconds. */
  created_at: number;
  updated_at: number;
  client_metadata?: JsonObject;
  awaiting: Question[];
  output?: Output;
  /** In a list: `output` or `client_metadata` is left out. Read the run itself. */
  truncated?: true;
  webhook_status: 'none' | 'pending' | 'delivered' | 'failed';
  temporal_url: string | null;
  /** Of its OpenTelemetry trace, if that is sampled. */
  trace_id?: string;
}

export interface SubtaskProgress {
  id: string;
  status: 'pending' | 'running' | 'waiting' | 'stalled' | 'failed' | 'done' | 'skipped';
  tasks: { total: number; ready: number; claimed: number; done: number; skipped: number };
  waits_for: string[];
}

/** Something that must happen for a run to move on. */
export interface Wait {
  kind: 'resume' | 'decision' | 'agent' | 'result' | 'workflow' | 'webhook';
  subtask_id?: string;
  tasks?: number;
  /** Why an agent that pulls may not get these tasks. */
  rule?: 'max_concurrency' | 'assign_to' | 'distinct_from' | 'priority';
  assign_to?: string;
  /** That agent is a hosted one. */
  hosted?: boolean;
  distinct_from?: string[];
  max_concurrency?: number;
  /** The hosted agent for these tasks gets no answer from any of its models. */
  outage?: { agent_id: string; code: string; message: string; since: string; retry_at: string };
}

export interface Run<Output = JsonObject> extends RunSummary<Output> {
  subtasks: SubtaskProgress[];
  waiting_for: Wait[];
}

export interface RunFilter {
  status?: RunStatus | RunPhase;
  phase?: RunPhase;
  pipeline_id?: string;
  workspace_id?: string;
  subject_id?: string;
  thread_id?: string;
  parent_run_id?: string;
  origin?: Origin;
  termination_code?: string;
  created_at_from?: number;
  created_at_to?: number;
  updated_at_from?: number;
  updated_at_to?: number;
  limit?: number;
  offset?: number;
}

export interface RunPage {
  items: RunSummary[];
  total: number;
  has_more: boolean;
  /** The `cursor` for the next page. Null on the last. */
  next_cursor: string | null;
}

export type UncountedRunPage = Omit<RunPage, 'total'> & { total?: number };

/** `target_id` is needed when several questions are open. */
export type Signal = { target_id?: string; idempotency_key?: string; comment?: string } & (
  { action: 'approve' | 'reject' } | { action: 'submit_input'; payload: unknown }
);

export interface Problem {
  pointer: string;
  message: string;
  line?: number;
  column?: number;
}
