// A model that is set to `tools: false` is held to the schema of the tool that ends a task, and its
// reply is taken for a call of that tool. So the loop need not know the difference.
import type { Model } from '../../config/model.js';
import {
  type Message,
  type ModelRequest,
  type Part,
  SUBMIT_TOOL,
  type ToolSpec,
} from './exchange.js';

const FENCED = /^```(?:json)?\s([^]*)```$/;

/** The tool whose arguments are the whole reply, if the model is to answer that way. */
export function answersBySchema(model: Model, { tools }: ModelRequest): ToolSpec | undefined {
  return model.tools ? undefined : tools.find(({ name }) => name === SUBMIT_TOOL);
}

/** Most servers hold a model to a response schema without showing it the schema. */
export function replyRule(schema: object): string {
  const rule = 'You cannot call tools. Reply with one JSON object that fits this schema';
  return `${rule}, and nothing else:\n${JSON.stringify(schema)}`;
}

export function asPlainTurn(message: Message): Message {
  if (message.role === 'user') return message;
  if (message.role === 'tool') {
    const about = message.name === SUBMIT_TOOL ? 'your reply' : message.name;
    return { role: 'user', text: `The answer to ${about}: ${message.text}` };
  }
  const parts = message.parts.flatMap((part): Part[] => {
    if (part.type !== 'call') return part.type === 'text' ? [part] : [];
    const text = part.name === SUBMIT_TOOL ? part.args : `I called ${part.name}: ${part.args}`;
    return [{ type: 'text', text }];
  });
  return { role: 'assistant', parts };
}

export function asSubmission(parts: Part[]): Part[] {
  const text = parts.map((part) => (part.type === 'text' ? part.text : '')).join('');
  if (text.trim() === '') return [];
  const args = FENCED.exec(text.trim())?.[1] ?? text;
  return [{ type: 'call', id: '', name: SUBMIT_TOOL, args }];
}
