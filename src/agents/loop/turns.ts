// An input's `messages`, as turns of a conversation.
import { elements, type JsonText, members } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';
import type { Message } from '../providers/exchange.js';

/** Undefined for an input that holds no conversation. */
export function turnsOf(input: JsonText): Message[] | undefined {
  if (!input.includes('"messages"')) return undefined;
  const messages = elements(members(input)?.get('messages') ?? '[]') ?? [];
  const turns = messages.map(turnOf);
  if (turns.every((turn) => turn === undefined)) return undefined;
  // Any other, such as one that claims the role `system`, stays data.
  return turns.map((turn, at) => turn ?? { role: 'user', text: messages[at]! });
}

function turnOf(message: JsonText): Message | undefined {
  const parsed: unknown = JSON.parse(message);
  if (!isObject(parsed) || parsed.tool_calls || parsed.toolCalls) return undefined;
  const text = plainText(parsed.content ?? parsed.parts);
  if (!text?.trim()) return undefined;
  if (parsed.role === 'user') return { role: 'user', text };
  if (parsed.role !== 'assistant') return undefined;
  return { role: 'assistant', parts: [{ type: 'text', text }] };
}

/** Of a string, or of a list of parts that are all text. */
function plainText(content: unknown): string | undefined {
  if (typeof content === 'string') return content;
  if (!Array.isArray(content)) return undefined;
  const texts = content.map((part) => (isObject(part) ? part.text : undefined));
  return texts.every((text) => typeof text === 'string') ? texts.join('\n') : undefined;
}
