// One reply as AG-UI's events. Clients throw on any that are out of order, and on a null field.
import { raw } from '../../base/json-text.js';
import type { End, Item, Progress, Text } from '../../threads/conversation/item.js';
import { PAGE_CHARS } from '../chat-history.js';
import type { Failure } from '../chat-routes.js';
import { type AgUiMessage, interruptOf, type Told, wholeMessagesOf } from './messages.js';
import { type Client, PROGRESS_KEY } from './request.js';

export type AgUiEvent = { type: string } & Record<string, unknown>;

/** What a reply has told so far. */
export interface Telling extends Told {
  client: Client;
  /** Our run, which may span several of the client's. */
  runId: string;
  openText?: string;
  /** A rejection that this client could give is an answer, and no error. */
  wasDeclined?: boolean;
}

export function started({ threadId, runId }: Client): AgUiEvent {
  return { type: 'RUN_STARTED', threadId, runId };
}

export function finished({ threadId, runId }: Client, more: object = {}): AgUiEvent {
  return { type: 'RUN_FINISHED', threadId, runId, ...more };
}

export function errored({ code, message }: Failure): AgUiEvent {
  return { type: 'RUN_ERROR', message, code };
}

/** Only a run that finishes makes a client forget its interrupts, so after a resume one does. */
export function failed(telling: Telling, failure: Failure): AgUiEvent[] {
  const { client } = telling;
  const forget = client.isResuming ? [finished(client), started(client)] : [];
  return [...endText(telling), ...forget, errored(failure)];
}

export function eventsOf(telling: Telling, item: Item): AgUiEvent[] {
  const { client } = telling;
  const messages = wholeMessagesOf(telling, item)
    .filter(({ id }) => !client.held.has(id))
    .flatMap((message) => messageEvents(message, item));
  switch (item.kind) {
    case 'text':
      return textEvents(telling, item);
    case 'text_end':
      return endText(telling);
    case 'progress':
      return progressEvents(telling, item);
    case 'answered':
      telling.wasDeclined ||= item.answer.outcome === 'rejected';
      return messages;
    case 'pause': {
      const outcome = { type: 'interrupt', interrupts: item.questions.map(interruptOf) };
      return [...messages, finished(client, { outcome })];
    }
    case 'end':
      return [...messages, ...endEvents(telling, item)];
    default:
      return messages;
  }
}

/** A client adds to a message that it has, so a replay leaves out what it has of it. */
function textEvents(telling: Telling, { id: messageId, delta: whole }: Text): AgUiEvent[] {
  const { held } = telling.client;
  const had = held.get(messageId) ?? 0;
  if (had > 0) held.set(messageId, Math.max(0, had - whole.length));
  if (had >= whole.length) return [];
  const content = { type: 'TEXT_MESSAGE_CONTENT', messageId, delta: whole.slice(had) };
  if (telling.openText === messageId) return [content];
  telling.openText = messageId;
  return [{ type: 'TEXT_MESSAGE_START', messageId, role: 'assistant' }, content];
}

function endText(telling: Telling): AgUiEvent[] {
  const messageId = telling.openText;
  telling.openText = undefined;
  return messageId === undefined ? [] : [{ type: 'TEXT_MESSAGE_END', messageId }];
}

function messageEvents(message: AgUiMessage, item: Item): AgUiEvent[] {
  const { id: messageId, ...fields } = message;
  if (fields.role === 'tool') return [{ type: 'TOOL_CALL_RESULT', messageId, ...fields }];
  if (fields.role === 'activity') {
    const { activityType, content } = fields;
    if (item.kind === 'ui' && item.id === messageId) {
      return [{ type: 'ACTIVITY_SNAPSHOT', messageId, activityType, content }];
    }
    const path = '/a2ui_operations/-';
    const patch = content.a2ui_operations.map((value) => ({ op: 'add', path, value }));
    return [{ type: 'ACTIVITY_DELTA', messageId, activityType, patch }];
  }
  if (!('toolCalls' in fields)) return [];
  const [{ id: toolCallId, function: call }] = fields.toolCalls;
  return [
    { type: 'TOOL_CALL_START', toolCallId, toolCallName: call.name, parentMessageId: messageId },
    { type: 'TOOL_CALL_ARGS', toolCallId, delta: call.arguments },
    { type: 'TOOL_CALL_END', toolCallId },
  ];
}

/** A patch, since a snapshot would replace the page's own state. */
function progressEvents({ client, runId }: Telling, { status, subtasks }: Progress): AgUiEvent[] {
  const value = { run_id: runId, status, subtasks };
  if (client.state === 'other') return [];
  if (client.state === 'none') {
    return [{ type: 'STATE_SNAPSHOT', snapshot: { [PROGRESS_KEY]: value } }];
  }
  return [{ type: 'STATE_DELTA', delta: [{ op: 'add', path: `/${PROGRESS_KEY}`, value }] }];
}

function endEvents(telling: Telling, end: End): AgUiEvent[] {
  const { client, wasDeclined } = telling;
  const { as, output } = end;
  if (as === 'succeeded') {
    return [finished(client, output && output.length <= PAGE_CHARS ? { result: raw(output) } : {})];
  }
  if (as === 'rejected' && wasDeclined) return [finished(client)];
  if (as === 'cancelled' && !client.isOld) return [finished(client, { outcome: { type: as } })];
  return failed(telling, end);
}
