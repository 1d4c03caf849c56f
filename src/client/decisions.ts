// Open gates and asks across runs, as the gateway gives them.
import type { Question } from './types.js';

/** What a gate showed before its work was sent back. */
export interface PreviousRevision {
  /** From 0. Revisions in which the gate was skipped do not count. */
  revision: number;
  input?: unknown;
  /** The subtask that sent the work back: this gate, a later one, or a judge. */
  sent_back_by: string;
  /** What the person who sent it back wrote. */
  comment?: string;
  /** In a list: `input` or `comment` is left out for its size. Read the question itself. */
  truncated?: true;
}

export interface OpenQuestion extends Question {
  run_id: string;
  pipeline_id: string;
  opened_at: string;
  /** For a gate: the keys of `input` that come from other subtasks' results. */
  result_keys?: string[];
  /** For a gate in a fan-out: the key of `input` that holds its element. */
  element_key?: string;
  /** What a rejection would do. */
  on_reject: 'send_back' | 'end_row' | 'fail_run' | 'refuse_call';
  /** On an approval gate with `redo`: how often it can still send the work back. */
  redos_left?: number;
  previous?: PreviousRevision;
}

export interface DecisionFilter {
  pipeline_id?: string;
  run_id?: string;
  subtask_id?: string;
  kind?: Question['kind'];
  /** Up to 200; 50 by default. */
  limit?: number;
  cursor?: string;
}

export interface DecisionPage {
  items: OpenQuestion[];
  /** Of all that match, those before the cursor too. */
  total: number;
  /** There are more than `total`, which is where counting stops. */
  total_capped: boolean;
  next_cursor: string | null;
}

/** To answer one, give its `run_id` and `target_id` to `runs.signal`. */
export interface DecisionsClient {
  /** Oldest first. */
  list(filter?: DecisionFilter): Promise<DecisionPage>;
  /** With nothing left out. One that has closed is not found. */
  get(targetId: string): Promise<OpenQuestion>;
}
