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
