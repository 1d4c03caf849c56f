import { Type } from '@sinclair/typebox';
import { mintClaimToken } from '../../work/one-claim.js';
import { AGENT, route } from '../route.js';
import { Data, Failure, ok } from './envelope.js';

const Minted = Type.Object({
  token: Type.String({ description: 'A bearer token for /work and /mcp. It is not shown again.' }),
});

export const claimTokenRoutes = [
  route({
    name: 'mintClaimToken',
    method: 'POST',
    path: '/work/:claim/token',
    access: AGENT,
    summary: 'Make a token that acts as you on this claim alone, and ends with it',
    replies: { 200: Type.Union([Data(Minted), Failure]) },
    async handle({ ctx, caller, param }) {
      return ok({ token: await mintClaimToken(ctx, caller, param('claim')) });
    },
  }),
];
