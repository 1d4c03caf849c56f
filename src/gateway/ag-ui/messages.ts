// Items as AG-UI's messages and interrupts. A stream and a reload give the same ones.
import { type JsonText, raw, toJson } from '../../base/json-text.js';
import type { Answered, Asked, Item, Surface, Tool } from '../../threads/conversation/item.js';

export type AgUiMessage =
  | { id: string; role: 'user' | 'assistant' | 'system'; content: string }
  | { id: string; role: 'assistant'; toolCalls: [ToolCall] }
  | { id: string; role: 'tool'; toolCallId: string; content: string }
  | { id: string; role: 'activity'; activityType: string; content: object };

interface ToolCall {
  id: string;
  type: 'function';
  function: { name: string; arguments: JsonText };
}

// The basic catalogue has two ids, and CopilotKit knows the second.
const CATALOG = '"catalogId":"https://a2ui.org/specification/v0_9/catalogs/basic/catalog.json"';
const ITS_CATALOG = '"catalogId":"https://a2ui.org/specification/v0_9/basic_catalog.json"';

const REASONS = { approval: 'confirmation', input: 'input_required', ask: 'tool_call' };
const DECISION = {
  type: 'object',
  required: ['approved'],
  properties: { approved: { type: 'boolean' }, comment: { type: 'string' } },
};

/** The messages that an item gives whole: all but texts. */
export function wholeMessagesOf(item: Item): AgUiMessage[] {
  switch (item.kind) {
    case 'tool':
      return [callOf(item), resultOf(item.id, item.output ?? toJson({ ok: item.ok }))];
    case 'ui':
      return [activityOf(item)];
    case 'answered':
      return item.question.kind === 'ask' ? [callOf(item.question), decisionOf(item)] : [];
    case 'pause':
      return item.questions.filter(({ kind }) => kind === 'ask').map(callOf);
    default:
      return [];
  }
}

function callOf({ id, name, input = '{}' }: Tool | Asked): AgUiMessage {
  const call: ToolCall = { id, type: 'function', function: { name, arguments: input } };
  return { id, role: 'assistant', toolCalls: [call] };
}

export function resultIdOf(toolCallId: string): string {
  return `${toolCallId}-result`;
}

function resultOf(toolCallId: string, content: JsonText): AgUiMessage {
  return { id: resultIdOf(toolCallId), role: 'tool', toolCallId, content };
}

function decisionOf({ question, answer: { outcome, comment } }: Answered): AgUiMessage {
  return resultOf(question.id, toJson({ approved: outcome === 'approved', comment }));
}

function activityOf({ id, messages }: Surface): AgUiMessage {
  const content = { a2ui_operations: raw(messages.replaceAll(CATALOG, ITS_CATALOG)) };
  return { id, role: 'activity', activityType: 'a2ui-surface', content };
}

/**
 * It has no `expiresAt`: once that has passed, CopilotKit and clients before 1.0 will send neither
 * an answer nor a cancellation, and take no other turn either.
 */
export function interruptOf({ id, kind, name, question, input, schema, expiresAt }: Asked): object {
  // A schema may also be `true`, which clients refuse.
  const ownSchema = schema?.startsWith('{') ? raw(schema) : undefined;
  return {
    id,
    reason: REASONS[kind],
    message: question,
    toolCallId: kind === 'ask' ? id : undefined,
    responseSchema: kind === 'input' ? ownSchema : DECISION,
    metadata: { name, input: input && raw(input), expires_at: expiresAt },
  };
}
