// What a chat client posts: always its whole history, from which we tell what the user did.
import { type Static, Type } from '@sinclair/typebox';
import type { Request, Response } from 'express';
import { invalidField, MurmurError } from '../../base/errors.js';
import { elements, type JsonText, members } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { actionText } from '../../threads/action.js';
import type { SentAnswer, SentMessage, TurnRequest } from '../../threads/turns/request.js';
import { fileRefused } from '../chat-routes.js';
import { checkBody, parseJson } from '../request.js';
import { anyObject, label, oneOf } from '../schemas.js';
import { TurnFields, turnOptions } from '../turn-options.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { optional } from '../v1/start-schemas.js';

// A run's output comes back inside body, messages, message, parts and part; a gate's input deeper.
const ENVELOPE_DEPTH = 8;

const Part = Type.Object(
  {
    type: Type.String(),
    text: Type.Optional(Type.String()),
    data: Type.Optional(Type.Unknown()),
    toolCallId: Type.Optional(Type.String()),
    state: Type.Optional(Type.String()),
    providerExecuted: optional(Type.Boolean()),
    errorText: optional(Type.String()),
    approval: optional(
      Type.Object({
        id: Type.String(),
        approved: Type.Optional(Type.Boolean()),
        reason: optional(Type.String()),
      }),
    ),
  },
  { description: 'Text, `data-a2ui-action` and the answers to questions are read.' },
);

export const UiMessage = Type.Object(
  {
    id: Type.Optional(Type.String()),
    role: oneOf(['user', 'assistant', 'system']),
    parts: Type.Optional(Type.Array(Part)),
    content: Type.Optional(Type.String({ description: 'In place of `parts`.' })),
  },
  { title: 'UIMessage', description: 'As the AI SDK has it.' },
);
type UiMessage = Static<typeof UiMessage>;
type Part = Static<typeof Part>;

const Chat = Type.Object({
  id: optional(label("The chat's id, which is the thread's.")),
  threadId: optional(label('Comes before `id`.')),
  messages: Type.Optional(Type.Array(UiMessage)),
  message: Type.Optional(UiMessage),
  trigger: optional(oneOf(['submit-message', 'regenerate-message'])),
  messageId: optional(Type.String()),
  state: optional(
    anyObject("The run's input beside `messages`; for a chat token, `client_state`."),
  ),
});

export const ChatBody = Type.Object({
  ...Chat.properties,
  // The client's messages have many more fields, none of which is a slip.
  messages: Type.Optional(
    Type.Array(anyObject(), { description: 'UIMessages: all, or the last.' }),
  ),
  message: Type.Optional(anyObject('The last message, in place of `messages`.')),
  ...TurnFields.properties,
});

/** What the user did about the questions of one message. */
export interface Answering {
  messageId: string | undefined;
  answers: SentAnswer[];
  /** The questions that the message shows as not settled, whether answered now or not. */
  held: string[];
}

export interface ChatRequest {
  threadId: string | undefined;
  turn: Pick<TurnRequest, 'messages' | 'state' | 'regenerate' | 'options'>;
  /** The user's message that the request names: it is sent again, or it was edited. */
  resentId?: string;
  answering?: Answering;
}

/** A program can ask for refusals in the usual envelope. The AI SDK's clients never do. */
export function wantsEnvelope(req: Request): boolean {
  return req.headers.accept?.includes('application/json') ?? false;
}

export function readChat(bytes: Buffer, limits: Limits, res: Response): ChatRequest {
  const { value, text } = parseJson(bytes, limits, ENVELOPE_DEPTH);
  warnOfUnknownNames(res, 'field', ChatBody, value);
  const body = checkBody(Chat, value, text.length);
  const fields = members(text)!;
  const messages = body.messages ?? (body.message ? [body.message] : []);
  const regenerates = body.trigger === 'regenerate-message';
  if (messages.length === 0 && !regenerates) throw invalidField('messages', 'must hold a message');

  const named = messages.findLastIndex(({ id }) => id !== undefined && id === body.messageId);
  const at = named < 0 ? messages.length - 1 : named;
  const answers = !regenerates && messages[at]!.role === 'assistant';
  const textAt = (): JsonText =>
    body.messages ? elements(fields.get('messages')!)![at]! : fields.get('message')!;
  return {
    threadId: body.threadId ?? body.id ?? undefined,
    turn: {
      messages: answers ? [] : sentMessages(messages),
      state: body.state ? fields.get('state') : undefined,
      regenerate: regenerates ? { messageId: body.messageId ?? undefined } : undefined,
      options: turnOptions(text),
    },
    resentId: named < 0 || regenerates ? undefined : messages[named]!.id,
    answering: answers ? answeringIn(messages[at]!, textAt()) : undefined,
  };
}

function sentMessages(messages: UiMessage[]): SentMessage[] {
  if (messages.length > 0 && hasFile(messages.at(-1)!)) throw fileRefused();
  // A client keeps a message that was refused, and sends it again before each later one.
  return messages
    .filter((message) => !hasFile(message))
    .map(({ id, role, parts, content = '' }) => {
      return {
        id,
        role,
        content: parts?.flatMap((part) => textOf(part) ?? []).join('\n') ?? content,
      };
    });
}

function hasFile({ role, parts = [] }: UiMessage): boolean {
  return role === 'user' && parts.some(({ type }) => type === 'file');
}

function textOf({ type, text, data }: Part): string | undefined {
  if (type === 'data-a2ui-action') return actionText(JSON.stringify(data ?? null));
  return type === 'text' ? text : undefined;
}

/** Only the last step counts: every reply moves on from a step whose questions are settled. */
function answeringIn({ id, parts = [] }: UiMessage, text: JsonText): Answering {
  const texts = elements(members(text)!.get('parts') ?? '[]')!;
  const answering: Answering = { messageId: id, answers: [], held: [] };
  const lastStep = parts.findLastIndex(({ type }) => type === 'step-start');
  for (const [at, part] of parts.entries()) {
    const { toolCallId: questionId, providerExecuted, state } = part;
    if (at < lastStep || !questionId || providerExecuted || state === 'output-denied') continue;
    answering.held.push(questionId);
    const answer = answerOf(part, texts[at]!);
    if (answer) answering.answers.push({ questionId, ...answer });
  }
  if (answering.answers.length > 0) return answering;
  const message = 'The request has no new message and no answer. To follow a turn, resume it.';
  throw new MurmurError('invalid', 'no_new_message', message);
}

function answerOf({ state, approval, errorText }: Part, text: JsonText): SentAnswer | undefined {
  switch (state) {
    case 'approval-responded':
      return { approved: approval?.approved, comment: approval?.reason || undefined };
    case 'output-available':
      return { value: members(text)!.get('output') ?? 'null' };
    case 'output-error':
      return { approved: false, comment: errorText || undefined };
    default:
      return undefined;
  }
}
