// What passes between Postgres and a run's workflow. All of it lands in Temporal's history, so it
// holds ids and counts only, and a field that a release has recorded must stay readable.

export const RUN_WORKFLOW = 'run';
export const VIEW_QUERY = 'view';
export const SIGNALS = ['claim', 'result', 'control'] as const;
export type SignalName = (typeof SIGNALS)[number];

export const SEARCH_ATTRIBUTES = {
  publisher: 'MurmurPublisher',
  pipeline: 'MurmurPipeline',
  status: 'MurmurStatus',
} as const;

export type RunStatus = 'queued' | 'running' | 'stalled' | 'completed' | 'failed' | 'cancelled';

/** Subtasks in the order of the definition, each followed by its steps. Numbers are indexes. */
export type Graph = GraphNode[];

export interface GraphNode {
  id: string;
  needs: number[];
  /** Of a template: the subtask that spawns it. */
  parent?: number;
  forEach?: true;
  /** Of a step: the subtask that has it. */
  stepOf?: number;
  /** These two only serve the Temporal UI. */
  stops?: true;
  redoesFrom?: number;
}

/** A subtask's tasks by status; those that are not counted here are ready. */
export interface Counts {
  total: number;
  claimed: number;
  waiting: number;
  parked: number;
  failed: number;
  done: number;
  skipped: number;
  /** Elements of its results that have no task yet. */
  unspawned: number;
  /** 1 once every element of its `for_each` has a task. */
  listed: number;
  /** Tasks that have ended, and whose next step, `stop_if` or `redo` has yet to be seen to. */
  unfollowed: number;
  /** Tasks that a redo has replaced. No other count includes them. */
  superseded: number;
}

/** Zeros are left out, which keeps histories small and readable. */
export type CountsById = Record<string, Partial<Counts>>;

/** An open claim, or an open gate when it has no holder. */
export interface Lease {
  task: string;
  subtask: string;
  holder?: string;
  attempt?: number;
  until: number;
}

/**
 * The events after `after` up to `seq`, folded: the new counts of each subtask that they touched,
 * and the run as of `seq`. Signals and the results of activities all have this form.
 */
export interface RunUpdate {
  after: number;
  seq: number;
  status: RunStatus;
  reason?: { code: string; text: string };
  counts: CountsById;
  /** Pulls are waiting for the workflow to act on these events. */
  stepping: boolean;
  /** The first few to run out, earliest first. */
  leases: Lease[];
  /** The series of webhook attempts that is due, if any. */
  delivery?: number;
  /** From the reconciler: the workflow has left something undone, and must begin again. */
  reload?: true;
}

/** The workflow's input holds at least this, since the UI shows that on a run's first page. */
export interface RunIdentity {
  publisher: string;
  pipeline: string;
  version: number;
}

/** What a workflow hands on when it continues as new. The rest comes from Postgres. */
export interface Handover extends RunIdentity {
  /** Known before the run is loaded, since Postgres may be away for a long time. */
  historyEvents?: number;
  /** An operator has asked to cancel, and Postgres has not heard of it yet. */
  mustStop?: boolean;
}

/** Everything that a workflow begins with, from one snapshot. */
export interface RunSnapshot extends RunIdentity {
  graph: Graph;
  update: RunUpdate;
  historyEvents: number;
  webhook: { timeoutMs: number; firstRetryMs: number };
}

export interface WorkflowView {
  ready: string[];
  waiting: { subtask: string; for: string[] }[];
  next_deadline: string | null;
  applied_seq: number;
}

/** Each is idempotent, and answers with all that the log holds after `after`. */
export interface RunActivities {
  loadRun(runId: string): Promise<RunSnapshot>;
  openSubtasks(runId: string, after: number, subtasks: string[]): Promise<RunUpdate>;
  expireLeases(runId: string, after: number): Promise<RunUpdate>;
  completeRun(runId: string, after: number): Promise<RunUpdate>;
  stopRun(runId: string, after: number): Promise<RunUpdate>;
  deliverWebhook(runId: string, after: number, delivery: number): Promise<RunUpdate>;
  cancelWorkflow(runId: string): Promise<void>;
}

export const NOTICE_WORKFLOW = 'notice';

/** What comes next for one watch of a run, which has been told of the log up to `after`. */
export interface NoticeRef {
  run: string;
  watch: string;
  after: number;
}

export interface NoticeActivities {
  /** Does nothing if the watch has gone, or is past this notice. */
  deliverNotice(notice: NoticeRef): Promise<void>;
}

/** What the workflow is started with. */
export interface NoticeOrder extends NoticeRef {
  timeoutMs: number;
}
