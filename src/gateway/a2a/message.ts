// What a client's message says, as a new turn or as answers.
import { type Message, type Part, Role } from '@a2a-js/sdk';
import { invalidField } from '../../base/errors.js';
import {
  elements,
  type JsonText,
  members,
  objectOf,
  stringIn,
  textAt,
} from '../../base/json-text.js';
import { actionText } from '../../threads/action.js';
import { requireLabel } from '../../threads/thread.js';
import type { SentAnswer } from '../../threads/turns/request.js';
import { contentTypeNotSupported } from './errors.js';

export interface Said {
  message: Message;
  /** The text parts, joined. */
  text: string;
  data: { value: JsonText; questionId?: string }[];
  /** The request's, over the message's. */
  metadata: JsonText;
}

/** `params` is the request as it was sent, from which data is cut so that it stays exact. */
export function readMessage(message: Message | undefined, params: JsonText): Said {
  if (!message?.messageId) throw invalidField('message/messageId', 'is required');
  requireLabel('messageId', message.messageId);
  if (message.role !== Role.ROLE_USER) throw invalidField('message/role', "must be the user's");
  const sent = members(textAt(params, ['message']) ?? '{}');
  const sentParts = elements(sent?.get('parts') ?? sent?.get('content') ?? '[]') ?? [];
  const texts: string[] = [];
  const data: Said['data'] = [];
  for (const [at, part] of message.parts.entries()) {
    const { content } = part;
    if (!content) throw invalidField(`message/parts/${at}`, 'must have text or data');
    if (content.$case === 'text') texts.push(content.value ?? '');
    else if (content.$case === 'data') {
      const value = exactly(content.value, sentParts[at] ?? '{}');
      data.push({ value, questionId: questionIdOf(part) });
    } else throw contentTypeNotSupported('Files are not taken; send text or data parts.');
  }
  const text = texts.join('\n');
  if (!text.trim() && data.length === 0) throw invalidField('message/parts', 'must not be empty');
  const metadata = [sent?.get('metadata'), textAt(params, ['metadata'])].flatMap((it) => [
    ...(members(it ?? '{}') ?? []),
  ]);
  return { message, text, data, metadata: objectOf(new Map(metadata)) };
}

/** A data part is the press of a button, or else the client's state and, alone, also the message. */
export function asTurn({ text, data }: Said): { content: string; state?: JsonText } {
  if (data.length > 1) throw invalidField('message/parts', 'may have only one data part');
  const value = data[0]?.value;
  if (value === undefined) return { content: text };
  const action = actionText(value);
  if (action) return { content: [text, action].filter(Boolean).join('\n') };
  if (value.startsWith('{')) return { content: text.trim() ? text : value, state: value };
  throw invalidField('message/parts', 'must have an object as its data');
}

/**
 * Each data part is an answer, with the text as its comment. Without any, the text is one. The key
 * keeps a message that is sent twice from answering the next question too.
 */
export function asAnswers({ message, text, data, metadata }: Said): SentAnswer[] {
  const [key, named] = [message.messageId, stringIn(textAt(metadata, ['questionId']))];
  if (data.length === 0) return [{ questionId: named, text, key }];
  const comment = text.trim() || undefined;
  return data.map(({ value, questionId = named }) => ({ questionId, value, comment, key }));
}

function questionIdOf({ metadata }: Part): string | undefined {
  const id: unknown = metadata?.questionId;
  return typeof id === 'string' ? id : undefined;
}

/** The text of what the SDK has parsed. HTTP+JSON of 0.3 keeps it one level deeper. */
function exactly(value: unknown, part: JsonText): JsonText {
  const rounded = JSON.stringify(value ?? null);
  const places = [textAt(part, ['data']), textAt(part, ['data', 'data'])];
  return places.find((text) => text && JSON.stringify(JSON.parse(text)) === rounded) ?? rounded;
}
