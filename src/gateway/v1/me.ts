import { Type } from '@sinclair/typebox';
import { describeCaller } from '../../tenants/describe-caller.js';
import { TOKEN_KINDS } from '../../tenants/kinds.js';
import { APPROVER, route } from '../route.js';
import { nullable, oneOf } from '../schemas.js';

export const meRoutes = [
  route({
    name: 'getMe',
    method: 'GET',
    path: '/v1/me',
    access: APPROVER,
    summary: "Read your token's kinds and label, and its publisher's name",
    replies: {
      200: Type.Object({
        token_id: Type.String(),
        kinds: Type.Array(oneOf(TOKEN_KINDS)),
        label: nullable(Type.String()),
        publisher: Type.Object({
          id: Type.String(),
          slug: Type.String(),
          display_name: Type.String(),
        }),
      }),
    },
    handle: async ({ ctx, caller }) => ({ status: 200, body: await describeCaller(ctx, caller) }),
  }),
];
