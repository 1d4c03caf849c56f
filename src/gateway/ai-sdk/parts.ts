// What a conversation's items hold in the AI SDK's words, whether they are streamed or stored.
import type { MurmurError } from '../../base/errors.js';
import { type JsonText, raw, type RawJson } from '../../base/json-text.js';
import type {
  Answer,
  Asked,
  End,
  Progress,
  Surface,
  Tool,
} from '../../threads/conversation/item.js';
import type { Turn } from '../../threads/turn.js';
import { failureOf } from '../chat-routes.js';

/** The same on the wire as in a message. A later part with its type and id replaces it. */
export interface DataPart {
  type: `data-${string}`;
  id: string;
  data: unknown;
}

/** `dynamic` tools are the ones that a page need not have declared. */
export interface ToolCall {
  toolCallId: string;
  toolName: string;
  title?: string;
  input: unknown;
  /** Tells the client that there is nothing for it to do, or to send back. */
  providerExecuted?: true;
}

export type ToolResult =
  | { state: 'output-available'; output: unknown }
  | { state: 'output-error'; errorText: string }
  | { state: 'output-denied' };

export interface Metadata {
  run_id: string;
  thread_id: string;
  /** How the turn stood when its message was last written. */
  status: 'running' | 'waiting' | End['as'];
  code?: string;
  message?: string;
}

export function dataPartOf(item: Progress | Surface | End): DataPart | undefined {
  if (item.kind === 'progress') {
    const { status, subtasks } = item;
    return { type: 'data-progress', id: 'progress', data: { status, subtasks } };
  }
  if (item.kind === 'ui') return { type: 'data-a2ui', id: item.id, data: raw(item.messages) };
  if (item.output === undefined) return undefined;
  return { type: 'data-output', id: 'output', data: raw(item.output) };
}

export function metadataOf({ runId, threadId }: Turn): Metadata {
  return { run_id: runId, thread_id: threadId, status: 'running' };
}

export function endingOf({ as, code, message }: End): Partial<Metadata> {
  return { status: as, code, message };
}

export function toolCallOf({ id, name, input }: Tool): ToolCall {
  return { toolCallId: id, toolName: name, input: raw(input ?? '{}'), providerExecuted: true };
}

export function toolResultOf({ ok, output }: Tool): ToolResult {
  if (ok) return { state: 'output-available', output: raw(output ?? 'null') };
  return { state: 'output-error', errorText: output ?? 'The call failed.' };
}

/** A question is a call of a tool that is named after it. An approval has the call's id. */
export function questionCallOf(asked: Asked): ToolCall {
  const { id, kind, name, question, input, schema, expiresAt } = asked;
  return {
    toolCallId: id,
    toolName: name,
    title: question,
    input: { kind, question, input: rawIf(input), schema: rawIf(schema), expires_at: expiresAt },
  };
}

export function needsApproval({ kind }: Asked): boolean {
  return kind !== 'input';
}

export function questionResultOf(asked: Asked, { outcome, comment, value }: Answer): ToolResult {
  switch (outcome) {
    case 'approved':
      return { state: 'output-available', output: { approved: true, comment } };
    case 'given':
      return { state: 'output-available', output: raw(value ?? 'null') };
    case 'rejected':
      // Only a call that asked for approval can be denied.
      if (needsApproval(asked)) return { state: 'output-denied' };
      return { state: 'output-error', errorText: comment ?? 'It was declined.' };
    case 'closed':
      return { state: 'output-error', errorText: 'The question closed with no answer.' };
  }
}

/** The client shows an error as a text, so its code is a part of that. */
export function wordsOf(error: MurmurError): string {
  const { code, message = '' } = failureOf(error);
  const isHistory = error.code === 'payload_too_large' && message.startsWith('The request');
  return `${message}${isHistory ? ' It is enough to send the last message.' : ''} (${code})`;
}

function rawIf(text: JsonText | undefined): RawJson | undefined {
  return text === undefined ? undefined : raw(text);
}
