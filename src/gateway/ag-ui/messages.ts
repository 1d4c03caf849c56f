// Items as AG-UI's messages and interrupts. A stream and a reload give the same ones.
import { canonical, type JsonText, raw, toJson } from '../../base/json-text.js';
import type { Answered, Asked, Item, Tool } from '../../threads/conversation/item.js';
import { activitiesOf, type Activity } from './surfaces.js';

export type AgUiMessage =
  | { id: string; role: 'user' | 'assistant' | 'system'; content: string }
  | { id: string; role: 'assistant'; toolCalls: [ToolCall] }
  | { id: string; role: 'tool'; toolCallId: string; content: string }
  | Activity;

interface ToolCall {
  id: string;
  type: 'function';
  function: { name: string; arguments: JsonText };
}

/** What a turn's later messages depend on. */
export interface Told {
  /** Asks that have been answered. The agent then repeats its call, which is the same call here. */
  asks: Answered[];
  homes: Map<string, string>;
}

export function nothingTold(): Told {
  return { asks: [], homes: new Map() };
}

const REASONS = { approval: 'confirmation', input: 'input_required', ask: 'tool_call' };
const DECISION = {
  type: 'object',
  required: ['approved'],
  properties: { approved: { type: 'boolean' }, comment: { type: 'string' } },
};

/** The messages that an item gives whole: all but texts. */
export function wholeMessagesOf(told: Told, item: Item): AgUiMessage[] {
  switch (item.kind) {
    case 'tool': {
      const content = item.output ?? toJson({ ok: item.ok });
      const at = told.asks.findIndex(({ question }) => isSameCall(question, item));
      if (at < 0) return [callOf(item), resultOf(item.id, content)];
      return [resultOf(told.asks.splice(at, 1)[0]!.question.id, content)];
    }
    case 'ui':
      return activitiesOf(told.homes, item);
    case 'answered':
      if (item.question.kind !== 'ask') return [];
      told.asks.push(item);
      return [callOf(item.question)];
    case 'pause': {
      const asks = item.questions.filter(({ kind }) => kind === 'ask');
      return [...told.asks.splice(0).map(decisionOf), ...asks.map(callOf)];
    }
    case 'end':
      return told.asks.splice(0).map(decisionOf);
    default:
      return [];
  }
}

function isSameCall(asked: Asked, { name, input = '{}' }: Tool): boolean {
  return asked.name === name && canonical(asked.input ?? '{}') === canonical(input);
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

/** In place of the result of a call that the agent has not repeated. */
function decisionOf({ question, answer: { outcome, comment } }: Answered): AgUiMessage {
  return resultOf(question.id, toJson({ approved: outcome === 'approved', comment }));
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
