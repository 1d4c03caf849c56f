// One entry of a run's list as an item's text. No entry can say more than that: a `status` or a
// `subject_id` in it is only one more line of its content.
import { HIDDEN } from '../../base/credentials.js';
import { elements, type JsonText, members, stringIn } from '../../base/json-text.js';
import { faultsOf } from './check.js';
import { MAX_CONTENT_BYTES } from './item.js';

export interface Note {
  title: string | null;
  content: string;
  tags: string[];
}

export type Unfit = 'empty' | 'not_text' | 'too_large';

// Below this, a value stays JSON: more indentation would not help a reader.
const DEEPEST = 6;

export function noteOf(entry: JsonText): Note | Unfit {
  if (entry === 'null') return 'empty';
  if (!/^["[{]/.test(entry)) return 'not_text';
  const fields = members(entry);
  const note = fields ? ofObject(fields) : { title: null, content: markdownOf(entry), tags: [] };
  if (['', HIDDEN].includes(note.content.trim())) return 'empty';
  return Buffer.byteLength(note.content) > MAX_CONTENT_BYTES ? 'too_large' : note;
}

/** A title, content and tags are taken as such where they fit. All other fields follow as a list. */
function ofObject(fields: Map<string, JsonText>): Note {
  const take = <Value>(key: string, read: (value: JsonText) => Value | undefined): Value | null => {
    const given = fields.get(key) ?? 'null';
    const value = given === 'null' || given === '""' ? null : read(given);
    if (value !== undefined) fields.delete(key);
    return value ?? null;
  };
  const title = take('title', (value) => {
    const title = storableIn(value);
    return faultsOf({ title }).length === 0 ? title : undefined;
  });
  const tags = take('tags', (value) => {
    const tags = elements(value)?.map((tag) => storableIn(tag) ?? '');
    return faultsOf({ tags }).length === 0 ? tags : undefined;
  });
  const parts = [take('content', storableIn), bullets([...fields].map(labelled), 0)];
  const content = parts.filter(Boolean).join('\n\n');
  return { title, content: content.trim() ? content : (title ?? ''), tags: tags ?? [] };
}

function markdownOf(value: JsonText): string {
  return storableIn(value) ?? bullets(partsOf(value), 0);
}

type Part = [label: string, value: JsonText];

function labelled([key, value]: [string, JsonText]): Part {
  return [`**${storable(key)}**:`, value];
}

function partsOf(value: JsonText): Part[] {
  const fields = members(value);
  if (fields) return [...fields].map(labelled);
  return (elements(value) ?? []).map((it, at) => [/^[[{][^\]}]/.test(it) ? `${at + 1}:` : '', it]);
}

function bullets(parts: Part[], depth: number): string {
  const margin = '  '.repeat(depth);
  const lines = parts.map(([label, value]) => {
    const inner = depth < DEEPEST ? partsOf(value) : [];
    if (inner.length > 0) return `${margin}- ${label}\n${bullets(inner, depth + 1)}`;
    const text = `${label && `${label} `}${storableIn(value) || value}`;
    return `${margin}- ${text.replaceAll('\n', `\n${margin}  `)}`;
  });
  return lines.join('\n');
}

function storableIn(value: JsonText): string | undefined {
  const text = stringIn(value);
  return text && storable(text);
}

/** NUL is shown and not dropped, which could join the halves of a value that the mask hides. */
function storable(text: string): string {
  return text.toWellFormed().replaceAll('\0', '␀');
}
