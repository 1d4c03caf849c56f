// A token that is good for one claim. Only a claim's hash is stored, and a pull with such a token
// must give the claim itself, so the token carries it: 16 bytes of claim, then 16 random ones.
import { randomBytes } from 'node:crypto';

const FORM = /^mp_claim_([\w-]{43})$/;
const CLAIM_BYTES = 16;

export function newTokenForClaim(claim: string): string {
  const bytes = Buffer.concat([
    Buffer.from(claim.slice('c_'.length), 'base64url'),
    randomBytes(16),
  ]);
  return `mp_claim_${bytes.toString('base64url')}`;
}

/** Undefined for any other kind of token. It proves nothing until the whole token is checked. */
export function claimInToken(token: string): string | undefined {
  const text = FORM.exec(token)?.[1];
  return text && `c_${Buffer.from(text, 'base64url').toString('base64url', 0, CLAIM_BYTES)}`;
}
