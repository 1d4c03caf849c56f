import { Type } from '@sinclair/typebox';
import { isOngoing } from '../../../workflows/ready-set.js';
import type { MurmurError } from '../../base/errors.js';
import { latestTurn } from '../../threads/store/turns.js';
import { historyRoute, Subject, TAKES_A_TURN } from '../chat-routes.js';
import { CHAT, type Refused, type Reply, type Route, route } from '../route.js';
import { EVENT_STREAM } from '../v1/events.js';
import { stopRoute } from '../v1/threads-changes.js';
import { postChat, streamTurn } from './chat.js';
import { wordsOf } from './parts.js';
import { ChatBody, UiMessage, wantsEnvelope } from './request.js';
import { uiMessagesOf } from './ui-message.js';

// A transport has one address, so it posts with the query that it resumes with.
const TransportQuery = Type.Object({
  ...Subject,
  replay: Type.Optional(
    Type.Boolean({ description: 'Resuming gives the last turn even if it has ended.' }),
  ),
});

const TEXT = 'text/plain';
const IN_WORDS = Object.fromEntries([400, 401, 403, 404, 409, 429, 503].map((it) => [it, TEXT]));

/** The client shows a refusal's body as it is. */
function refuse(error: MurmurError, { req, res, usual }: Refused): Reply | undefined {
  if (wantsEnvelope(req)) return usual;
  res.writeHead(usual.status, {
    'content-type': `${TEXT}; charset=utf-8`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  return void res.end(wordsOf(error));
}

function posting(name: string, path: string, summary: string): Route {
  return route({
    ...TAKES_A_TURN,
    name,
    path,
    summary,
    query: TransportQuery,
    body: ChatBody,
    replies: { 200: EVENT_STREAM, ...IN_WORDS },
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
  historyRoute({
    name: 'aiSdkMessages',
    path: '/v1/ai-sdk/threads/:thread/messages',
    summary: "Read a thread's messages for `useChat`; a new thread has none",
    fields: { messages: Type.Array(UiMessage) },
    read: uiMessagesOf,
  }),
  stopRoute('aiSdkCancel', '/v1/ai-sdk/threads/:id/cancel'),
  stopRoute('aiSdkInterrupt', '/v1/ai-sdk/threads/:id/interrupt'),
];
