// Messages as every provider takes them: turns that alternate, begin and end with the user, and
// are never empty. Each rule looks only at what came before, so a history that is appended to keeps
// its beginning, which caches and signed thoughts depend on.
import type { LanguageModelV3Message, SharedV3ProviderOptions } from '@ai-sdk/provider';
import type { Message, Part } from './exchange.js';
import { isWholeObject } from './mend.js';
import type { Protocol } from './protocols.js';

type Turn = LanguageModelV3Message;
type Said = Extract<Turn, { role: 'assistant' }>['content'][number];

export function historyOf(messages: Message[], modelId: string, protocol: Protocol): Turn[] {
  const turns: Turn[] = [];
  for (const message of messages) {
    const last = turns.at(-1);
    if (message.role === 'user') addUserText(turns, message.text);
    else if (message.role === 'tool') {
      const { callId: toolCallId, name: toolName } = message;
      const output = { type: 'text' as const, value: message.text.toWellFormed() || '(nothing)' };
      const result = { type: 'tool-result' as const, toolCallId, toolName, output };
      if (last?.role === 'tool') last.content.push(result);
      else turns.push({ role: 'tool', content: [result] });
    } else {
      const own = message.model === modelId;
      const content = replayable(message.parts, own).map((part) => said(part, own, protocol));
      if (content.length === 0) continue;
      if (!last) addUserText(turns, 'Begin.');
      if (last?.role === 'assistant') last.content.push(...content);
      else turns.push({ role: 'assistant', content });
    }
  }
  // A last turn of the model's own would be a prefill.
  if ((turns.at(-1)?.role ?? 'assistant') === 'assistant') addUserText(turns, 'Go on.');
  return turns;
}

/** Joined as one text, since some servers take no list of parts. */
function addUserText(turns: Turn[], words: string): void {
  if (words.trim() === '') return;
  const text = words.toWellFormed();
  const last = turns.at(-1);
  const before = last?.role === 'user' ? last.content[0] : undefined;
  if (before?.type === 'text') before.text += `\n\n${text}`;
  else turns.push({ role: 'user', content: [{ type: 'text', text }] });
}

/** A thought goes back only to the model that had it, and only with what it led to. */
function replayable(parts: Part[], own: boolean): Part[] {
  const kept = parts.filter((part) => {
    return part.type === 'call' || (part.type === 'text' ? part.text.trim() !== '' : own);
  });
  return kept.slice(0, kept.findLastIndex(({ type }) => type !== 'reasoning') + 1);
}

function said(part: Part, own: boolean, { name }: Protocol): Said {
  const providerOptions = own ? (part.keepsake as SharedV3ProviderOptions | undefined) : undefined;
  if (part.type !== 'call') {
    return { type: part.type, text: part.text.toWellFormed(), providerOptions };
  }
  // Providers refuse a history whose arguments are no object, though their own model wrote them.
  const args = isWholeObject(part.args) ? part.args : JSON.stringify({ malformed: part.args });
  const input: unknown = name === 'chat' || name === 'responses' ? args : JSON.parse(args);
  const toolName = part.name.replace(/[^\w-]/g, '_').slice(0, 64);
  return { type: 'tool-call', toolCallId: part.id, toolName, input, providerOptions };
}
