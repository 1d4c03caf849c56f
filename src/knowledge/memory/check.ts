// What an item may hold. The routes, `remember` and the import command all ask here.
import type { Problem } from '../../base/errors.js';
import { MAX_CONTENT_BYTES, type MemoryItem } from './item.js';

/** What a publisher can say of an item. */
export type ItemFields = Pick<
  MemoryItem,
  | 'title'
  | 'content'
  | 'tags'
  | 'status'
  | 'workspace_id'
  | 'subject_id'
  | 'pipeline_ids'
  | 'external_id'
>;

/** Null unsets a field. */
export type ItemChange = Partial<Omit<ItemFields, 'tags'>> & { tags?: string[] | null };
export type NewItem = ItemChange & { content: string };

/** In characters. An external id must fit an index, at four bytes each. */
export const LONGEST = { title: 500, tag: 100, label: 255, externalId: 600 };
export const MOST = { tags: 100, pipelines: 100, itemsPerRequest: 50_000 };

export function faultsOf(item: ItemChange): Problem[] {
  const faults: Problem[] = [];
  const note = (pointer: string, message: string | undefined): void =>
    void (message && faults.push({ pointer, message }));
  const line = (pointer: string, text: string | null | undefined, longest: number): void =>
    note(pointer, typeof text === 'string' ? lineFault(text, longest) : undefined);
  const list = (pointer: string, all: string[], most: number, longest: number): void => {
    if (all.length > most) note(pointer, `must have ${most} entries at most`);
    else all.forEach((text, at) => line(`${pointer}/${at}`, text, longest));
  };

  line('/title', item.title, LONGEST.title);
  if (item.content !== undefined) note('/content', contentFault(item.content));
  list('/tags', item.tags ?? [], MOST.tags, LONGEST.tag);
  line('/workspace_id', item.workspace_id, LONGEST.label);
  line('/subject_id', item.subject_id, LONGEST.label);
  list('/pipeline_ids', item.pipeline_ids ?? [], MOST.pipelines, LONGEST.label);
  // It could mean "none" or "all".
  if (item.pipeline_ids?.length === 0) {
    note('/pipeline_ids', 'must name a pipeline, or be null for all of them');
  }
  line('/external_id', item.external_id, LONGEST.externalId);
  return faults;
}

const LONE_SURROGATE = 'must not hold half of a surrogate pair';

function contentFault(content: string): string | undefined {
  const bytes = Buffer.byteLength(content);
  if (bytes > MAX_CONTENT_BYTES) {
    return `is ${bytes} bytes, and an item holds ${MAX_CONTENT_BYTES} at most: split it`;
  }
  if (content.trim() === '') return 'must not be empty';
  // No text file could hold these, so such an item would not come back from an export.
  if (content.includes('\0')) return 'must not hold a NUL character';
  return content.isWellFormed() ? undefined : LONE_SURROGATE;
}

function lineFault(text: string, longest: number): string | undefined {
  if (text === '') return 'must not be empty';
  if (text.length > longest) return `must have ${longest} characters at most`;
  if (/\p{Cc}/u.test(text)) return 'must be one line, with no control character';
  return text.isWellFormed() ? undefined : LONE_SURROGATE;
}
