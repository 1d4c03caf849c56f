import { timingSafeEqual } from 'node:crypto';
import { MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import { authenticate, isBootstrapToken } from '../tenants/authenticate.js';
import type { Caller } from '../tenants/caller.js';
import type { GatewayContext } from './context.js';
import type { Route } from './route.js';

export function noSuchRoute(): MurmurError {
  return new MurmurError('not_found', 'not_found', 'No such route; /docs lists them all.');
}

/** Who is calling, on a route that takes tokens. Throws unless the request may go on. */
export async function admit(
  ctx: GatewayContext,
  access: Route['access'],
  authorization: string | undefined,
  requestId: string,
): Promise<Caller | undefined> {
  if (access === 'public') return undefined;
  if (typeof access === 'string') return admitOperator(ctx, access, authorization);
  const caller = await authenticate(ctx, authorization, requestId);
  ctx.limitRate(caller.tokenId);
  if (access.some((kind) => caller.kinds.includes(kind))) return caller;
  const message = `This route needs a token of kind ${access.join(' or ')}.`;
  throw new MurmurError('forbidden', 'wrong_token_kind', message);
}

/** Without its setting, such a route does not exist. */
function admitOperator(
  { settings }: GatewayContext,
  access: 'bootstrap' | 'metrics',
  authorization = '',
): undefined {
  const token = access === 'bootstrap' ? settings.bootstrapToken : settings.metricsToken;
  if (token === undefined) throw noSuchRoute();
  const matches =
    access === 'bootstrap'
      ? isBootstrapToken(settings, authorization)
      : timingSafeEqual(sha256(authorization.replace(/^bearer +/i, '')), sha256(token));
  if (matches) return undefined;
  const message = `This route needs MURMUR_${access.toUpperCase()}_TOKEN as its bearer token.`;
  throw new MurmurError('unauthorized', 'token_invalid', message);
}
