// The messages that are in a run's input and output.
import { type JsonText, members, stringIn } from '../../base/json-text.js';
import { createMask, cut } from '../../redaction/mask.js';
import { isLabel } from '../thread.js';
import type { Message } from '../turn.js';

export interface Said {
  id?: string;
  role: Message['role'];
  content: string;
}

// An output with no `content` may be a table of any size. The run itself has all of it.
const OUTPUT_BYTES = 16 * 1024;

/**
 * For a run that no chat route started. Some clients send the whole conversation each time, so only
 * what follows its last answer is new.
 */
export function saidIn(input: JsonText): Said[] {
  const sent: unknown = JSON.parse(members(input)?.get('messages') ?? 'null');
  const messages = Array.isArray(sent) ? sent.map(fieldsOf) : [];
  const fresh = messages.slice(messages.findLastIndex(({ role }) => role === 'assistant') + 1);
  return fresh.flatMap(({ id, role = 'user', content, parts }): Said[] => {
    const text = textOf(content ?? parts);
    if ((role !== 'user' && role !== 'system') || text === '') return [];
    return [{ id: typeof id === 'string' && isLabel(id) ? id : undefined, role, content: text }];
  });
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

function textOf(content: unknown): string {
  if (!Array.isArray(content)) return typeof content === 'string' ? content : '';
  return content
    .map(fieldsOf)
    .flatMap(({ type = 'text', text }) => (type === 'text' && typeof text === 'string' ? text : []))
    .join('\n');
}

/** The output's `content`, or else the start of the output as JSON. */
export function answerIn(output: JsonText, hiddenValues: JsonText | null): string {
  const mask = createMask(hiddenValues);
  const content = stringIn(members(output)?.get('content'));
  if (content !== undefined) return mask.text(content);
  const { text, truncated } = cut(mask.json(output), OUTPUT_BYTES);
  return truncated ? `${text}…` : text;
}

/** Messages go into later runs, which do not know what this one hides. */
export function masked(text: string, hiddenValues: JsonText | null): string {
  return createMask(hiddenValues).text(text);
}
