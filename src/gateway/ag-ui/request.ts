// What an AG-UI client posts: its whole history each time, and the state that we last sent it.
import { randomUUID } from 'node:crypto';
import type { Static } from '@sinclair/typebox';
import { invalidField, MurmurError, repointed } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import { elements, type JsonText, members, objectOf, textAt } from '../../base/json-text.js';
import { actionText } from '../../threads/action.js';
import type { SentMessage, TurnOptions } from '../../threads/turns/request.js';
import { fileRefused } from '../chat-routes.js';
import { checkBody } from '../request.js';
import { turnOptions } from '../turn-options.js';
import { resultIdOf } from './messages.js';
import { Parts, RunInput } from './schemas.js';

/** The one key of the client's state that is ours. */
export const PROGRESS_KEY = 'murmur';
/** Begins the id of the message that a button's press becomes. */
export const PRESS_PREFIX = 'a2ui-press-';

/** What a reply must know of the client that it is for. */
export interface Client {
  threadId: string;
  runId: string;
  /** Before 1.0 there was no `protocolVersion`, and no `cancelled` outcome. */
  isOld: boolean;
  /** An object can be patched, and any other state is left alone. */
  state: 'none' | 'object' | 'other';
  /** The messages that it has, by id, with the length of their text. */
  held: Map<string, number>;
  /** It holds interrupts until a run finishes, and takes no other turn meanwhile. */
  isResuming: boolean;
}

export interface Resumed {
  id: string;
  cancelled: boolean;
  payload?: JsonText;
}

export interface RunRequest {
  messages: SentMessage[];
  resumed: Resumed[];
  state?: JsonText;
  options: TurnOptions;
}

/** Reads any body at all, so that a malformed resume can be answered as a resume. */
export function clientOf(body: unknown, threadOfPath?: string): Client {
  const { threadId, runId, protocolVersion, state, messages, resume } = fieldsOf(body);
  const held = (Array.isArray(messages) ? messages : [])
    .map(fieldsOf)
    .filter(({ role }) => role === 'assistant' || role === 'tool')
    .map(({ id, toolCallId, content }) => [
      // CopilotKit writes the result of a call that it has approved itself, under an id of its own.
      typeof toolCallId === 'string' ? resultIdOf(toolCallId) : id,
      typeof content === 'string' ? content.length : 0,
    ]);
  const isObject = typeof state === 'object' && !Array.isArray(state);
  return {
    threadId: threadOfPath ?? (typeof threadId === 'string' ? threadId : randomUUID()),
    runId: typeof runId === 'string' ? runId : randomUUID(),
    isOld: typeof protocolVersion !== 'string',
    state: state === undefined || state === null ? 'none' : isObject ? 'object' : 'other',
    held: new Map(held as [string, number][]),
    isResuming: Array.isArray(resume) && resume.length > 0,
  };
}

export function readRun(value: unknown, text: JsonText, { runId }: Client): RunRequest {
  if (fieldsOf(value).method === 'info') {
    const message =
      'This is no CopilotKit runtime: give its address to an HttpAgent, not as runtimeUrl.';
    throw new MurmurError('invalid', 'bad_request', message);
  }
  const body = checkBody(RunInput, value, text.length);
  const fields = members(text)!;
  const props = fields.get('forwardedProps');
  const press = actionText(textAt(props ?? '{}', ['a2uiAction']) ?? 'null');
  const entries = elements(fields.get('resume') ?? '[]');
  const resumed = (body.resume ?? []).map(({ interruptId, status }, at) => ({
    id: interruptId,
    cancelled: status === 'cancelled',
    payload: members(entries![at]!)!.get('payload'),
  }));
  const messages = sentMessages(body.messages, press === undefined);
  if (press !== undefined) {
    const id = PRESS_PREFIX + sha256(runId).toString('hex', 0, 12);
    messages.push({ id, role: 'user', content: press });
  }
  return {
    messages,
    resumed,
    state: pageState(fields.get('state')),
    options: turnOptions(props),
  };
}

function sentMessages(
  messages: Static<typeof RunInput>['messages'],
  lastIsNew: boolean,
): SentMessage[] {
  return messages.flatMap(({ id, role, content }, at): SentMessage[] => {
    const sent = { id: id ?? undefined, role: role === 'developer' ? 'system' : role };
    if (sent.role !== 'user' && sent.role !== 'system') {
      return [{ ...sent, content: typeof content === 'string' ? content : '' }];
    }
    try {
      return [{ ...sent, content: textOf(content) }];
    } catch (error) {
      // A client keeps a message that was refused, and sends it again before each later one.
      if (!lastIsNew || at < messages.length - 1) return [];
      throw repointed(error, (pointer) => `/messages/${at}/content${pointer.replace(/^\/$/, '')}`);
    }
  });
}

function textOf(content: unknown): string {
  if (typeof content === 'string') return content;
  if (!Array.isArray(content)) throw invalidField('', 'must be text, or a list of text parts');
  const parts = checkBody(Parts, content, Infinity);
  if (parts.every(({ type }) => type === 'text')) return parts.map(({ text }) => text).join('\n');
  throw fileRefused();
}

/** The client sends our progress back with its own state, and that is no input. */
function pageState(state: JsonText = 'null'): JsonText | undefined {
  const fields = members(state);
  if (!fields) return state === 'null' ? undefined : state;
  fields.delete(PROGRESS_KEY);
  return fields.size > 0 ? objectOf(fields) : undefined;
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}
