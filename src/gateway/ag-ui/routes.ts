import { Type } from '@sinclair/typebox';
import { CHAT, type Route, route } from '../route.js';
import { label } from '../schemas.js';
import { EVENT_STREAM } from '../v1/events.js';
import { historyOf, TURNS_IN_A_PAGE } from './history.js';
import { postRun } from './run.js';
import { RunInput, ThreadPage } from './schemas.js';

const Subject = { subject_id: Type.Optional(label('For a runner: whose thread it is.')) };

function running(name: string, path: string, summary: string): Route {
  return route({
    name,
    method: 'POST',
    path,
    access: CHAT,
    summary,
    query: Type.Object(Subject),
    body: RunInput,
    rawBody: true,
    // The whole history comes each time. What is new in it has its own limit.
    bodyLimits: ['inputBytes'],
    replies: { 200: EVENT_STREAM },
    refusals: [404, 409],
    handle: postRun,
  });
}

export const agUiRoutes = [
  running('agUiRun', '/v1/ag-ui/run', 'Take a turn for an AG-UI client, or resume one'),
  running('agUiAgentRun', '/v1/ag-ui/agents/:agent/runs', 'The same, with this pipeline'),
  running('agUiThreadRun', '/v1/ag-ui/threads/:thread/runs', 'The same, on this thread'),
  route({
    name: 'agUiMessages',
    method: 'GET',
    path: '/v1/ag-ui/threads/:thread/messages',
    access: CHAT,
    summary: "Read a thread's messages and open interrupts for AG-UI; a new thread has none",
    query: Type.Object({
      ...Subject,
      limit: Type.Optional(
        Type.Integer({
          minimum: 1,
          maximum: 200,
          default: TURNS_IN_A_PAGE,
          description: 'The newest turns.',
        }),
      ),
      cursor: Type.Optional(Type.String({ description: 'For the turns before those.' })),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: ThreadPage },
    refusals: [409],
    async handle(call) {
      const { subject_id: subjectId, limit = TURNS_IN_A_PAGE, cursor } = call.query;
      const thread = { id: call.param('thread'), subjectId };
      const { nextCursor = null, ...page } = await historyOf(call, { thread, limit, cursor });
      return {
        status: 200,
        body: { ...page, next_cursor: nextCursor, request_id: call.requestId },
      };
    },
  }),
];
