import { type Static, Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { AUDIT_ACTIONS, listAudit } from '../../tenants/audit.js';
import {
  isSecretKind,
  isTokenKind,
  SECRET_KINDS,
  SOURCES,
  TOKEN_KINDS,
} from '../../tenants/kinds.js';
import {
  createPublisher,
  describePublisher,
  MAX_SLUG_LENGTH,
  renamePublisher,
  SLUG_PATTERN,
} from '../../tenants/publishers.js';
import { revokeSecret, rotateSecret } from '../../tenants/secrets.js';
import { mintToken, revokeToken, rotateTokens, type TokenOptions } from '../../tenants/tokens.js';
import { agentName } from '../offering.js';
import { lifetimeMs } from '../request.js';
import { ADMIN, route, RUNNER } from '../route.js';
import { label, Lifetime, nullable, oneOf, Time } from '../schemas.js';
import { Data, ok } from './envelope.js';

const ALL_KINDS = [...TOKEN_KINDS, ...SECRET_KINDS];

const Named = { id: Type.String(), slug: Type.String(), display_name: Type.String() };
const Listed = {
  id: Type.String(),
  prefix: Type.String({ description: 'Its last 8 characters.' }),
};
const Token = { ...Listed, token: Type.String({ description: 'Shown this once.' }) };
const Secret = { ...Listed, value: Type.String({ description: 'Shown this once.' }) };

const Publisher = Type.Object({
  ...Named,
  created_at: Time,
  updated_at: Time,
  active_tokens: Type.Array(
    Type.Object({
      ...Listed,
      kinds: Type.Array(oneOf(TOKEN_KINDS)),
      source: oneOf(SOURCES),
      created_at: Time,
      label: nullable(Type.String()),
      agent: Type.Optional(Type.String({ description: 'The name of its agent.' })),
      run_id: nullable(Type.String({ description: 'The only run that it can see.' })),
      expires_at: nullable(Time),
    }),
  ),
  active_secrets: Type.Array(
    Type.Object({ ...Listed, kind: oneOf(SECRET_KINDS), created_at: Time }),
  ),
});

const AuditEvent = Type.Object({
  id: Type.Integer(),
  ts: Time,
  action: oneOf(AUDIT_ACTIONS),
  token_kind: nullable(oneOf(ALL_KINDS)),
  actor_user_id: nullable(Type.String({ description: "The acting token's id." })),
  metadata_json: Type.String(),
});

/** Closed, since a misspelt `expires_in` would give a token that never expires. */
export const NewToken = Type.Object(
  {
    label: Type.Optional(nullable(label())),
    agent: Type.Optional(nullable(agentName('Its holder is the agent of this name.'))),
    expires_in: Type.Optional(nullable(Lifetime)),
  },
  { additionalProperties: false },
);

export function tokenOptions({ label, agent, expires_in }: Static<typeof NewToken>): TokenOptions {
  return {
    label: label ?? undefined,
    agentName: agent ?? undefined,
    expiresInMs: expires_in ? lifetimeMs(expires_in) : undefined,
  };
}

export const publisherRoutes = [
  route({
    name: 'createPublisher',
    method: 'POST',
    path: '/publishers',
    access: 'bootstrap',
    summary: 'Create a publisher, with its admin token and its two secrets',
    body: Type.Object({
      slug: Type.String({ pattern: SLUG_PATTERN, maxLength: MAX_SLUG_LENGTH }),
      display_name: label(),
    }),
    replies: {
      201: Data(
        Type.Object({
          ...Named,
          admin_token: Type.Object(Token),
          webhook_signing_secret: Type.Object(Secret),
          subcommand_bearer: Type.Object(Secret),
        }),
      ),
    },
    refusals: [404, 409],
    async handle({ ctx, body: { slug, display_name }, requestId }) {
      const made = await createPublisher(ctx, { slug, displayName: display_name }, requestId);
      const { id, token, prefix } = made.adminToken;
      const credentials = {
        admin_token: { id, token, prefix },
        webhook_signing_secret: made.webhookSigning,
        subcommand_bearer: made.subcommandBearer,
      };
      return ok({ id: made.id, slug, display_name, ...credentials }, 201);
    },
  }),
  route({
    name: 'getPublisher',
    method: 'GET',
    path: '/publishers/me',
    access: RUNNER,
    summary: 'Read your publisher, with the tokens and secrets in force',
    replies: { 200: Data(Publisher) },
    handle: async ({ ctx, caller }) => ok(await describePublisher(ctx, caller)),
  }),
  route({
    name: 'updatePublisher',
    method: 'PATCH',
    path: '/publishers/me',
    access: ADMIN,
    summary: 'Change your display name',
    body: Type.Object({ display_name: label() }),
    replies: { 200: Data(Publisher) },
    async handle({ ctx, caller, body }) {
      await renamePublisher(ctx, caller, body.display_name);
      return ok(await describePublisher(ctx, caller));
    },
  }),
  route({
    name: 'createToken',
    method: 'POST',
    path: '/publishers/me/tokens/:kind',
    access: ADMIN,
    summary: 'Add an admin, runner or agent token',
    body: NewToken,
    replies: {
      201: Data(Type.Object({ ...Token, kind: oneOf(TOKEN_KINDS), expires_at: nullable(Time) })),
    },
    async handle({ ctx, caller, param, body }) {
      const kind = param('kind');
      if (!isTokenKind(kind)) throw unknownKind(TOKEN_KINDS);
      const { id, token, prefix, expiresAt } = await mintToken(
        ctx,
        caller,
        kind,
        tokenOptions(body),
      );
      return ok({ id, kind, token, prefix, expires_at: expiresAt }, 201);
    },
  }),
  route({
    name: 'rotateToken',
    method: 'POST',
    path: '/publishers/me/tokens/:kind/rotate',
    access: ADMIN,
    summary: 'Replace a secret, or all tokens that have exactly this kind',
    replies: {
      200: Data(
        Type.Union([
          Type.Object({ ...Token, kind: oneOf(TOKEN_KINDS) }),
          Type.Object({ ...Secret, kind: oneOf(SECRET_KINDS) }),
        ]),
      ),
    },
    refusals: [400],
    async handle({ ctx, caller, param }) {
      const kind = param('kind');
      if (isSecretKind(kind)) return ok({ kind, ...(await rotateSecret(ctx, caller, kind)) });
      if (!isTokenKind(kind)) throw unknownKind(ALL_KINDS);
      const { id, token, prefix } = await rotateTokens(ctx, caller, kind);
      return ok({ id, kind, token, prefix });
    },
  }),
  route({
    name: 'revokeToken',
    method: 'DELETE',
    path: '/publishers/me/tokens/:kind/:id',
    access: ADMIN,
    summary: 'Revoke a token or a secret, at once',
    replies: { 200: Data(Type.Object({ id: Type.String() })) },
    refusals: [400, 409],
    async handle({ ctx, caller, param }) {
      const [kind, id] = [param('kind'), param('id')];
      if (isSecretKind(kind)) await revokeSecret(ctx, caller, id, kind);
      else if (isTokenKind(kind)) await revokeToken(ctx, caller, id, kind);
      else throw unknownKind(ALL_KINDS);
      return ok({ id });
    },
  }),
  route({
    name: 'listAudit',
    method: 'GET',
    path: '/publishers/me/audit',
    access: ADMIN,
    summary: 'Read the audit log, newest first',
    query: Type.Object({
      limit: Type.Optional(
        Type.Integer({ minimum: 1, default: 50, description: 'More than 200 counts as 200.' }),
      ),
      before: Type.Optional(
        Type.Integer({
          minimum: 1,
          maximum: 2 ** 53 - 1,
          description: 'The last id that you have.',
        }),
      ),
    }),
    replies: { 200: Data(Type.Object({ events: Type.Array(AuditEvent) })) },
    handle: async ({ ctx, caller, query }) => ok({ events: await listAudit(ctx, caller, query) }),
  }),
];

function unknownKind(kinds: readonly string[]): MurmurError {
  return new MurmurError('invalid', 'unknown_kind', `Use one of these kinds: ${kinds.join(', ')}.`);
}
