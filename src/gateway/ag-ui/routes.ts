import { Type } from '@sinclair/typebox';
import { historyRoute, Subject, TAKES_A_TURN } from '../chat-routes.js';
import { type Route, route } from '../route.js';
import { EVENT_STREAM } from '../v1/events.js';
import { stopRoute } from '../v1/threads-changes.js';
import { historyOf } from './history.js';
import { postRun } from './run.js';
import { RunInput, ThreadPage } from './schemas.js';

function running(name: string, path: string, summary: string): Route {
  return route({
    ...TAKES_A_TURN,
    name,
    path,
    summary,
    query: Type.Object(Subject),
    body: RunInput,
    replies: { 200: EVENT_STREAM },
    handle: postRun,
  });
}

export const agUiRoutes = [
  running('agUiRun', '/v1/ag-ui/run', 'Take a turn for an AG-UI client, or resume one'),
  running('agUiAgentRun', '/v1/ag-ui/agents/:agent/runs', 'The same, with this pipeline'),
  running('agUiThreadRun', '/v1/ag-ui/threads/:thread/runs', 'The same, on this thread'),
  historyRoute({
    name: 'agUiMessages',
    path: '/v1/ag-ui/threads/:thread/messages',
    summary: "Read a thread's messages and open interrupts for AG-UI; a new thread has none",
    fields: ThreadPage,
    read: historyOf,
  }),
  stopRoute('agUiInterrupt', '/v1/ag-ui/threads/:id/interrupt'),
];
