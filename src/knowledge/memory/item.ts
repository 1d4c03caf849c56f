import { termsOfItem } from './terms.js';
import type { KnownPieces } from './words.js';

export const MEMORY_STATUSES = ['proposed', 'active', 'archived'] as const;
export type MemoryStatus = (typeof MEMORY_STATUSES)[number];

export const MAX_CONTENT_BYTES = 64 * 1024;

/** A row of `memory_items`, as `ITEM_COLUMNS` reads it. */
export interface MemoryItem {
  id: string;
  title: string | null;
  content: string;
  tags: string[];
  status: MemoryStatus;
  workspace_id: string | null;
  subject_id: string | null;
  /** Never empty. */
  pipeline_ids: string[] | null;
  external_id: string | null;
  source_run_id: string | null;
  created_at: Date;
  updated_at: Date;
}

export const ITEM_COLUMNS = `id, title, content, tags, status, workspace_id, subject_id,
  pipeline_ids, external_id, source_run_id, created_at, updated_at`;

/** The columns that hold an item's text and make it findable. They are always written together. */
export interface Indexed {
  /** These three are of type `json`. */
  title: string | null;
  content: string;
  tags: string;
  /** Of type `jsonb`. */
  terms: string;
  term_count: number;
}

export function indexed(
  title: string | null | undefined,
  content: string,
  tags: string[],
  known?: KnownPieces,
): Indexed {
  const { counts, length } = termsOfItem([title ?? '', ...tags, content].join('\n'), known);
  // By way of an object, this would take longer than finding the terms.
  const fields = Array.from(counts, ([term, times]) => `${JSON.stringify(term)}:${times}`);
  return {
    title: typeof title === 'string' ? JSON.stringify(title) : null,
    content: JSON.stringify(content),
    tags: JSON.stringify(tags),
    terms: `{${fields.join(',')}}`,
    term_count: length,
  };
}
