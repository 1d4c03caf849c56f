import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Schema } from '../schema/compile.js';

/** A checked definition with its defaults filled in. Durations are in milliseconds. */
export interface Pipeline {
  id: string;
  description: string | undefined;
  initialInput: Schema;
  /** By id, in the order of the definition. */
  subtasks: Map<string, Subtask>;
  composes: ComposeRule[];
  webhook: string | undefined;
  failureWebhook: string | undefined;
  limits: Limits;
}

export interface Subtask {
  id: string;
  instructions: string;
  /** Accepts anything where the definition gives none, as an approval gate may. */
  outputSchema: Schema;
  /** The subtasks that it names in `requires`, `inputs` or `skip_if`; never `init` or `item`. */
  dependencies: string[];
  /** Every key that dependencies add to its input, those from `requires` and `skip_if` too. */
  inputs: InputRule[];
  skipIf: Condition | undefined;
  spawns: { forEach: string; template: string } | undefined;
  /** Set on a template: the subtask that spawns it. */
  parent: { id: string; forEach: string; bindAs: string | undefined } | undefined;
  gate: { kind: 'approval' | 'input'; timeoutMs: number } | undefined;
  subcommands: Map<string, Subcommand>;
  /** Undefined leaves it to the run's class. */
  claimTtlMs: number | undefined;
  /** Undefined means six times the claim TTL. */
  maxClaimMs: number | undefined;
  maxInvalidResults: number;
  maxAttempts: number;
  onFailure: 'fail' | 'skip';
  limits: Limits;
}

export interface Subcommand {
  name: string;
  help: string | undefined;
  url: string;
  inputSchema: Schema;
  outputSchema: JsonText | undefined;
  timeoutMs: number;
  after: string[];
  denyIf: Condition | undefined;
  askIf: Condition | undefined;
}

/** A JSONLogic expression, with its long integers as bigints. */
export interface Condition {
  logic: unknown;
}

/** One key of a task's input: `from`'s output, or the part of it at `path`. */
export interface InputRule {
  from: string;
  path: string[];
  key: string;
}

export type ComposeRule =
  | { kind: 'spread'; subtask: string; prefix: string }
  | { kind: 'field'; key: string; subtask: string; field: string | undefined }
  | { kind: 'zip'; key: string; subtask: string; list: string; template: string }
  | { kind: 'flatten'; key: string; subtasks: string[]; field: string }
  | { kind: 'all'; key: string; template: string };

/**
 * A finished task's output (`{}` if it was skipped). `path` is its place in spawn order: `[]` for
 * a plain subtask, else its parent's path followed by the index of its element.
 */
export interface TaskOutput {
  path: number[];
  output: JsonText;
}

/** Outputs by subtask id, each list in spawn order. */
export type Outputs = ReadonlyMap<string, readonly TaskOutput[]>;
