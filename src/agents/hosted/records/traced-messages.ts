// A model call's messages for its span: what the transcript would show, in the GenAI conventions.
import { raw, type RawJson, toJson } from '../../../base/json-text.js';
import { isJson } from '../../../pipeline/run/code-fence.js';
import { cut, type RunMask } from '../../../redaction/mask.js';
import { hideSensitiveKeys } from '../../../redaction/tags.js';
import type { Attributes } from '../../../tracing/span.js';
import type { Entry } from '../../loop/transcript.js';
import type { Reply } from '../../providers/exchange.js';
import { finishReason } from '../../providers/span.js';
import { type Masks, shownEntries } from './transcript-mask.js';

type Value = string | RawJson;

/** As `shownEntries` gives them. */
type Shown =
  | { type: 'opening'; system: string; messages: { role: string; text: string }[] }
  | { type: 'reply'; text: string; calls: { id: string; name: string; args: Value }[] }
  | { type: 'outcome'; call_id: string; result: Value }
  | { type: 'prompt'; text: string }
  | { type: 'sending' };

const PART_BYTES = 4096;
const MOST_PARTS = 8;
const INPUT_LENGTH = 32 * 1024;

export function messageAttributes(masks: Masks, all: Entry[], reply?: Reply): Attributes {
  const entries = all.slice(all.findLastIndex(({ type }) => type === 'opening'));
  if (reply) entries.push({ type: 'reply', reply });
  const shown = shownEntries(masks, entries) as Shown[];
  const [opening] = shown;
  const messages = shown.flatMap((entry) => messagesOf(masks.mask, entry));
  const answer = reply && { ...messages.pop(), finish_reason: finishReason(reply) };
  // The oldest are left out first: earlier spans have them.
  let room = INPUT_LENGTH;
  const from = messages.findLastIndex((message) => (room -= toJson(message).length) < 0) + 1;
  return {
    'gen_ai.system_instructions':
      opening?.type === 'opening' ? toJson(textParts(masks.mask, opening.system)) : undefined,
    'gen_ai.input.messages': toJson(messages.slice(from)),
    'gen_ai.output.messages': answer && toJson([answer]),
  };
}

function messagesOf(mask: RunMask, entry: Shown): object[] {
  switch (entry.type) {
    case 'opening':
      return entry.messages.map(({ role, text }) => ({ role, parts: textParts(mask, text) }));
    case 'prompt':
      return [{ role: 'user', parts: textParts(mask, entry.text) }];
    case 'reply': {
      const calls = entry.calls.slice(0, MOST_PARTS).map(({ id, name, args }) => ({
        type: 'tool_call',
        id,
        name: fitted(mask, name),
        arguments: fitted(mask, args),
      }));
      return [{ role: 'assistant', parts: [...textParts(mask, entry.text), ...calls] }];
    }
    case 'outcome': {
      const part = { type: 'tool_call_response', id: entry.call_id };
      return [{ role: 'tool', parts: [{ ...part, response: fitted(mask, entry.result) }] }];
    }
    case 'sending':
      return [];
  }
}

function textParts(mask: RunMask, text: string): object[] {
  return text ? [{ type: 'text', content: fitted(mask, text) }] : [];
}

/**
 * Hides keys such as `password` too, as events do: a trace is read by more people than a
 * transcript. JSON that is too long becomes a string.
 */
function fitted(mask: RunMask, value: Value): Value {
  const given = typeof value === 'string' ? value : value.text;
  const whole = isJson(given) ? hideSensitiveKeys(given, mask.isPublic) : given;
  const { text, truncated } = cut(whole, PART_BYTES);
  if (truncated) return `${text}…`;
  return typeof value === 'string' ? text : raw(text);
}
