import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Schema } from '../schema/compile.js';
import type { Kit } from './kit.js';

/** A checked definition with its defaults filled in. Durations are in milliseconds. */
export interface Pipeline {
  id: string;
  description: string | undefined;
  initialInput: Schema;
  fillDefaults: boolean;
  /** It has something that version 0.1.0 would ignore or misread. */
  usesNewKeys: boolean;
  /** By id, in the order of the definition. A subtask's steps follow it. */
  subtasks: Map<string, Subtask>;
  /** The tasks that every run has: one for each subtask that is no fan-out. */
  plainTasks: number;
  composes: ComposeRule[];
  /** The field of the output whose list is stored as memory items. */
  remember: { from: string; status: 'proposed' | 'active' } | undefined;
  webhook: string | undefined;
  failureWebhook: string | undefined;
  /** Is told when gates and asks open. */
  decisionWebhook: string | undefined;
  limits: Limits;
}

export interface Subtask {
  id: string;
  instructions: string;
  /** Accepts anything where the definition gives none, as an approval gate may. */
  outputSchema: Schema;
  /**
   * The subtasks that it names in `requires`, `inputs` or a condition; never `init` or an element.
   * A step has those of its subtask too, and none of the steps beside it.
   */
  dependencies: string[];
  /** Those among them that are named for their outputs, and not only by a condition. */
  required: string[];
  /** What must settle before it opens: also the source of its list, and all that its steps name. */
  needs: string[];
  /** Every key that dependencies and earlier steps add to its input. */
  inputs: InputRule[];
  skipIf: Condition | undefined;
  stopIf: Condition | undefined;
  /** An approval gate has no condition: a rejection sets it off. */
  redo: { from: string; if: Condition | undefined; max: number } | undefined;
  /** It has a task for each element of a list, and others read the array of their outputs. */
  isFanOut: boolean;
  forEach: { list: ListSource | JsonText; bindAs: string } | undefined;
  /** The ids of its steps, in order. */
  steps: string[];
  /** Set on a step. `of` is the subtask that has it, and `earlier` the steps before it. */
  step: { of: string; index: number; earlier: string[]; bindAs: string } | undefined;
  spawns: { forEach: string; template: string } | undefined;
  /** Set on a template: the subtask that spawns it. */
  parent: { id: string; forEach: string; bindAs: string | undefined } | undefined;
  /** A chat token sees and answers only a gate whose `audience` is `user`. */
  gate:
    { kind: 'approval' | 'input'; timeoutMs: number; audience: 'operator' | 'user' } | undefined;
  /** Gives it the built-in `show`. A step has its subtask's. */
  ui: 'a2ui' | undefined;
  subcommands: Map<string, Subcommand>;
  /** A step's includes its subtask's. */
  kit: Kit;
  verifyUrl: string | undefined;
  assignTo: string | undefined;
  /** Ids of subtasks that have tasks: one with steps stands here as its steps. */
  distinctFrom: string[];
  /** Its `max_concurrency`. `key` is the subtask that has it, which a step's may be. */
  cap: { key: string; max: number } | undefined;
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
  maxConcurrency: number | undefined;
}

/** Where a `for_each` finds its list: in `init`, or in a subtask's output. */
export interface ListSource {
  from: string;
  path: string[];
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
