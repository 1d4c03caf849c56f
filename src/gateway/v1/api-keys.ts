import { Type } from '@sinclair/typebox';
import { createApiKey, revokeApiKey, rotateApiKey } from '../../tenants/api-keys.js';
import { TOKEN_KINDS } from '../../tenants/kinds.js';
import { NewToken, tokenOptions } from '../rest/publishers.js';
import { ADMIN, route } from '../route.js';
import { nullable, oneOf, Time } from '../schemas.js';
import { RequestId } from './record.js';

const Key = {
  id: Type.String(),
  key: Type.String({ description: '`key_<id>:<secret>`, shown this once.' }),
  expires_at: nullable(Time),
  ...RequestId,
};

const Kinds = Type.Array(oneOf(TOKEN_KINDS), {
  minItems: 1,
  description: "Default: the caller's.",
});

export const apiKeyRoutes = [
  route({
    name: 'createApiKey',
    method: 'POST',
    path: '/v1/api-keys',
    access: ADMIN,
    summary: 'Create an API key',
    body: Type.Object(
      { kinds: Type.Optional(nullable(Kinds)), ...NewToken.properties },
      { additionalProperties: false },
    ),
    replies: {
      201: Type.Object({
        ...Key,
        customer_id: Type.String({ description: "The publisher's id." }),
        status: Type.Literal('active'),
        created_at: Time,
      }),
    },
    async handle({ ctx, caller, body: { kinds, ...options }, requestId }) {
      const key = await createApiKey(ctx, caller, kinds ?? caller.kinds, tokenOptions(options));
      const body = {
        id: key.id,
        key: key.token,
        customer_id: caller.publisherId,
        status: 'active',
        created_at: key.createdAt,
        expires_at: key.expiresAt,
        request_id: requestId,
      };
      return { status: 201, body };
    },
  }),
  route({
    name: 'revokeApiKey',
    method: 'DELETE',
    path: '/v1/api-keys/:id',
    access: ADMIN,
    summary: 'Revoke an API key, at once',
    replies: {
      200: Type.Object({ id: Type.String(), status: Type.Literal('revoked'), ...RequestId }),
    },
    refusals: [409],
    async handle({ ctx, caller, param, requestId }) {
      const id = await revokeApiKey(ctx, caller, param('id'));
      return { status: 200, body: { id, status: 'revoked', request_id: requestId } };
    },
  }),
  route({
    name: 'rotateApiKey',
    method: 'POST',
    path: '/v1/api-keys/:id/rotate',
    access: ADMIN,
    summary: 'Replace an API key; the old one works until the end of its grace period',
    replies: { 200: Type.Object({ ...Key, replaces: Type.String(), grace_period_ends_at: Time }) },
    refusals: [409],
    async handle({ ctx, caller, param, requestId }) {
      const key = await rotateApiKey(ctx, caller, param('id'));
      const body = {
        id: key.id,
        key: key.token,
        replaces: key.replaces,
        grace_period_ends_at: key.graceEndsAt,
        expires_at: key.expiresAt,
        request_id: requestId,
      };
      return { status: 200, body };
    },
  }),
];
