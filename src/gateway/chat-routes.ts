// What the routes of the AI SDK and of AG-UI have in common.
import { type TProperties, Type } from '@sinclair/typebox';
import { MurmurError } from '../base/errors.js';
import type { TurnQuery } from '../threads/store/turns.js';
import { TURNS_IN_A_PAGE } from './chat-history.js';
import { type Call, CHAT, type Route, route } from './route.js';
import { label, nullable } from './schemas.js';
import { v1Error } from './v1/errors.js';
import { RequestId } from './v1/record.js';

export const Subject = { subject_id: Type.Optional(label('For a runner: whose thread it is.')) };

/** Of each route to which a client posts its chat. */
export const TAKES_A_TURN = {
  method: 'POST',
  access: CHAT,
  rawBody: true,
  // The whole history comes each time. What is new in it has its own limit.
  bodyLimits: ['inputBytes'],
  refusals: [404, 409],
} satisfies Partial<Route>;

const HistoryQuery = Type.Object({
  ...Subject,
  limit: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 200,
      default: TURNS_IN_A_PAGE,
      description: 'The newest turns, or fewer if they are large.',
    }),
  ),
  cursor: Type.Optional(Type.String({ description: 'For the turns before those.' })),
});

interface HistoryRoute extends Pick<Route, 'name' | 'path' | 'summary'> {
  fields: TProperties;
  read: (call: Call, query: TurnQuery) => Promise<{ nextCursor?: string }>;
}

/** The path has a `:thread`. */
export function historyRoute({ fields, read, ...named }: HistoryRoute): Route {
  return route({
    ...named,
    method: 'GET',
    access: CHAT,
    query: HistoryQuery,
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({ ...fields, next_cursor: nullable(Type.String()), ...RequestId }),
    },
    refusals: [409],
    async handle(call) {
      const { subject_id: subjectId, limit = TURNS_IN_A_PAGE, cursor } = call.query;
      const thread = { id: call.param('thread'), subjectId };
      const { nextCursor = null, ...page } = await read(call, { thread, limit, cursor });
      const body = { ...page, next_cursor: nextCursor, request_id: call.requestId };
      return { status: 200, body };
    },
  });
}

export interface Failure {
  code?: string;
  message?: string;
}

/** An error as `/v1` words it, with its problems in the message. */
export function failureOf(error: MurmurError): Failure {
  const body = v1Error(error, '', undefined).body as { reason_code: string; message: string };
  return { code: body.reason_code, message: body.message };
}

export function fileRefused(): MurmurError {
  const message = 'Files cannot be sent in a chat; send the message as text only.';
  return new MurmurError('invalid', 'file_not_supported', message);
}

export function noSuchQuestion(): MurmurError {
  return new MurmurError('not_found', 'question_not_found', 'This thread has no such question.');
}
