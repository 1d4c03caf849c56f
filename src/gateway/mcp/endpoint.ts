import { Type } from '@sinclair/typebox';
import { MaxChars } from '../rest/work-schemas.js';
import { AGENT, route, RUNNER } from '../route.js';
import { anyObject } from '../schemas.js';
import { PipelinesQuery } from './pipelines/query.js';
import { MAX_BATCH, serveMcp } from './post.js';
import { workService } from './work-service.js';

const Message = anyObject('A JSON-RPC message.');
const Messages = Type.Union([Message, Type.Array(Message, { maxItems: MAX_BATCH })]);
const replies = { 200: Messages, 202: null, 400: Message, 403: Message, 404: Message };

export const mcpRoutes = [
  route({
    name: 'mcp',
    method: 'POST',
    path: '/mcp',
    access: AGENT,
    summary: 'MCP over stateless Streamable HTTP: pull_task, submit_result and task_tool',
    query: Type.Object({ max_chars: MaxChars }),
    body: Messages,
    rawBody: true,
    // Twice, because a result that comes as a string has its quotes escaped.
    bodyLimits: ['resultBytes', 'resultBytes'],
    replies,
    handle: (call) => serveMcp(workService, call),
  }),
  route({
    name: 'pipelinesMcp',
    method: 'POST',
    path: '/v1/mcp',
    // Not a chat token: a tool's arguments are the whole input, which its holder may not set.
    access: RUNNER,
    summary: 'MCP for those who start runs: each pipeline is a tool, and get_run follows a run',
    query: PipelinesQuery,
    body: Messages,
    rawBody: true,
    bodyLimits: ['inputBytes'],
    replies,
    async handle(call) {
      const { pipelineService } = await import('./pipelines/service.js');
      return serveMcp(pipelineService, call);
    },
  }),
];
