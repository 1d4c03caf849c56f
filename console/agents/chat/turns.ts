// A chat as the page shows it, whether it is read from the thread or is being streamed.
import type { ChatCallState, ChatChunk, ChatClient, TurnFacts } from '../../../src/client/index.js';
import { elements, textAt } from '../../../src/base/json-text.js';
import { type JsonText, textIn, textsIn } from '../../value/json.js';

export interface Call {
  kind: 'call';
  id: string;
  name: string;
  /** Set if it is a question to a person. */
  question?: string;
  state: ChatCallState;
  input?: JsonText;
  output?: JsonText;
  error?: string;
}

export type Part = Call | { kind: 'text'; id: string; text: string };

export interface Turn {
  /** That of the user's message. */
  id: string;
  said: string;
  parts: Part[];
  /** Unknown until the answer has begun to come. */
  facts?: TurnFacts;
}

export function turnsIn(reply: Awaited<ReturnType<ChatClient['messages']>>): Turn[] {
  const texts = textsIn(reply, 'messages');
  const turns: Turn[] = [];
  for (const [at, { id, role, metadata, parts }] of reply.messages.entries()) {
    const turn = turns.at(-1);
    if (role === 'user') {
      const said = parts.map((part) => (part.type === 'text' ? part.text : '')).join('');
      turns.push({ id, said, parts: [] });
    } else if (role === 'assistant' && turn) {
      const written = elements(textAt(texts[at]!, ['parts'])!)!;
      turn.facts = metadata;
      turn.parts = parts.flatMap((part, place): Part | [] => {
        if (part.type === 'text') return { kind: 'text', id: String(place), text: part.text };
        if (part.type !== 'dynamic-tool') return [];
        const { toolCallId, toolName: name, title: question, state, errorText: error } = part;
        const [input, output] = ['input', 'output'].map((key) => textAt(written[place]!, [key]));
        return { kind: 'call', id: toolCallId, name, question, state, input, output, error };
      });
    }
  }
  return turns;
}

/** The turn after one more chunk of its stream. */
export function withChunk(turn: Turn, chunk: ChatChunk): Turn {
  const { parts } = turn;
  const changeCall = (id: string, change: Partial<Call>): Turn => ({
    ...turn,
    parts: parts.map((it) => (it.kind === 'call' && it.id === id ? { ...it, ...change } : it)),
  });
  switch (chunk.type) {
    case 'start':
      return { ...turn, parts: [], facts: chunk.messageMetadata };
    case 'text-start':
      return { ...turn, parts: [...parts, { kind: 'text', id: chunk.id, text: '' }] };
    case 'text-delta': {
      const at = parts.findLastIndex((it) => it.kind === 'text' && it.id === chunk.id);
      const part = parts[at];
      if (part?.kind !== 'text') return turn;
      return { ...turn, parts: parts.with(at, { ...part, text: part.text + chunk.delta }) };
    }
    case 'tool-input-available': {
      const { toolCallId: id, toolName: name, title: question } = chunk;
      const input = textIn(chunk, 'input');
      const call: Call = { kind: 'call', id, name, question, state: 'input-available', input };
      return { ...turn, parts: [...parts, call] };
    }
    case 'tool-output-available': {
      const output = textIn(chunk, 'output');
      return changeCall(chunk.toolCallId, { state: 'output-available', output });
    }
    case 'tool-output-error':
      return changeCall(chunk.toolCallId, { state: 'output-error', error: chunk.errorText });
    case 'tool-output-denied':
      return changeCall(chunk.toolCallId, { state: 'output-denied' });
    case 'finish':
    case 'message-metadata':
      return { ...turn, facts: { ...turn.facts!, ...chunk.messageMetadata } };
    default:
      return turn;
  }
}
