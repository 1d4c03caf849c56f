// Connection tests. That of an MCP server is the list of its tools.
import { Type } from '@sinclair/typebox';
import { testModel, testProvider } from '../../agents/hosted/models/connection-test.js';
import { ADMIN, route } from '../route.js';
import { nullable } from '../schemas.js';
import { RequestId } from './record.js';

const Fault = Type.Object(
  { code: Type.String({ description: 'Such as PROVIDER_BAD_KEY.' }), message: Type.String() },
  { description: 'Null if it works.' },
);

const Names = Type.Array(Type.String(), {
  description: 'What `upstream_model` can be, if the provider lists its models.',
});

export const connectionTestRoutes = [
  route({
    name: 'testProvider',
    method: 'POST',
    path: '/v1/config/providers/:id/test',
    access: ADMIN,
    summary: "Try a provider's address and key",
    replies: { 200: Type.Object({ fault: nullable(Fault), upstream_models: Names, ...RequestId }) },
    async handle({ ctx, caller, param, requestId }) {
      const { fault, found = [] } = await testProvider(ctx, caller, param('id'));
      return { status: 200, body: { fault, upstream_models: found, request_id: requestId } };
    },
  }),
  route({
    name: 'testModel',
    method: 'POST',
    path: '/v1/config/models/:id/test',
    access: ADMIN,
    summary: 'Try a model with one short request, for which its provider may charge',
    replies: { 200: Type.Object({ fault: nullable(Fault), ...RequestId }) },
    async handle({ ctx, caller, param, requestId }) {
      const { fault } = await testModel(ctx, caller, param('id'));
      return { status: 200, body: { fault, request_id: requestId } };
    },
  }),
];
