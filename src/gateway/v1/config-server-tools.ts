import { Type } from '@sinclair/typebox';
import { raw } from '../../base/json-text.js';
import { inspectServer } from '../../knowledge/servers/inspect.js';
import { ADMIN, route } from '../route.js';
import { anyObject, nullable } from '../schemas.js';
import { RequestId } from './record.js';

const Tool = Type.Object({
  name: Type.String({ description: 'What `allow` matches. Its subcommand is <server>__<name>.' }),
  description: Type.Optional(Type.String()),
  input_schema: anyObject(),
});

const Fault = Type.Object(
  { cause: Type.String(), message: Type.String() },
  { description: 'Why it cannot be listed now. Any tools are then from when it last could be.' },
);

export const serverToolsRoute = route({
  name: 'listMcpServerTools',
  method: 'GET',
  path: '/v1/config/mcp-servers/:id/tools',
  access: ADMIN,
  summary: 'Ask an MCP server for its tools',
  replies: {
    200: Type.Object({
      tools: Type.Array(Tool),
      unusable: Type.Array(Type.Object({ name: Type.String(), problem: Type.String() })),
      fault: nullable(Fault),
      ...RequestId,
    }),
  },
  async handle({ ctx, caller, param, requestId }) {
    const found = await inspectServer(ctx, caller.publisherId, param('id'));
    const tools = found.tools.map(({ name, description, inputSchema }) => {
      return { name, description, input_schema: raw(inputSchema) };
    });
    const body = { tools, unusable: found.leftOut, fault: found.fault, request_id: requestId };
    return { status: 200, body };
  },
});
