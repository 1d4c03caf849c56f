// Stored pipelines, as the gateway gives them.
import type { JsonObject, Problem } from './types.js';

export interface RegisteredPipeline {
  id: string;
  version: number;
  warnings: Problem[];
}

export interface ListedPipeline {
  id: string;
  version: number;
  description: string | null;
  /** The list is full, so `description` is null. Read the pipeline itself. */
  truncated?: true;
  updated_at: string;
  /** Present while it is archived. */
  archived_at?: string;
}

export interface StoredPipeline {
  id: string;
  version: number;
  /** Present while it is archived. */
  archived_at?: string;
  definition: JsonObject;
}

export interface PipelineVersion {
  version: number;
  created_at: string;
}

/** A pipeline's subtasks and what joins them. The version of an inline or built-in one is 0. */
export interface PipelineGraph {
  id: string;
  version: number;
  /** In the order of the definition. A subtask's steps follow it. */
  subtasks: GraphNode[];
}

export interface GraphNode {
  id: string;
  /** `approval` and `input` are gates. `steps` has no tasks but those of its steps. */
  kind: 'task' | 'approval' | 'input' | 'steps';
  /** On a step: the subtask that has it. */
  step_of?: string;
  /** The subtasks that it follows. A step does not repeat those of its subtask. */
  after: string[];
  /** On a fan-out: its list, in `init` or a subtask's output, or how many are written in place. */
  each?: { from: string; path: string[] } | { listed: number };
  redo?: { from: string; max: number };
  may_skip?: true;
  may_stop?: true;
  verified?: true;
  assign_to?: string;
}
