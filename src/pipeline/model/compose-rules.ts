import type { ComposeRule } from './model.js';

/** A rule as it is written. YAML reads an unquoted `key: s.field` as a map of one entry. */
export type WrittenRule = string | Record<string, unknown>;

const NAME = String.raw`[\p{L}\p{N}_$@-]+`;
const ID = String.raw`[\w-]+`;
const form = (source: string): RegExp => new RegExp(`^${source}$`, 'u');

const SPREAD = form(String.raw`(${ID})\.(${NAME}_)?\*`);
const KEYED = form(String.raw`(${NAME}) ?: ?(.*)`);
const FIELD = form(String.raw`(${ID})\.(?:\*|(${NAME}))`);
const ZIP = form(String.raw`(${ID})\.(${NAME})(?: ?× ?| [xX] )(${ID})\.\*`);
const FLATTEN = form(String.raw`flatten ?\( ?\[([\w, -]+)\]\.(${NAME}) ?\)`);
const ALL = form(String.raw`(${ID})\[\*\]`);

export const RULE_FORMS =
  "'s.*', 's.prefix_*', 'key: s.field', 'key: s.*', 'key: t[*]', 'key: s.list × t.*' or " +
  "'key: flatten([a, b].field)'";

/** Undefined if it has none of the forms. */
export function parseRule(written: WrittenRule): ComposeRule | undefined {
  const parts = typeof written === 'string' ? [written] : Object.entries(written).flat();
  if (parts.length > 2 || parts.some((part) => typeof part !== 'string')) return undefined;
  const text = parts.join(': ').replace(/\s+/g, ' ').trim();
  let match = SPREAD.exec(text);
  if (match) return { kind: 'spread', subtask: match[1]!, prefix: match[2] ?? '' };
  const [, key, value] = KEYED.exec(text) ?? [];
  if (key === undefined || value === undefined) return undefined;
  if ((match = FIELD.exec(value)))
    return { kind: 'field', key, subtask: match[1]!, field: match[2] };
  if ((match = ALL.exec(value))) return { kind: 'all', key, template: match[1]! };
  if ((match = ZIP.exec(value))) {
    return { kind: 'zip', key, subtask: match[1]!, list: match[2]!, template: match[3]! };
  }
  if ((match = FLATTEN.exec(value))) {
    const subtasks = match[1]!.split(',').map((id) => id.trim());
    return { kind: 'flatten', key, subtasks: subtasks.filter(Boolean), field: match[2]! };
  }
  return undefined;
}

export function subtasksIn(rule: ComposeRule): string[] {
  if (rule.kind === 'flatten') return rule.subtasks;
  if (rule.kind === 'all') return [rule.template];
  return rule.kind === 'zip' ? [rule.subtask, rule.template] : [rule.subtask];
}
