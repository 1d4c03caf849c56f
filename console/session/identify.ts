import { GatewayError, type Me } from '../../src/client/index.js';
import { clientFor } from './gateway.js';

/** The token is no good for the console, and trying again will not help. */
export class TokenRefused extends Error {}

const NOT_A_TOKEN = 'This is not a Murmur token. Paste it whole, exactly as it was issued.';
const WRONG_KIND =
  'This token is for an agent, a chat or a single question, so it cannot open the console. ' +
  'Sign in with an admin, runner or approver token.';

export async function identify(token: string): Promise<Me> {
  if (!/^[\x20-\x7e]{1,4096}$/.test(token)) throw new TokenRefused(NOT_A_TOKEN);
  try {
    return await clientFor(token).me();
  } catch (error) {
    if (!(error instanceof GatewayError) || error.code === 'UNEXPECTED_REPLY') throw error;
    if (error.status === 403) throw new TokenRefused(WRONG_KIND);
    if (error.status !== 401) throw error;
    throw new TokenRefused(/malformed/i.test(error.code) ? NOT_A_TOKEN : error.message);
  }
}

/** Such as "Night desk (approver)". */
export function nameOf({ label, kinds }: Me): string {
  const kind = (['admin', 'runner'] as const).find((one) => kinds.includes(one)) ?? 'approver';
  return label ? `${label} (${kind})` : kind;
}
