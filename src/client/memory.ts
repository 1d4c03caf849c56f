// What a publisher's agents can look up, as the gateway gives it.
export type MemoryStatus = 'proposed' | 'active' | 'archived';

export interface MemoryItem {
  id: string;
  title: string | null;
  /** Markdown. */
  content: string;
  tags: string[];
  /** Agents see only active items. */
  status: MemoryStatus;
  /** Each of these three limits which runs see it. Null sets no limit. */
  workspace_id: string | null;
  subject_id: string | null;
  pipeline_ids: string[] | null;
  external_id: string | null;
  source: { type: 'api' } | { type: 'run'; run_id: string };
  created_at: string;
  updated_at: string;
}

/** Null unsets a field. */
export type MemoryEdit = Partial<
  Pick<MemoryItem, 'title' | 'content' | 'status' | 'workspace_id' | 'subject_id' | 'pipeline_ids'>
> & { tags?: string[] | null };

export interface NewMemoryItem extends MemoryEdit {
  content: string;
  /**
   * Your name for it. The item that has this name, or this id, gets the new title, content and
   * tags, and keeps the status and the scope that you leave out.
   */
  external_id?: string;
}

export interface MemoryCounts {
  created: number;
  updated: number;
  unchanged: number;
}

export interface SavedMemory extends MemoryCounts {
  items: MemoryItem[];
}

export interface MemoryFilter {
  workspace_id?: string;
  subject_id?: string;
  status?: MemoryStatus;
}

export interface FoundMemoryItem extends MemoryItem {
  score: number;
  /** By `meaning` alone, it is only among the nearest, and may be about something else. */
  matched_by: 'words' | 'meaning' | 'both';
}

export interface MemoryFile {
  path: string;
  content: string;
}

/** Reading needs a runner's token, and the rest an admin's. */
export interface MemoryClient {
  /** Newest first. `run_id` gives what that run left. */
  list(
    filter?: MemoryFilter & { run_id?: string; limit?: number; offset?: number },
  ): Promise<{ items: MemoryItem[]; limit: number; offset: number }>;
  get(
    id: string,
    options?: { include_embedding?: boolean },
  ): Promise<MemoryItem & { embedding?: { model: string; vector: number[] } | null }>;
  /** Best first. Only active items, unless `status` says otherwise. */
  search(
    query: string,
    filter?: MemoryFilter & { limit?: number },
  ): Promise<{ items: FoundMemoryItem[] }>;
  /** Each item as a Markdown file, as it arrives. It throws if the export is cut short. */
  export(filter?: MemoryFilter): AsyncGenerator<MemoryFile, void>;
  add(item: NewMemoryItem): Promise<MemoryItem>;
  /** All of them or none: 50,000 at most. */
  addAll(items: NewMemoryItem[]): Promise<SavedMemory>;
  /** The same, without getting the items back. */
  import(items: NewMemoryItem[]): Promise<MemoryCounts>;
  /** To approve an item, set its `status` to `active`. */
  update(id: string, edit: MemoryEdit): Promise<MemoryItem>;
  delete(id: string): Promise<{ id: string; deleted: true }>;
}
