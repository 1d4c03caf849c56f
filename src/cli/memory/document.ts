// A Markdown file's text as an item.
import { basename, extname } from 'node:path';
import { quote, shorten, suggestion } from '../../base/wording.js';
import type { MemoryStatus, NewMemoryItem } from '../../client/index.js';
import { LONGEST } from '../../knowledge/memory/check.js';
import { EXPORT_KEY } from '../../knowledge/memory/export.js';
import { MEMORY_STATUSES } from '../../knowledge/memory/item.js';
import { refusal } from '../../tables/refusal.js';
import { splitFrontMatter, type Value } from './front-matter.js';

export interface Read {
  item: NewMemoryItem;
  /** Keys of its front matter that mean nothing here. */
  ignored: string[];
}

const WRITTEN_BY_EXPORT = ['source_run_id', 'created_at', 'updated_at'];
// If these were ignored like other keys, every agent would see the item. Many notes have a
// `subject` that means their topic.
const MEANT_AS_SCOPE = /^((workspace|pipeline)s?|(workspace|subject|pipeline)s?.?ids?)$/;

/** A file from an export says all about its item. Any other leaves what it does not say as it is. */
export function readDocument(name: string, raw: string): Read {
  // An export's own lines end in \n, so any \r after such a beginning belongs to the content.
  const isExact = raw.startsWith(`---\n${EXPORT_KEY}: `);
  const { fields, body } = splitFrontMatter(name, isExact ? raw : raw.replace(/\r\r?\n|\r/g, '\n'));
  const take = (key: string): Value => {
    const value = fields.get(key);
    if (fields.delete(key) && value === undefined) {
      throw refusal(`${name}: ${key} in its front matter must be text, or a list of texts.`);
    }
    return value;
  };
  const text = (key: string): string | null | undefined => {
    const value = take(key);
    if (!Array.isArray(value)) return value;
    throw refusal(`${name}: ${key} in its front matter must be one text; put it in quotes.`);
  };

  const external_id = text(EXPORT_KEY) ?? undefined;
  const [title, tags, pipelines] = [text('title'), take('tags'), take('pipeline_ids')];
  const scope = {
    workspace_id: text('workspace_id'),
    subject_id: text('subject_id'),
    pipeline_ids: typeof pipelines === 'string' ? pipelines.split(/\s*,\s*/) : pipelines,
  };
  const misspelt = [...fields.keys()].find((key) => MEANT_AS_SCOPE.test(key));
  if (misspelt) {
    throw refusal(`${name}: write ${quote(misspelt)} as workspace_id, subject_id or pipeline_ids.`);
  }
  if (external_id === undefined) {
    const status = statusIn(name, fields);
    const content = body.replace(/^\s*\n/, '').trimEnd();
    const named = oneLine(title ?? '') || headingOf(content) || basename(name, extname(name));
    const item = {
      title: shorten(named, LONGEST.title - 1),
      content,
      tags: tidyTags(tags),
      status,
    };
    return { item: { ...item, ...scope }, ignored: [...fields.keys()] };
  }

  const status = text('status') as MemoryStatus;
  if (!MEMORY_STATUSES.includes(status)) {
    const given = status ? `, and not ${quote(status)}` : '';
    throw refusal(`${name}: status must be proposed, active or archived${given}.`);
  }
  const { workspace_id = null, subject_id = null, pipeline_ids = null } = scope;
  return {
    item: {
      ...{ external_id, title, status, workspace_id, subject_id, pipeline_ids },
      tags: Array.isArray(tags) ? tags : tidyTags(tags),
      content: body.replace(/\n$/, ''),
    },
    ignored: [...fields.keys()].filter((key) => !WRITTEN_BY_EXPORT.includes(key)),
  };
}

/** A draft is not for agents yet. Other tools' statuses, such as `done`, are left among the fields. */
function statusIn(name: string, fields: Map<string, Value>): MemoryStatus | undefined {
  const given = String(fields.get('status')).toLowerCase();
  const status = given === 'draft' ? 'proposed' : MEMORY_STATUSES.find((it) => it === given);
  const hint = status ? '' : suggestion(given, ['proposed', 'archived']);
  if (hint) throw refusal(`${name}: the status ${quote(given)} is unknown${hint}`);
  if (status) fields.delete('status');
  const isDraft = /^(true|yes)$/i.test(String(fields.get('draft')));
  fields.delete('draft');
  return status ?? (isDraft ? 'proposed' : undefined);
}

/** Obsidian also takes `a, b` and `#a #b`. */
function tidyTags(tags: Value): string[] {
  const all = typeof tags === 'string' ? tags.split(/,|\s+(?=#)/) : (tags ?? []);
  return [...new Set(all.map((tag) => oneLine(tag).replace(/^#/, '')).filter(Boolean))];
}

/** The first heading of either style, outside code and comments. */
function headingOf(content: string): string | undefined {
  const lines = content.replace(/<!--[^]*?(-->|$)/g, '').split('\n');
  let fence: string | undefined;
  for (const [at, line] of lines.entries()) {
    const marks = /^ {0,3}(`{3,}|~{3,})/.exec(line)?.[1];
    if (fence !== undefined || marks) {
      if (fence === undefined) fence = marks;
      else if (marks?.startsWith(fence)) fence = undefined;
      continue;
    }
    const isUnderlined =
      /^ {0,3}(=+|-{2,})\s*$/.test(lines[at + 1] ?? '') && /^ {0,3}[^\s>|*+-]/.test(line);
    const heading = /^ {0,3}#{1,6}\s(.*)/s.exec(line)?.[1] ?? (isUnderlined ? line : '');
    const title = oneLine(heading).replace(/ (#+|\{#[\w-]+\})$/, '');
    if (title) return title;
  }
  return undefined;
}

function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}
