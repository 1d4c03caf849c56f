import { Type } from '@sinclair/typebox';
import { isOngoing } from '../../../workflows/ready-set.js';
import type { MurmurError } from '../../base/errors.js';
import { latestTurn } from '../../threads/store/turns.js';
import { CHAT, type Refused, type Reply, type Route, route } from '../route.js';
import { label, nullable } from '../schemas.js';
import { EVENT_STREAM } from '../v1/events.js';
import { RequestId } from '../v1/record.js';
import { threadChangeRoutes } from '../v1/threads-changes.js';
import { postChat, streamTurn } from './chat.js';
import { uiMessagesOf } from './history.js';
import { ChatBody, UiMessage } from './request.js';

const Subject = { subject_id: Type.Optional(label('For a runner: whose thread it is.')) };

// A transport has one address, so it posts with the query that it resumes with.
const TransportQuery = Type.Object({
  ...Subject,
  replay: Type.Optional(
    Type.Boolean({ description: 'Resuming gives the last turn even if it has ended.' }),
  ),
});

const TEXT = 'text/plain';
const IN_WORDS = Object.fromEntries([400, 401, 403, 404, 409, 429, 503].map((it) => [it, TEXT]));

/** The client shows a refusal's body as it is. `Accept: application/json` gets the envelope. */
function refuse(error: MurmurError, { req, res, usual }: Refused): Reply | undefined {
  if (req.headers.accept?.includes('application/json')) return usual;
  const { message, reason_code } = usual.body as { message: string; reason_code: string };
  const isHistory = error.code === 'payload_too_large' && message.startsWith('The request');
  const advice = isHistory ? ' It is enough to send the last message.' : '';
  res.writeHead(usual.status, {
    'content-type': `${TEXT}; charset=utf-8`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  return void res.end(`${message}${advice} (${reason_code})`);
}

function posting(name: string, path: string, summary: string): Route {
  return route({
    name,
    method: 'POST',
    path,
    access: CHAT,
    summary,
    query: TransportQuery,
    body: ChatBody,
    rawBody: true,
    // The whole history comes each time. What is new in it has its own limit.
    bodyLimits: ['inputBytes'],
    replies: { 200: EVENT_STREAM, ...IN_WORDS },
    refusals: [404, 409],
    refuse,
    handle(call) {
      const named = (name: string): string | undefined => call.param(name) || undefined;
      return postChat(call, { agent: named('agent'), threadId: named('thread') });
    },
  });
}

function resuming(name: string, path: string, summary: string): Route {
  return route({
    name,
    method: 'GET',
    path,
    access: CHAT,
    summary,
    query: TransportQuery,
    replies: { 200: EVENT_STREAM, 204: null, ...IN_WORDS },
    refusals: [409],
    refuse,
    async handle(call) {
      const { ctx, caller, param, query, res } = call;
      const thread = { id: param('thread'), subjectId: query.subject_id };
      const turn = await latestTurn(ctx, caller, thread);
      if (turn && (query.replay || isOngoing(turn.status))) return streamTurn(call, turn);
      return void res.writeHead(204, { 'cache-control': 'no-store' }).end();
    },
  });
}

export const aiSdkRoutes = [
  posting('aiSdkChat', '/v1/ai-sdk/chat', 'Take a turn for `useChat`, or answer its questions'),
  posting('aiSdkAgentChat', '/v1/ai-sdk/agents/:agent/runs', 'The same, with this pipeline'),
  posting('aiSdkThreadChat', '/v1/ai-sdk/threads/:thread/runs', 'The same, on this thread'),
  resuming('aiSdkResume', '/v1/ai-sdk/chat/:thread/stream', 'Stream a running turn from its start'),
  resuming(
    'aiSdkAgentResume',
    '/v1/ai-sdk/agents/:agent/runs/:thread/stream',
    'The same, where a transport that names its pipeline looks for it',
  ),
  resuming('aiSdkThreadResume', '/v1/ai-sdk/threads/:thread/stream', 'The same, by its thread'),
  route({
    name: 'aiSdkMessages',
    method: 'GET',
    path: '/v1/ai-sdk/threads/:thread/messages',
    access: CHAT,
    summary: "Read a thread's messages for `useChat`; a new thread has none",
    query: Type.Object({
      ...Subject,
      limit: Type.Optional(
        Type.Integer({ minimum: 1, maximum: 200, default: 50, description: 'The newest turns.' }),
      ),
      cursor: Type.Optional(Type.String({ description: 'For the turns before those.' })),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        messages: Type.Array(UiMessage),
        next_cursor: nullable(Type.String()),
        ...RequestId,
      }),
    },
    refusals: [409],
    async handle(call) {
      const { subject_id: subjectId, limit = 50, cursor } = call.query;
      const thread = { id: call.param('thread'), subjectId };
      const { messages, nextCursor = null } = await uiMessagesOf(call, { thread, limit, cursor });
      const body = { messages, next_cursor: nextCursor, request_id: call.requestId };
      return { status: 200, body };
    },
  }),
  {
    ...threadChangeRoutes.find(({ name }) => name === 'cancelThread')!,
    name: 'aiSdkCancel',
    path: '/v1/ai-sdk/threads/:id/cancel',
    summary: "Stop a thread's turn, which the client's own `stop` leaves running",
  },
];
