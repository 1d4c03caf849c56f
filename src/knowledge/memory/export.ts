// An item as a Markdown file, which `murmur memory import` reads back.
import type { MemoryItem } from './item.js';

export interface ExportedFile {
  path: string;
  content: string;
}

/** The key of the front matter that names the item, and that only an export has. */
export const EXPORT_KEY = 'murmur_id';

export function fileOf(item: MemoryItem): ExportedFile {
  const { title, tags, status, workspace_id, subject_id, pipeline_ids } = item;
  const fields = {
    [EXPORT_KEY]: item.external_id ?? item.id,
    ...{ title, tags, status, workspace_id, subject_id, pipeline_ids },
    source_run_id: item.source_run_id,
    created_at: item.created_at,
    updated_at: item.updated_at,
  };
  const lines = Object.entries(fields)
    .filter(([, value]) => value !== null)
    .map(([key, value]) => `${key}: ${yamlOf(value)}\n`);
  return { path: pathOf(item), content: `---\n${lines.join('')}---\n${item.content}\n` };
}

/** JSON is YAML, but for these characters, which some readers of YAML refuse or end a line at. */
function yamlOf(value: unknown): string {
  return JSON.stringify(value).replace(
    /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Short, in lower-case ASCII and with the id in it: every file system takes it, and keeps it apart. */
function pathOf({ id, title, status }: MemoryItem): string {
  const plain = (title ?? '').normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  const words = plain.slice(0, 48).match(/[a-z0-9]+/g) ?? [];
  return `${status}/${[...words, id].join('-')}.md`;
}
